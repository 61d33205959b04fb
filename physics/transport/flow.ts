import { assemble, type FormInput } from '../../framework/fem/assembly.js';
import { layoutOf, patternOf } from '../../framework/fem/layout.js';
import { Norm } from '../../framework/fem/norm.js';
import type { Coefficient } from '../../framework/fem/problem.js';
import { simplexRule } from '../../framework/fem/quadrature.js';
import { elementOn } from '../../framework/fem/ring-element.js';
import { Sampler, type Samples, type Sites, ZERO } from '../../framework/fem/sampler.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import { outerFacets, Surface } from '../../framework/fem/surface.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { addConstant, dot } from '../../framework/linalg/vector.js';
import { rangeOver } from '../../framework/mesh/field.js';
import { accurateSum, measuresOf } from '../../framework/mesh/measure.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { verticesOf } from '../../framework/mesh/simplices.js';
import { cellsAround } from '../../framework/mesh/topology.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import { overNeighbours } from './bounds.js';
import { divergenceByDifferences } from './divergence.js';
import { Projection } from './projection.js';
import { Vessel } from './vessel.js';

/** Leaks below this share of the flow past a vertex are rounding, as those of a linear velocity are. */
const NEGLIGIBLE_LEAK = 1e-13;
/** A formula has no divergence if its own is this far below that of its samples, or below that of its terms. */
const SHARE_OF_SAMPLED = 1e-3;
const SHARE_OF_TERMS = 1e-5;
/** Leaks from this share of the flow nearby on may be a jump, unless they are below the second of the greatest flow. */
const SUSPECT_LEAK = 0.03;
const FAINT_LEAK = 1e-6;
/** So many of them are integrated again, by a rule of this degree. At a jump, this share of them keeps this share of its leak. */
const SUSPECTS = 16;
const FINE_DEGREE = 13;
const CONFIRMED_SHARE = 0.7;

/** The velocity of the medium at one instant. */
export interface Velocity {
  /** Along each axis, at the cells' quadrature points. */
  readonly inCells: readonly Samples[];
  /** In each cell. */
  readonly divergence: Samples;
  /** The outward component at the quadrature points of the outer facets, by the mesh's facet numbers. */
  readonly outward: Float64Array;
  /** By unknown, the integral of the divergence times its hat function, unless there is none. */
  readonly leaks?: Float64Array;
  /** In each cell, the divergence of the formulas themselves, if they have one. */
  readonly exactDivergence?: Float64Array;
}

interface LeakTerms {
  readonly velocity: readonly Samples[];
  readonly leaks: Float64Array;
  readonly throughput: Float64Array;
  readonly divergence: Float64Array;
}

type Leaks = Omit<LeakTerms, 'velocity'>;

function leaksOn(mesh: Mesh): Leaks {
  const { count } = unknownsOf(mesh);
  return { leaks: sharedFloats(count), throughput: sharedFloats(count), divergence: sharedFloats(mesh.cells.count) };
}

function leakForm({ domain, velocity, leaks, throughput, divergence }: FormInput<LeakTerms>, part: number): void {
  for (const element = elementOn(domain, part); element.next(); ) {
    element.carry(velocity);
    if (element.owns(0)) divergence[element.cell] = element.divergenceOf(velocity);
    for (let i = 0; i < element.size; i++) {
      if (!element.owns(i)) continue;
      const arriving = element.volume * element.alongDrift(i);
      leaks[element.unknown(i)] -= arriving;
      throughput[element.unknown(i)] += Math.abs(arriving);
    }
  }
}
const leakKernel = defineKernel(import.meta.url, leakForm);

/**
 * Samples the velocity on one connectivity. Quadrature gives a divergence-free formula small sources and sinks, which
 * would ruffle a constant field; those are projected away. A formula that has divergence is taken as it is,
 * and so is one whose normal component jumps.
 * The velocity of a fluid in a vessel is known to have none, however its samples look.
 */
export class Flow {
  readonly dependsOnTime: boolean;
  readonly vessel?: Vessel;
  private readonly outer: Surface;
  private readonly inCells: Sampler[];
  private readonly onFacets: Sampler[];
  private readonly outward: Float64Array;
  private readonly leaks: Leaks;
  private atCentroids?: Sampler[];
  private projection?: Projection;
  /** The answer for the present step. */
  private jumps?: boolean;

  constructor(
    mesh: Mesh,
    private readonly components: readonly Coefficient[] = [],
    openings?: readonly number[],
  ) {
    this.outer = new Surface(mesh, outerFacets(mesh));
    this.vessel = openings && new Vessel(mesh, this.outer, openings);
    this.inCells = this.samplers(mesh, mesh.cells, 2);
    this.onFacets = this.samplers(mesh, this.outer.sites, 2);
    this.dependsOnTime = this.inCells.some((sampler) => sampler.dependsOnTime);
    this.outward = new Float64Array(mesh.facets.count * mesh.dim);
    this.leaks = leaksOn(mesh);
  }

  /** The velocity in the cells, uncorrected. */
  sample(snapshot: Snapshot): Samples[] {
    return this.inCells.map((sampler) => sampler.at(snapshot));
  }

  /** Later instants of a step build on the earlier ones; a new step must not, or it would depend on its history. */
  beginStep(): void {
    this.projection?.forget();
    this.jumps = undefined;
  }

  at(snapshot: Snapshot): Velocity {
    const { outer, outward, vessel } = this;
    const inCells = this.sample(snapshot);
    this.sampleOutward(snapshot);
    const isUniform = inCells.every(({ stride }) => stride === 0);
    if (isUniform && !vessel && !snapshot.isAxisymmetric) return { inCells, divergence: ZERO, outward };

    const { leaks, throughput, divergence } = this.measureLeaks(snapshot, inCells, this.leaks);
    const negligible = NEGLIGIBLE_LEAK * Math.sqrt(dot(throughput, throughput));
    if (Math.sqrt(dot(leaks, leaks)) <= negligible) return { inCells, divergence: ZERO, outward };
    const diverging = vessel ? undefined : this.divergenceOfFormulas(snapshot, inCells);
    if (diverging) return { inCells, divergence: { values: divergence, stride: 1 }, outward, leaks, ...diverging };

    this.projection ??= new Projection(snapshot.mesh, outer, vessel);
    return { inCells: this.projection.seal(snapshot, inCells, outward, leaks, throughput), divergence: ZERO, outward };
  }

  private measureLeaks(snapshot: Snapshot, velocity: readonly Samples[], into: Leaks): Leaks {
    into.leaks.fill(0);
    into.throughput.fill(0);
    assemble(leakKernel, { ...snapshot, velocity: undefined }, { ...into, velocity });
    this.outer.addLoadTo(into.leaks, this.outer.densityOf(this.outward));
    return into;
  }

  private samplers(mesh: Mesh, sites: Sites, degree: number): Sampler[] {
    const sampling = { name: 'velocity', degree };
    return Array.from({ length: mesh.dim }, (_, axis) => new Sampler(this.components[axis], mesh, sites, sampling));
  }

  private sampleOutward(snapshot: Snapshot): void {
    const { facets, normals } = this.outer.measureAt(snapshot);
    const { dim } = snapshot.mesh;
    const outward = this.outward.fill(0);
    const velocity = this.onFacets.map((sampler) => sampler.at(snapshot));
    for (let k = 0; k < dim; k++) {
      const { values, stride } = velocity[k];
      for (let f = 0; f < facets.length; f++) {
        for (let q = 0; q < dim; q++)
          outward[facets[f] * dim + q] += values[(f * dim + q) * stride] * normals[f * dim + k];
      }
    }
    this.vessel?.shut(snapshot, velocity, outward);
  }

  /** Nothing, if they have none. A velocity from a file has no formulas, and is taken to have one. */
  private divergenceOfFormulas(
    snapshot: Snapshot,
    inCells: readonly Samples[],
  ): Pick<Velocity, 'exactDivergence'> | undefined {
    if (this.components.some((component) => typeof component === 'function')) return {};
    const { mesh } = snapshot;
    this.atCentroids ??= this.samplers(mesh, mesh.cells, 1);
    const { divergence, terms } = divergenceByDifferences(this.atCentroids, snapshot);
    const measures = measuresOf(mesh, mesh.cells);
    const total = (perCell: Float64Array): number => dot(measures, perCell.map(Math.abs));
    const negligible = SHARE_OF_SAMPLED * total(this.leaks.divergence) + SHARE_OF_TERMS * total(terms);
    if (total(divergence) > negligible) return { exactDivergence: divergence };
    this.jumps ??= this.leaksOutlastQuadrature(snapshot, inCells);
    if (!this.jumps) return undefined;
    // A jump on the sides of cells shows in none of them, so each takes the mean of its corners.
    const { volumes } = Norm.on(mesh, snapshot.isAxisymmetric);
    const [{ unknowns }, { size }, { leaks }] = [layoutOf(mesh), mesh.cells, this.leaks];
    this.leaks.divergence.fill(0);
    for (let at = 0; at < unknowns.length; at++)
      this.leaks.divergence[Math.floor(at / size)] += leaks[unknowns[at]] / (size * volumes[unknowns[at]]);
    return {};
  }

  /** Differences miss a jump. One across the flow leaks under any rule, and one along it only under a coarse one. */
  private leaksOutlastQuadrature(snapshot: Snapshot, inCells: readonly Samples[]): boolean {
    const { mesh } = snapshot;
    const { leaks, throughput } = this.leaks;
    const faint = FAINT_LEAK * rangeOver([{ values: throughput }])[1];
    // Where flow crosses the boundary, the facets' own quadrature leaks too.
    const crossing = new Float64Array(leaks.length);
    const outward = this.outer.densityOf(this.outward);
    this.outer.addLoadTo(crossing, (point, facet) => Math.abs(outward(point, facet)));
    const pattern = patternOf(mesh);
    const nearby = overNeighbours(pattern, { low: throughput, high: throughput }).high;
    const suspects = [...leaks.keys()]
      .filter((i) => crossing[i] <= faint && Math.abs(leaks[i]) > Math.max(SUSPECT_LEAK * nearby[i], faint))
      .sort((a, b) => Math.abs(leaks[b]) - Math.abs(leaks[a]))
      .slice(0, SUSPECTS);
    if (suspects.length === 0) return false;
    const { offsets, items } = cellsAround(unknownsOf(mesh).glued);
    const cells = sharedInts([...new Set(suspects.flatMap((i) => [...items.subarray(offsets[i], offsets[i + 1])]))]);
    const { size } = mesh.cells;
    const vertices = sharedInts([...cells].flatMap((cell) => [...verticesOf(mesh.cells, cell)]));
    const { count, weights } = simplexRule(mesh.dim, FINE_DEGREE);
    const refined = this.samplers(mesh, { size, count: cells.length, vertices, cells }, FINE_DEGREE).map(
      (sampler, k) => {
        if (inCells[k].stride === 0) return inCells[k];
        const [fine, values] = [sampler.at(snapshot).values, sharedFloats(inCells[k].values)];
        for (const [site, cell] of cells.entries()) {
          const coarse = values.subarray(cell * size, (cell + 1) * size);
          const missed = dot(weights, fine.subarray(site * count, (site + 1) * count)) - accurateSum(coarse) / size;
          addConstant(coarse, missed, coarse);
        }
        return { values, stride: 1 };
      },
    );
    const left = this.measureLeaks(snapshot, refined, leaksOn(mesh)).leaks;
    // Around a singular point the leaks stay too, but cancel.
    const around = (i: number): number =>
      pattern.columns.subarray(pattern.offsets[i], pattern.offsets[i + 1]).reduce((sum, j) => sum + left[j], 0);
    const confirmed = suspects.filter((i) => Math.min(left[i] / leaks[i], around(i) / leaks[i]) > CONFIRMED_SHARE);
    return confirmed.length > CONFIRMED_SHARE * suspects.length;
  }
}
