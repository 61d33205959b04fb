// A system in space and time, where each slab is a steady problem.
import type { State } from '../../framework/driver/contracts.js';
import type { SlabModel } from '../../framework/driver/slabs.js';
import { NarrowFeatures } from '../../framework/fem/narrow-features.js';
import type { Distribution } from '../../framework/fem/problem.js';
import { simplexRule } from '../../framework/fem/quadrature.js';
import { Sampler, vertexSites } from '../../framework/fem/sampler.js';
import { atRest, type SlabSnapshot, slabSnapshot } from '../../framework/fem/snapshot.js';
import { extendedToNodes } from '../../framework/mesh/edges.js';
import { type Field, rangeOver } from '../../framework/mesh/field.js';
import { interpolant } from '../../framework/mesh/interpolant.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { pointCloudOf } from '../../framework/mesh/slab.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { Assembler } from './assembler.js';
import { PseudoTransient } from './continuation.js';
import { type Discretisation, FLOOR, FLOOR_RULE } from './discretisation.js';
import { ImplicitEquations } from './implicit.js';
import { refuseOpenInlets } from './inflow.js';
import { initialField } from './initial.js';
import { fieldSpacesOf, STEADY_ACCURACY } from './model.js';
import type { EquationsOptions } from './problem.js';
import { SystemResidual } from './residual.js';
import { SystemUnknowns } from './unknowns.js';

type Data = EquationsOptions['initial'];

const dataOf = ({ mesh, fields }: Pick<State, 'mesh' | 'fields'>): Data =>
  new Map(
    fields.map((field) => [
      field.name,
      Array.from({ length: field.components }, (_, k) => interpolant(mesh, field, k)),
    ]),
  );

/** Of some data, at points of which it takes the first `axes` coordinates. */
function sampleAt(
  name: string,
  data: Distribution | undefined,
  points: Float64Array,
  dim: number,
  axes: number,
): Float64Array {
  const cloud = pointCloudOf(axes, sharedFloats(points.filter((_, i) => i % dim < axes)));
  const sites = vertexSites(new Int32Array(cloud.vertexCount).map((_, point) => point));
  const { values, stride } = new Sampler(data, cloud, sites, { name: `initial ${name}`, degree: 1 }).at({
    mesh: cloud,
    time: 0,
  });
  return stride > 0 ? values : sharedFloats(sites.count).fill(values[0]);
}

/** Gives the floor the state before, at its quadrature points. */
function layFloor({ integrals, discretisation }: Assembler, slab: SlabSnapshot, data: Data): void {
  const { sites, samples } = integrals.find(({ kernels }) => kernels.region === FLOOR) as (typeof integrals)[number];
  const { dim, coordinates } = slab.mesh;
  const rule = simplexRule(dim - 1, FLOOR_RULE);
  const points = new Float64Array(sites.count * rule.count * dim);
  for (let facet = 0, at = 0; facet < sites.count; facet++) {
    for (let q = 0; q < rule.count; q++, at += dim)
      for (let i = 0; i < dim; i++)
        for (let k = 0; k < dim; k++)
          points[at + k] += rule.points[q * dim + i] * coordinates[sites.vertices[facet * dim + i] * dim + k];
  }
  for (const [f, { name, components, isDifferential }] of discretisation.unknowns.entries()) {
    for (const k of isDifferential ? components.keys() : []) {
      const given = data.get(name)?.[k];
      const values = sampleAt(name, given, points, dim, dim - 1);
      if (typeof given === 'object') new NarrowFeatures(given, sites, { degree: FLOOR_RULE }).correct(values, slab);
      samples[`before ${f} ${k}`] = { values, stride: 1 };
    }
  }
}

export function createSlabEquations(discretisation: Discretisation, options: EquationsOptions): SlabModel {
  const { unknowns: declared, system } = discretisation;
  const { isAxisymmetric, dim: axes } = system.frame;
  const inSpace = discretisation.steppedAtRest();
  const fieldsOn = (mesh: Mesh, data: Data): Field[] =>
    declared.map((field) => initialField(field, data.get(field.name), mesh, undefined, isAxisymmetric));

  return {
    fields: fieldSpacesOf(discretisation),
    initial: (mesh, before) => fieldsOn(mesh, before ? dataOf(before) : options.initial),

    speedOn(mesh, time) {
      const assembler = new Assembler(inSpace, mesh);
      const y = new SystemUnknowns(assembler).gather(fieldsOn(mesh, options.initial));
      const speeds = assembler.integrals.map((integral) =>
        assembler.speedsIn(integral, { snapshot: atRest(mesh, time, isAxisymmetric) }, y),
      );
      return Math.max(0, rangeOver(speeds.map((values) => ({ values })))[1]);
    },

    within(timescale, before) {
      const data = before ? dataOf(before) : options.initial;
      /** Newton's method starts from the solution on the slab's last mesh, or from the floor's at all times. */
      let last: Pick<State, 'mesh' | 'fields'> | undefined;
      return {
        residualOn({ mesh, fields }) {
          const [snapshot, assembler] = [
            slabSnapshot(mesh, timescale, isAxisymmetric),
            new Assembler(discretisation, mesh),
          ];
          layFloor(assembler, snapshot, data);
          return new SystemResidual(assembler, new SystemUnknowns(assembler), { snapshot }, fields);
        },

        solve(mesh) {
          const snapshot = slabSnapshot(mesh, timescale, isAxisymmetric);
          const assembler = new Assembler(discretisation, mesh);
          layFloor(assembler, snapshot, data);
          const equations = new ImplicitEquations(assembler, options.note);
          const y = sharedFloats(assembler.dofs.count);
          const nodes = assembler.dofs.hasMidpoints ? extendedToNodes(mesh, mesh.coordinates) : mesh.coordinates;
          const guess = last && !discretisation.isLinear ? dataOf(last) : data;
          for (const field of declared) {
            for (const k of field.components.keys()) {
              const values = sampleAt(
                field.name,
                guess.get(field.name)?.[k],
                nodes,
                mesh.dim,
                guess === data ? axes : mesh.dim,
              );
              for (const [node, value] of values.entries()) y[assembler.unknownAt(field, k, node)] = value;
            }
          }
          refuseOpenInlets(assembler, { snapshot }, y);
          new PseudoTransient(equations).solve(
            { instant: { snapshot }, h: 1, accuracy: STEADY_ACCURACY, followsUpwinding: true },
            y,
          );
          last = { mesh, fields: equations.unknowns.spread(y) };
          return last.fields;
        },
      };
    },
  };
}
