// The discrete equations on one connectivity: d/dt S(y) + R(y) = 0, with y − value = 0 in the rows of Dirichlet conditions.
import { axisTest } from '../../framework/fem/axis.js';
import { DofMap, type SpaceElements } from '../../framework/fem/dof-map.js';
import { NarrowFeatures } from '../../framework/fem/narrow-features.js';
import { type Samples, ZERO } from '../../framework/fem/sampler.js';
import type { Sites } from '../../framework/fem/sites.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import { outerFacets, shareOutFacets } from '../../framework/fem/surface.js';
import { nodeCount, ruleOf } from '../../framework/form/element.js';
import type { Bindings } from '../../framework/form/kernel.js';
import { On, type Scalar } from '../../framework/form/scalar.js';
import { switchesOf } from '../../framework/form/tensor.js';
import type { FormulaSource } from '../../framework/formula/formula.js';
import { zeroAt } from '../../framework/linalg/vector.js';
import { boundsOf, type Mesh } from '../../framework/mesh/mesh.js';
import { withTag } from '../../framework/mesh/simplices.js';
import { endPatchesOf, spatialPointsOf } from '../../framework/mesh/slab.js';
import { facetSides } from '../../framework/mesh/topology.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import { type Discretisation, FLOOR, type Integral, type RegionKernels, type Unknown } from './discretisation.js';
import { ShockSensor } from './shock-sensor.js';
import { AXIS, type DirichletCondition, type FormRegion } from './weak-form.js';
import { WeightedRows } from './weighted-rows.js';

/**
 * Of the classical τ. Steps take little, so that a resolved ridge does not wear down. Layers form at given values, so
 * elements that touch one take it all.
 */
const UPWIND_SHARES = { steady: 1, steps: 0.1, slabs: 0.3 };

/** The mesh at one instant. Where cells are curved, the arrays beside the snapshot's go on over the midpoints. */
export interface Instant {
  readonly snapshot: Snapshot;
  readonly curved?: Pick<Snapshot, 'shape' | 'velocity'> & { readonly coordinates: Float64Array };
}

export type Kinks = readonly (Float64Array | undefined)[] | undefined;

export interface DiscreteTerms {
  readonly stored: Float64Array;
  readonly residual: Float64Array;
  /** The values of ∂S/∂y and ∂R/∂y, if they are wanted. */
  readonly mass?: Float64Array;
  readonly jacobian?: Float64Array;
}

/** Kernels, with their elements and what those have been sampled for. */
interface Placed<Name extends string> {
  readonly kernels: RegionKernels<Name>;
  readonly elements: SpaceElements;
  readonly sites: Sites;
  /** The kernels read `Samples`, and write their values. */
  readonly samples: Record<string, Samples>;
}

interface PlacedIntegral extends Placed<keyof Integral['kernels']['forms']> {
  readonly data: readonly (Integral['data'][number] & { readonly corrector?: NarrowFeatures })[];
  readonly sensing?: Pick<Integral, 'sensors'> & {
    readonly slopes: readonly Float64Array[];
    readonly roughness: ShockSensor;
  };
  readonly weighted?: { readonly rows: WeightedRows; readonly samples: Float64Array };
  sampledAt?: Pick<Snapshot, 'time'> & { readonly coordinates: Float64Array };
}

const valuesOf = (samples: Record<string, Samples>, names: readonly string[]): Bindings =>
  Object.fromEntries(names.map((name) => [name, samples[name].values]));

export class Assembler {
  readonly dofs: DofMap;
  /** The unknowns whose rows are Dirichlet conditions, and those of them whose values hold no field. */
  readonly constrained: Int32Array;
  readonly prescribed: Int32Array;
  /** Those of the latter whose values have a jump that travels over the nodes. */
  readonly swept: Int32Array;
  readonly isConstrained: Uint8Array;
  readonly integrals: readonly PlacedIntegral[];
  readonly constraints: readonly Placed<'vectors' | 'matrices'>[];
  /** The rows of each condition. */
  private readonly claims: readonly number[][];
  private readonly length: number;

  constructor(
    readonly discretisation: Discretisation,
    readonly mesh: Mesh,
  ) {
    const { spaces, system } = discretisation;
    const { dim, coordinates, vertexCount } = mesh;
    // In the order of time, incomplete factors nearly march through a slab.
    const levelOf = (vertex: number): number => coordinates[(vertex + 1) * dim - 1];
    const order =
      system.scheme === 'slabs'
        ? new Int32Array(vertexCount).map((_, v) => v).sort((a, b) => levelOf(a) - levelOf(b) || a - b)
        : undefined;
    this.dofs = new DofMap(mesh, spaces, { order });
    this.length = boundsOf(mesh).diagonal;
    this.isConstrained = new Uint8Array(this.dofs.count);
    this.constraints = discretisation.constraints.map(({ kernels }) => this.placed(kernels));
    const claims = discretisation.conditions.map((condition) => this.claim(condition));
    const travels = (depends: number): boolean =>
      !!(depends & On.Position) && (system.isMoving || !!(depends & On.Time));
    const isSwept = ({ value }: DirichletCondition): boolean =>
      !(value.depends & On.Unknown) && switchesOf(value).some(travels);
    this.swept = Int32Array.from(claims.filter((_, k) => isSwept(discretisation.conditions[k])).flat());
    this.claims = claims;
    this.constrained = Int32Array.from(claims.flat());
    this.prescribed = Int32Array.from(
      claims.filter((_, k) => !(discretisation.conditions[k].value.depends & On.Unknown)).flat(),
    );
    this.integrals = discretisation.integrals.map((integral) => this.placedIntegral(integral));
  }

  /** The unknown of a field's component at a node of the mesh, or −1. */
  unknownAt({ space, slot }: Unknown, component: number, node: number): number {
    const first = this.dofs.firstUnknowns[this.dofs.spaces.indexOf(space)][node];
    return first < 0 ? -1 : first + slot + component;
  }

  /** Samples SUPG's vectors and the artificial viscosity, which then hold until it is next called. */
  fixUpwinding(instant: Instant, solution: Float64Array, kinks?: Kinks): void {
    for (const [k, integral] of this.integrals.entries()) {
      const { samples, sensing } = integral;
      samples.kink = kinks?.[k] ? { values: kinks[k], stride: 1 } : ZERO;
      if (kinks?.[k] && !this.discretisation.isLinear)
        sensing?.roughness.greatestNearby(this.speedsIn(integral, instant, solution), samples['wave speed'].values);
      const names = Object.keys(integral.kernels.forms.upwinding.atPoints ?? {});
      if (names.length > 0)
        this.run(integral, 'upwinding', instant, { solution, ...valuesOf(integral.samples, names) });
      integral.weighted?.rows.weigh(integral.weighted.samples);
    }
  }

  /**
   * By integral and element, the kinks of the convected fields, which have these `ranges`, widened by so many `rings` of
   * neighbours. Nothing, if the mesh resolves them everywhere.
   */
  kinksOf(instant: Instant, solution: Float64Array, ranges: readonly number[], rings: number): Kinks {
    const kinks = this.integrals.map(({ sensing, elements, sites }) => {
      if (!sensing) return undefined;
      const { sensors, slopes, roughness } = sensing;
      const outputs = Object.fromEntries(slopes.map((values, k) => [`slope ${k}`, values]));
      for (const { field, kernels } of sensors.filter(({ field }) => ranges[field] > 0)) {
        this.run({ kernels, elements, sites, samples: {} }, 'gradient', instant, { solution, ...outputs });
        roughness.include(instant.snapshot.mesh, slopes, ranges[field]);
      }
      const found = roughness.finish();
      for (let ring = 0; found && ring < rings; ring++) roughness.greatestNearby(found, found);
      return found;
    });
    return kinks.some(Boolean) ? kinks : undefined;
  }

  assemble(instant: Instant, solution: Float64Array, terms: DiscreteTerms): void {
    const { stored, residual, mass, jacobian } = terms;
    for (const array of [stored, residual, mass, jacobian]) array?.fill(0);
    this.addIntegrals(instant, solution, terms);
    const { offsets } = this.dofs.pattern;
    for (const row of jacobian ? this.constrained : [])
      for (const values of [mass, jacobian]) values?.fill(0, offsets[row], offsets[row + 1]);
    zeroAt(this.constrained, stored);
    this.constrain(instant, solution, residual, jacobian);
  }

  /** Also in the rows of Dirichlet conditions. */
  addIntegrals(instant: Instant, solution: Float64Array, terms: DiscreteTerms): void {
    for (const integral of this.integrals) {
      const add = (to: DiscreteTerms): void =>
        this.run(integral, terms.jacobian ? 'matrices' : 'vectors', instant, { solution, ...to });
      if (integral.weighted) integral.weighted.rows.addTo(terms, add);
      else add(terms);
    }
  }

  /** Writes the rows of the Dirichlet conditions into a residual. */
  constrain(instant: Instant, solution: Float64Array, residual: Float64Array, jacobian?: Float64Array): void {
    zeroAt(this.constrained, residual);
    for (const constraint of this.constraints)
      this.run(constraint, jacobian ? 'matrices' : 'vectors', instant, { solution, residual, jacobian });
  }

  /** The integral of each basis function, and the matrix of ∇u·∇v + u v/L². */
  sobolevProduct(instant: Instant): { volumes: Float64Array; regularisation: Float64Array } {
    const terms = {
      volumes: sharedFloats(this.dofs.count),
      regularisation: sharedFloats(this.dofs.pattern.columns.length),
    };
    for (const integral of this.integrals) this.run(integral, 'regularisation', instant, terms);
    return terms;
  }

  /** The greatest wave speed at each point of each element. */
  speedsIn(integral: PlacedIntegral, instant: Instant, solution: Float64Array): Float64Array {
    const speed = sharedFloats(integral.elements.count * ruleOf(integral.kernels.type).count);
    this.run(integral, 'speed', instant, { solution, speed });
    return speed;
  }

  /** Where a row is not a number through no fault of the fields, the formula that is to blame. */
  faultyFormulaAt(row: number, field: Unknown): FormulaSource | undefined {
    if (this.prescribed.includes(row))
      return this.discretisation.conditions[this.claims.findIndex((rows) => rows.includes(row))].source;
    const faulty = this.integrals.find(({ data, samples }) =>
      data.some(({ name }) => !samples[name].values.every(Number.isFinite)),
    );
    return faulty && (faulty.kernels.region === field.region ? field.source : faulty.data[0].formula);
  }

  /** Some expressions of the fields, at the centre of each facet of a region. */
  atCentres(
    region: FormRegion,
    expressions: readonly Scalar[],
    instant: Instant,
    solution: Float64Array,
  ): { facets: number[]; values: Float64Array[] } {
    const placed = this.placed(this.discretisation.samplerOf(region, expressions));
    const values = expressions.map(() => sharedFloats(placed.elements.count));
    this.run(placed, 'values', instant, {
      solution,
      ...Object.fromEntries(values.map((each, k) => [`value ${k}`, each])),
    });
    return { facets: this.facetsOf(region), values };
  }

  run<Name extends string>(placed: Placed<Name>, name: Name, instant: Instant, bindings: Bindings): void {
    const { snapshot, curved } = instant;
    const { mesh, shape, time, timescale, cubicExcess } = snapshot;
    if (placed.elements.count === 0) return;
    if ('data' in placed && !name.endsWith('data')) this.sampleData(placed as unknown as PlacedIntegral, instant);
    const { coefficients = [], isMoving } = this.discretisation.system;
    const given = [...coefficients].map(([array, sample]) => [array, sample(timescale ? spatialPointsOf(mesh) : mesh)]);
    const nodes = curved ?? { coordinates: mesh.coordinates, shape, velocity: snapshot.velocity };
    placed.kernels.kernel(name, !!curved).run(placed.elements, {
      ...nodes,
      velocity: nodes.velocity ?? (isMoving ? sharedFloats(nodes.coordinates.length) : undefined),
      time,
      pace: timescale?.pace,
      length: this.length,
      'cubic excess': cubicExcess,
      ...Object.fromEntries(given),
      ...placed.samples,
      ...bindings,
    });
  }

  /** Brings the samples of its data up to an instant. */
  sampleData(integral: PlacedIntegral, instant: Instant): void {
    const { snapshot } = instant;
    const { sampledAt, samples } = integral;
    const coordinates = instant.curved?.coordinates ?? snapshot.mesh.coordinates;
    for (const isPassing of [false, true]) {
      const data = integral.data.filter((each) => each.isPassing === isPassing);
      const isCurrent = sampledAt?.coordinates === coordinates && (!isPassing || sampledAt.time === snapshot.time);
      if (isCurrent || data.length === 0) continue;
      integral.sampledAt = undefined;
      this.run(
        integral,
        isPassing ? 'passing data' : 'lasting data',
        instant,
        valuesOf(
          samples,
          data.map(({ name }) => name),
        ),
      );
      for (const { name, corrector } of data) corrector?.correct(samples[name].values, snapshot);
    }
    integral.sampledAt = { coordinates, time: snapshot.time };
  }

  facetsOf(region: FormRegion): number[] {
    const { mesh } = this;
    const { scheme, frame } = this.discretisation.system;
    const [first, last] = scheme === 'slabs' ? endPatchesOf(mesh) : [];
    if (region === FLOOR) return [...withTag(mesh.facets, first)];
    const { patches, earlier = [] } = region;
    const listed = patches
      ? shareOutFacets(mesh, [{ patches: earlier }, { patches }])[1]
      : outerFacets(mesh).filter((facet) => !earlier.includes(mesh.facets.tags[facet]));
    const isOnAxis = frame.isAxisymmetric ? axisTest(mesh) : () => false;
    return listed.filter(
      (facet) => isOnAxis(facet) === (region === AXIS) && ![first, last].includes(mesh.facets.tags[facet]),
    );
  }

  private placed<Name extends string>(kernels: RegionKernels<Name>): Placed<Name> {
    const { mesh } = this;
    const { dim, cells } = mesh;
    const facets = kernels.region.isFacet ? this.facetsOf(kernels.region) : undefined;
    const elements = this.dofs.elements(facets, kernels.type.spaces);
    const regions = facets?.map((facet) => cells.tags[Math.floor(facetSides(mesh)[facet] / cells.size)]) ?? cells.tags;
    const size = nodeCount(cells.size, this.dofs.hasMidpoints ? 2 : 1);
    const sites = facets
      ? { size: dim, count: facets.length, vertices: sharedInts(elements.nodes.filter((_, at) => at % size < dim)) }
      : cells;
    return { kernels, elements, sites, samples: { region: { values: sharedFloats(regions), stride: 1 } } };
  }

  private placedIntegral({ kernels, data, sensors, rowWeight }: Integral): PlacedIntegral {
    const placed = this.placed(kernels);
    const { elements, samples, sites } = placed;
    const names = [...data.map(({ name }) => name), ...Object.keys(kernels.forms.upwinding.atPoints ?? {})];
    for (const name of names)
      samples[name] = { values: sharedFloats(elements.count * ruleOf(kernels.type).count), stride: 1 };

    const shares = sharedFloats(elements.count).fill(UPWIND_SHARES[this.discretisation.system.scheme]);
    const size = elements.rows.length / elements.count;
    const touches = new Uint8Array(this.dofs.firstUnknowns[0].length);
    for (const unknown of this.constrained) touches[this.dofs.nodeOf[unknown]] = 1;
    for (let at = 0; at < elements.rows.length; at++)
      if (touches[this.dofs.nodeOf[elements.rows[at]]]) shares[Math.floor(at / size)] = 1;
    samples['upwind share'] = { values: shares, stride: 1 };

    const degree = kernels.type.rule as number;
    const correctorOf = ({ formula, density }: Integral['data'][number]): NarrowFeatures | undefined =>
      density && new NarrowFeatures(formula, sites, { degree, keepsSign: density === 'rate' });
    const points = sensors.length > 0 ? ruleOf(sensors[0].kernels.type).count : 0;
    const slopes = Array.from({ length: this.mesh.dim }, () => sharedFloats(elements.count * points));
    const sensing = points > 0 ? { sensors, slopes, roughness: new ShockSensor(sites, points, this.mesh) } : undefined;
    samples['wave speed'] = { values: sharedFloats(elements.count), stride: 1 };
    const weighted = rowWeight && {
      rows: this.weightedRowsOf(placed, rowWeight.field),
      samples: samples[rowWeight.name].values,
    };
    return { ...placed, sensing, weighted, data: data.map((each) => ({ ...each, corrector: correctorOf(each) })) };
  }

  private weightedRowsOf({ kernels, elements }: Placed<string>, field: Unknown): WeightedRows {
    const [own, all] = [this.dofs.nodesOn(this.facetsOf(kernels.region)), elements.nodes].map((nodes) =>
      Int32Array.from(nodes, (node) => this.unknownAt(field, 0, node)),
    );
    return new WeightedRows(this.dofs.pattern, own, all, elements.count);
  }

  /** Gives a condition the unknowns on its patches that no earlier one has, and weighs each one's facets evenly. */
  private claim(condition: DirichletCondition): number[] {
    const { discretisation, dofs, isConstrained } = this;
    const group = discretisation.constraints.findIndex(({ conditions }) => conditions.includes(condition));
    const { elements, samples, kernels } = this.constraints[group];
    const field = discretisation.unknownOf(condition.field);
    const unknownAt = (node: number): number => this.unknownAt(field, condition.component, node);
    const onPatches = field.patches && new Set([...dofs.nodesOn(dofs.facetsOn(condition.patches))].map(unknownAt));
    const [points, size] = [ruleOf(kernels.type).count, elements.nodes.length / elements.count];
    const unknowns = new Int32Array(elements.count * points).map((_, at) => {
      const q = at % points;
      const unknown = unknownAt(elements.nodes[Math.floor(at / points) * size + q + Number(q >= this.mesh.dim)]);
      return unknown < 0 || isConstrained[unknown] || (onPatches && !onPatches.has(unknown)) ? -1 : unknown;
    });
    const counts = new Map<number, number>();
    for (const unknown of unknowns) if (unknown >= 0) counts.set(unknown, (counts.get(unknown) ?? 0) + 1);
    for (const unknown of counts.keys()) isConstrained[unknown] = 1;
    const weights = sharedFloats(
      Float64Array.from(unknowns, (unknown) => 1 / (counts.get(unknown) ?? Number.POSITIVE_INFINITY)),
    );
    samples[`weight ${discretisation.constraints[group].conditions.indexOf(condition)}`] = {
      values: weights,
      stride: 1,
    };
    return [...counts.keys()];
  }
}
