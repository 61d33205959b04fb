import type { Equation } from '../../framework/driver/equation.js';
import { densityOf, ScalarBoundary } from '../../framework/fem/boundary.js';
import { Conductivity } from '../../framework/fem/conductivity.js';
import { patternOf } from '../../framework/fem/layout.js';
import { Load } from '../../framework/fem/load.js';
import { Sampler, type Samples } from '../../framework/fem/sampler.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import type { StageTerms } from '../../framework/fem/stage-system.js';
import type { Density, Surface } from '../../framework/fem/surface.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { Arena } from '../../framework/linalg/arena.js';
import { Operator } from '../../framework/linalg/operator.js';
import { rowSums, slotOf } from '../../framework/linalg/sparse.js';
import { addScaled } from '../../framework/linalg/vector.js';
import { rangeOver } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { sharedBytes, sharedFloats } from '../../framework/parallel/shared.js';
import { NO_SCALING, type Scaling } from './bounds.js';
import type { CutCells } from './cut-cells.js';
import { addDiscreteUpwinding, addInflowDamping } from './discrete-upwinding.js';
import { supgForm, transportForm } from './form.js';
import { type BoundaryFlow, freeInlets, inletShares, OneWayInlets, withinRipples } from './inlets.js';
import type { TransportOptions } from './options.js';
import { SampledFlow, type Velocity } from './sampled-flow.js';

/** A steady inlet without a value has nothing but what lies downstream to go by. */
const MOST_ONE_WAY = 0.9999;

/** The semi-discrete equations `d/dt (mass u) + operator u = load`, on one connectivity. */
export class TransportEquations implements StageTerms {
  readonly arena = new Arena();
  readonly mass: Operator;
  readonly operator: Operator;
  readonly terms: readonly Operator[];
  readonly load: Load;
  /**
   * d/dt (M 1) + K 1, for the mass and operator matrices: the rate at which each unknown loses a field of one, by reaction, divergence and transfer.
   * It is assembled from these alone, since a high level would multiply what the other terms leave of their cancelling.
   */
  readonly uptake: Float64Array;
  /** The same without SUPG, and the integrals of the hat functions. */
  readonly galerkinUptake: Float64Array;
  readonly volumes: Float64Array;
  /** By unknown: what enters and leaves through walls without a Dirichlet condition. */
  readonly inflow: Float64Array;
  readonly outflow: Float64Array;
  readonly boundary: ScalarBoundary;
  readonly flow: SampledFlow;
  inlets?: OneWayInlets;
  revision = 0;
  /** The largest rate at which a negative reaction makes the field grow. */
  growthRate = 0;
  /** Whether the velocity has a divergence. */
  isDiverging = false;
  scaling: Scaling = NO_SCALING;
  private readonly diffusivity: Conductivity;
  private readonly reaction: Sampler;
  /** By cell and corner, the integral of τ c·∇v. */
  private readonly supg: Samples;
  /** By cell, for a whole step: whether a jump of the velocity or a barrier may cut it. */
  private readonly isLumped: Uint8Array;
  private readonly isDirichlet: Uint8Array;
  private readonly dependsOnTime: boolean;
  /** What the matrices were made for, if they hold at all times. */
  private lasting?: { readonly shape: Float64Array; readonly strength: number };
  private strength = 0;
  private isStarting = false;
  /** For a whole step, the Dirichlet values that the ripples of a source may reach. */
  private rippled: readonly number[] = [];
  /** The inlets as a step begins. They change the mass, which must not jump within it when a flow starts or turns. */
  private oneWay?: { readonly shares: Float64Array; readonly chosen: ReadonlyMap<number, number> };
  private onInlets?: { readonly surface: Surface; readonly source: Sampler };

  constructor(
    mesh: Mesh,
    private readonly options: TransportOptions,
  ) {
    this.mass = new Operator(this.arena, patternOf(mesh));
    this.operator = new Operator(this.arena, patternOf(mesh));
    this.terms = [this.mass, this.operator];
    this.boundary = new ScalarBoundary(mesh, options.boundaries ?? [], undefined, options.isAxisymmetric);
    this.flow = new SampledFlow(mesh, options.velocity, options.openings);
    this.diffusivity = new Conductivity(options.diffusivity, mesh, { name: 'diffusivity' });
    this.load = new Load(mesh, options.source, this.boundary, this.diffusivity);
    this.reaction = new Sampler(options.reaction, mesh, mesh.cells, { name: 'reaction', degree: 1, isDensity: true });
    this.supg = { values: sharedFloats(mesh.cells.vertices.length), stride: 1 };
    this.isLumped = sharedBytes(mesh.cells.count);
    this.uptake = sharedFloats(unknownsOf(mesh).count);
    this.galerkinUptake = sharedFloats(unknownsOf(mesh).count);
    this.volumes = sharedFloats(unknownsOf(mesh).count);
    this.inflow = new Float64Array(unknownsOf(mesh).count);
    this.outflow = new Float64Array(unknownsOf(mesh).count);
    this.isDirichlet = sharedBytes(unknownsOf(mesh).count);
    for (const unknown of this.boundary.dirichlet) this.isDirichlet[unknown] = 1;
    this.dependsOnTime =
      this.boundary.transferDependsOnTime ||
      [this.flow, this.diffusivity, this.reaction].some((part) => part.dependsOnTime);
  }

  /** Fixes SUPG's test functions for a whole step, so that they pass through the time derivative unchanged. */
  beginStep(middle: Snapshot, strength: number): void {
    [this.isStarting, this.oneWay] = [true, undefined];
    if (this.lasting?.shape === middle.shape && this.lasting.strength === strength) return;
    this.lasting = undefined;
    this.strength = strength;
    this.flow.beginStep();
    const [isDirichlet, supg] = [this.isDirichlet, this.supg.values];
    const [velocity, medium] = [this.flow.sample(middle), this.coefficientsAt(middle)];
    supgForm.assemble(middle, { ...medium, velocity, strength, isDirichlet, supg });
    const { size } = middle.mesh.cells;
    this.isLumped.fill(0);
    for (const cell of this.diffusivity.barriersAt(middle)) this.isLumped[cell] = 1;
    for (const cell of this.flow.cellsCutAround(middle, medium)) {
      this.isLumped[cell] = 1;
      supg.fill(0, cell * size, (cell + 1) * size);
    }
  }

  update(snapshot: Snapshot): void {
    if (this.isStarting && !(this.lasting && !this.load.source.dependsOnTime)) this.noteRipples(snapshot);
    this.isStarting = false;
    if (!this.lasting) {
      this.revision++;
      this.assembleMatrices(snapshot);
      if (!snapshot.velocity && !this.dependsOnTime) this.lasting = { shape: snapshot.shape, strength: this.strength };
    }
    this.load.update(snapshot, this.revision, this.supg);
    this.handOnInletLoads(snapshot);
    this.flow.vessel?.addFillingTo(this.load.values);
  }

  /** Writes the load for the departure of u from a `level`. */
  loadAbove(level: number, out: Float64Array): Float64Array {
    addScaled(this.load.values, -level, this.uptake, out);
    return out;
  }

  /** The terms as they stand before they are discretised. */
  termsAt(snapshot: Snapshot): Omit<Equation, 'field' | 'adjoint'> {
    const { mesh } = snapshot;
    const { diffusivity, reaction } = this.coefficientsAt(snapshot);
    this.flow.beginStep();
    const { inCells, divergence, cuts } = this.flow.at(snapshot, { diffusivity, reaction });
    const velocity = cuts ? this.flow.sample(snapshot) : inCells;
    const decay = new Float64Array(mesh.cells.count).map(
      (_, cell) => reaction.values[cell * reaction.stride] + divergence.values[cell * divergence.stride],
    );
    return {
      diffusingAxes: mesh.dim,
      velocity,
      source: this.diffusivity.sided(this.load.source.at(snapshot), snapshot),
      diffusivity,
      decay: { values: decay, stride: 1 },
      ...this.boundary.meansAt(snapshot),
      isDirichlet: Uint8Array.from(unknownsOf(mesh).ofVertex, (unknown) => this.isDirichlet[unknown]),
    };
  }

  private coefficientsAt(snapshot: Snapshot): { diffusivity: Samples; reaction: Samples } {
    return { diffusivity: this.diffusivity.at(snapshot), reaction: this.reaction.at(snapshot) };
  }

  private assembleMatrices(snapshot: Snapshot): void {
    const coefficients = this.coefficientsAt(snapshot);
    const {
      inCells: velocity,
      divergence,
      outward,
      divergenceMoments,
      isAdvective,
      cuts,
    } = this.flow.at(snapshot, coefficients);
    const { reaction } = coefficients;
    this.growthRate = isAdvective ? 0 : Math.max(0, -rangeOver([reaction])[0]);
    this.isDiverging = divergenceMoments !== undefined;
    const isDecaying =
      !isAdvective && (cuts !== undefined || rangeOver([reaction, divergence]).some((rate) => rate !== 0));
    const [mass, operator] = this.terms.map((term) => term.clear());

    this.boundary.addTransferTo(this.operator, snapshot);
    const [galerkin, ofSupg] = [rowSums(this.operator, this.galerkinUptake), this.uptake.fill(0)];
    if (isDecaying && divergenceMoments) addScaled(galerkin, 1, divergenceMoments, galerkin);
    this.addBoundaryFlux(snapshot, outward, cuts);
    const sums = rowSums(this.operator, this.operator.keepSums());
    transportForm.assemble(snapshot, {
      ...coefficients,
      velocity,
      divergence,
      supg: this.supg,
      isLumped: { values: this.isLumped, stride: 1 },
      isConvectiveForm: this.flow.vessel !== undefined,
      mass,
      operator: operator,
      rowSums: sums,
      volumes: this.volumes.fill(0),
      ...(isDecaying && { galerkinUptake: galerkin, supgUptake: ofSupg }),
    });
    this.diffusivity.addLayersTo(operator, snapshot);
    addScaled(galerkin, 1, ofSupg, this.uptake);
    this.scaling = cuts ?? NO_SCALING;
    this.boundary.pointwise = new Set(cuts?.unknowns);
    if (cuts && divergenceMoments) {
      // The motion of the mesh has entries across the jump, where diffusion of u would wear the plateaus down.
      const isCut = new Set(snapshot.velocity ? cuts.unknowns : []);
      addDiscreteUpwinding(this.operator, cuts.abrupt, (_, other) => (isCut.has(other) ? 0 : Number.POSITIVE_INFINITY));
      cuts.addTo(operator, sums, this.uptake);
      for (const i of cuts.unknowns) galerkin[i] -= divergenceMoments[i];
      if (this.flow.isShifting(snapshot) || cuts.cuts.some(({ layer }) => !layer)) this.takeMeansFor(cuts);
    }
    rowSums(this.mass, this.mass.keepSums());
    this.makeInletsOneWay(snapshot, { ...coefficients, velocity, outward, cuts });
  }

  /**
   * The value at a vertex would jump as a layer passes it, and one on an interface has two. So the unknowns of cut cells
   * become means against their hat functions, which change steadily, and whose lumped mass is the true one.
   */
  private takeMeansFor({ unknowns, surplus, thinning, swelling }: CutCells): void {
    const { operator, volumes, uptake, galerkinUptake, isDirichlet } = this;
    const sums = operator.keepSums();
    const means = volumes.map((volume, j) => (isDirichlet[j] ? 1 : 1 + surplus[j] / volume));
    this.scaling = { thinning, swelling, means };
    for (const j of unknowns) {
      for (const i of operator.columns.subarray(operator.offsets[j], operator.offsets[j + 1])) {
        const slot = slotOf(operator, i, j);
        // A reaction goes on acting on the mean.
        const transport = operator.values[slot] - (i === j ? galerkinUptake[j] : 0);
        const change = transport * (1 / means[j] - 1);
        for (const [amounts, at] of [
          [operator.values, slot],
          [sums, i],
          [uptake, i],
        ] as const)
          amounts[at] += change;
      }
    }
  }

  private noteRipples(snapshot: Snapshot): void {
    const { boundary, load, flow } = this;
    if (boundary.dirichlet.length === 0 || load.source.isUniform || (flow.isStill && !snapshot.velocity)) return;
    const isReached = withinRipples(snapshot.mesh, load.source.at(snapshot));
    const rippled = [...boundary.dirichlet].filter((i) => isReached[i]);
    if (rippled.join() !== this.rippled.join()) this.lasting = undefined;
    this.rippled = rippled;
  }

  /** At a natural inlet ∂u/∂n = 0, and that costs no accuracy. At a Dirichlet one it does, so it waits for ripples. */
  private makeInletsOneWay(
    snapshot: Snapshot,
    { outward, cuts, ...medium }: Pick<Velocity, 'outward' | 'cuts'> & Pick<BoundaryFlow, 'velocity' | 'diffusivity'>,
  ): void {
    const { boundary, isDirichlet, inflow, volumes } = this;
    const surface = this.flow.outer;
    const [flowing, advancing] = [
      surface.densityOf(outward),
      snapshot.velocity && surface.normalPart(snapshot.velocity),
    ];
    const entering: Density = (point, facet) => (advancing?.(point, facet) ?? 0) - flowing(point, facet);
    const crossing = { ...medium, surface, entering, volumes };
    if (!this.oneWay) {
      const candidates = [
        ...this.rippled,
        ...boundary.natural.unknowns.filter((i) => !isDirichlet[i] && inflow[i] > 0),
      ];
      const shares =
        candidates.length > 0 ? inletShares(snapshot, boundary, crossing) : new Float64Array(inflow.length);
      for (const i of cuts?.unknowns ?? []) shares[i] = 0;
      const chosen = new Map(candidates.filter((i) => shares[i] > 0).map((i) => [i, MOST_ONE_WAY * shares[i]]));
      this.oneWay = { shares, chosen };
    }
    const { shares, chosen } = this.oneWay;
    this.inlets = chosen.size > 0 ? new OneWayInlets(chosen, (i) => isDirichlet[i] === 1, this.operator) : undefined;
    addInflowDamping(
      this.operator,
      inflow.map((rate, i) => (shares[i] > 0 ? 0 : rate)),
    );
    if (!this.inlets) return;
    this.inlets.decouple(this.mass, this.operator);
    const free = freeInlets(snapshot, boundary, crossing, shares);
    this.inlets.followWalls(snapshot, free, { ...medium, volumes: this.mass.keepSums() }, this.mass, this.operator);
    if (this.load.source.isUniform) return;
    const source = new Sampler(this.options.source, snapshot.mesh, free.sites, { name: 'source', degree: 2 });
    this.onInlets = { surface: free, source };
  }

  /** An inlet without a value keeps the source that lies on it. */
  private handOnInletLoads(snapshot: Snapshot): void {
    const { inlets, onInlets, load, isDirichlet, volumes } = this;
    if (!inlets || !onInlets) return;
    const { surface, source } = onInlets;
    const [supplies, areas] = [0, 1].map(() => new Float64Array(volumes.length));
    surface.addLoadTo(supplies, densityOf(source, snapshot));
    surface.addLoadTo(areas, () => 1);
    // An inlet has no facets left once the flow has turned.
    const meanAt = (i: number): number => (areas[i] > 0 ? supplies[i] / areas[i] : load.galerkin[i] / volumes[i]);
    inlets.handOn(load.values, (i) => (isDirichlet[i] ? 0 : this.mass.keepSums()[i] * meanAt(i)));
    inlets.handOn(load.galerkin, (i) => (isDirichlet[i] ? 0 : volumes[i] * meanAt(i)));
  }

  /** Adds what the flow carries across the boundary, and notes the `inflow` and `outflow`. */
  private addBoundaryFlux(snapshot: Snapshot, outward: Float64Array, cuts?: CutCells): void {
    const surface = this.boundary.natural.measureAt(snapshot);
    const flowing = surface.densityOf(outward);
    const advancing = snapshot.velocity && surface.normalPart(snapshot.velocity);
    const leaving: Density = advancing ? (point, facet) => flowing(point, facet) - advancing(point, facet) : flowing;
    surface.addMassTo(this.operator, leaving);
    if (cuts) {
      const elsewhere = cuts.clearedOn(surface, flowing);
      surface.addMassTo(this.operator, (point, facet) => elsewhere(point, facet) - flowing(point, facet));
    }
    if (this.flow.vessel) {
      // The convective form a·∇u is not taken by parts.
      surface.addMassTo(this.operator, (point, facet) => -flowing(point, facet));
      this.flow.vessel.addThinningTo(this.operator);
    }
    surface.addLoadTo(this.inflow.fill(0), (point, facet) => Math.max(0, -leaving(point, facet)));
    surface.addLoadTo(this.outflow.fill(0), (point, facet) => Math.max(0, leaving(point, facet)));
  }
}
