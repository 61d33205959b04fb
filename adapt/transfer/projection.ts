// Galerkin's projection, for fields of degree 2, on curved cells or on patches. It is of the fields' own order.
import type { FieldSpace } from '../../framework/driver/contracts.js';
import { DofMap, type FunctionSpace, type SpaceElements } from '../../framework/fem/dof-map.js';
import { ruleOf } from '../../framework/form/element.js';
import { type Bindings, FormKernel } from '../../framework/form/kernel.js';
import { coordinate, datum, leaf, mul } from '../../framework/form/scalar.js';
import { Calculus, range, testOf } from '../../framework/form/tensor.js';
import { conjugateGradients } from '../../framework/linalg/krylov.js';
import { rowSums } from '../../framework/linalg/sparse.js';
import { LinearSystem } from '../../framework/linalg/system.js';
import { addConstant, dot } from '../../framework/linalg/vector.js';
import { extendedToNodes, valuesAtNodes } from '../../framework/mesh/edges.js';
import { type Field, levelOf, type Range, rangeOver } from '../../framework/mesh/field.js';
import { PatchEvaluator, PointEvaluator } from '../../framework/mesh/interpolant.js';
import { accurateSum } from '../../framework/mesh/measure.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Successor } from '../cavity/finish.js';

/** The old field is a polynomial only within the old cells, so the rule is better than the product of two basis functions needs. */
const RULE = 5;
const REDUCTION = 1e-9;

type Setting = Pick<FieldSpace, 'degree' | 'patches' | 'bulgesOf'> & { readonly isAxisymmetric: boolean };
type Kernels = Record<'points' | 'mass' | 'load' | 'amounts', FormKernel>;

const kernelsByType = new Map<string, Kernels>();

function kernelsFor(
  dim: number,
  space: FunctionSpace,
  hasMidpoints: boolean,
  isCurved: boolean,
  isAxisymmetric: boolean,
): Kernels {
  const own = { name: space.name, degree: space.degree, isOnPatch: space.isOnPatch };
  const type = { dim, isFacet: space.isOnPatch, hasMidpoints, isCurved, isAxisymmetric, spaces: [own], rule: RULE };
  const key = JSON.stringify(type);
  if (!kernelsByType.has(key)) {
    const [u] = new Calculus({ dim }).nodal(0, { space: own, slot: 0 }).entries;
    const old = leaf({ type: 'nodal', array: 'old', stride: 1, space: { ...own, isOfMesh: true }, slot: 0, axes: [] });
    kernelsByType.set(key, {
      points: new FormKernel(type, {
        atPoints: Object.fromEntries(range(dim).map((k) => [`axis ${k}`, coordinate(k)])),
      }),
      mass: new FormKernel(type, { matrices: { mass: mul(u, testOf(u)) } }),
      load: new FormKernel(type, { vectors: { load: mul(datum('samples', 'point'), testOf(u)) } }),
      amounts: new FormKernel(type, { vectors: { amounts: mul(old, testOf(u)) } }),
    });
  }
  return kernelsByType.get(key) as Kernels;
}

/** The functions of one degree on a mesh, or on its patches. */
class ScalarSpace {
  readonly dofs: DofMap;
  readonly elements: SpaceElements;
  readonly bulges?: Float64Array;
  readonly pointCount: number;
  private readonly kernels: Kernels;
  private readonly coordinates: Float64Array;

  constructor(mesh: Mesh, { degree = 1, patches, bulgesOf, isAxisymmetric }: Setting) {
    const space = { name: 'projected', degree, isOnPatch: !!patches, patches, width: 1 };
    this.bulges = bulgesOf?.(mesh);
    this.dofs = new DofMap(mesh, [space], { hasMidpoints: !!this.bulges });
    this.elements = this.dofs.elements(patches && this.dofs.facetsOn(patches));
    this.kernels = kernelsFor(mesh.dim, space, this.dofs.hasMidpoints, !!this.bulges, isAxisymmetric);
    this.pointCount = ruleOf(this.kernels.load.type).count;
    this.coordinates = this.bulges ? extendedToNodes(mesh, mesh.coordinates, this.bulges) : mesh.coordinates;
  }

  /** By field and component, the values at the quadrature points. The `hosts` of the vertices start the searches. */
  samplesOf(fields: readonly Field[], evaluator: PatchEvaluator | PointEvaluator, hosts: Int32Array): Float64Array[][] {
    const { elements, pointCount } = this;
    const { dim } = this.kernels.points.type;
    const [count, size] = [elements.count * pointCount, elements.nodes.length / elements.count];
    const axes = range(dim).map(() => sharedFloats(count));
    this.run('points', Object.fromEntries(axes.map((values, k) => [`axis ${k}`, values])));
    const samples = fields.map(({ components }) => range(components).map(() => sharedFloats(count)));
    // Fields come in many hidden classes, which would undo the compiled loop.
    const nodal = fields.map(({ values, midValues, components }) => ({ values, midValues, components }));
    const point = new Float64Array(dim);
    for (let at = 0; at < count; at++) {
      for (let k = 0; k < dim; k++) point[k] = axes[k][at];
      evaluator.locate(point, at % pointCount === 0 ? hosts[elements.nodes[(at / pointCount) * size]] : undefined);
      for (let f = 0; f < nodal.length; f++)
        for (let k = 0; k < nodal[f].components; k++) samples[f][k][at] = evaluator.sample(nodal[f], k);
    }
    return samples;
  }

  run(name: keyof Kernels, bindings: Bindings): void {
    const { coordinates } = this;
    this.kernels[name].run(this.elements, { coordinates, shape: coordinates, ...bindings });
  }
}

const spacesOn = new WeakMap<Mesh, Map<string, ScalarSpace>>();

/** On a mesh at rest, the space that one transfer ends in is where the next one starts. */
function spaceOn(mesh: Mesh, setting: Setting): ScalarSpace {
  const spaces = spacesOn.get(mesh) ?? new Map<string, ScalarSpace>();
  const key = JSON.stringify([setting.degree, setting.patches, !!setting.bulgesOf]);
  const space = spaces.get(key) ?? new ScalarSpace(mesh, setting);
  spacesOn.set(mesh, spaces.set(key, space));
  return space;
}

/** Gives a projection the integral `wanted`, in proportion to each value's room: within a `range`, or else from zero. */
function restoreIntegral(values: Float64Array, volumes: Float64Array, wanted: number, range?: Range): void {
  if (range) for (let i = 0; i < values.length; i++) values[i] = Math.min(range[1], Math.max(range[0], values[i]));
  const rooms = values.map((value) => (range ? Math.min(value - range[0], range[1] - value) : Math.abs(value)));
  const share = (wanted - accurateSum(values.map((value, i) => value * volumes[i]))) / dot(rooms, volumes);
  if (Math.abs(share) < 1) for (let i = 0; i < values.length; i++) values[i] += share * rooms[i];
}

/** Carries fields of one degree and region. Each keeps its integral and its constants, and a linear one that `isBounded` its range. */
export function projectFields(
  source: Mesh,
  fields: readonly Field[],
  { mesh, hosts }: Pick<Successor, 'mesh' | 'hosts'>,
  setting: Setting,
  isBounded: (name: string) => boolean,
): Field[] {
  const { vertexCount } = mesh;
  const { degree } = setting;
  const [before, after] = [spaceOn(source, setting), spaceOn(mesh, setting)];
  const { dofs } = after;
  const evaluator = setting.patches
    ? new PatchEvaluator(source, before.dofs.facetsOn(setting.patches))
    : new PointEvaluator(source, before.bulges);
  const sampled = after.samplesOf(fields, evaluator, hosts);

  const system = new LinearSystem(dofs.pattern, new Int32Array(0), conjugateGradients, { isIncomplete: true });
  after.run('mass', { mass: system.matrix.values });
  system.prepare();
  const volumes = rowSums(system.matrix, new Float64Array(dofs.count));
  const [firsts] = dofs.firstUnknowns;

  return fields.map((field, f) => {
    const { name, components } = field;
    const old = valuesAtNodes(source, field);
    const all = sharedFloats(firsts.length * components);
    for (const [k, samples] of sampled[f].entries()) {
      const own = sharedFloats(components > 1 ? old.filter((_, i) => i % components === k) : old);
      const [low, high] = rangeOver([{ values: Float64Array.from(before.dofs.nodeOf, (node) => own[node]) }]);
      // Departures from the value nearest to zero keep their digits, and a constant has none.
      const level = levelOf([low, high]);
      const [amounts, load, values] = [
        sharedFloats(before.dofs.count),
        sharedFloats(dofs.count),
        sharedFloats(dofs.count),
      ];
      if (low < high) {
        before.run('amounts', { old: addConstant(own, -level, own), amounts });
        after.run('load', { samples: { values: addConstant(samples, -level, samples), stride: 1 }, load });
        system.solve(load, values, { relative: REDUCTION });
        restoreIntegral(
          values,
          volumes,
          accurateSum(amounts),
          degree !== 2 && isBounded(name) ? [low - level, high - level] : undefined,
        );
      }
      for (let node = 0; node < firsts.length; node++)
        if (firsts[node] >= 0) all[node * components + k] = level + values[firsts[node]];
    }
    const split = vertexCount * components;
    const midValues = degree === 2 ? sharedFloats(all.subarray(split)) : undefined;
    return { ...field, values: sharedFloats(all.subarray(0, split)), midValues, bulges: after.bulges };
  });
}
