import { tensorSize } from '../../framework/geometry/tensor.js';
import { type ConstraintTable, project } from '../../framework/mesh/constraints.js';
import {
  type Connectivity,
  cellsAround,
  type Incidence,
  incidenceOf,
  perConnectivity,
  verticesAround,
} from '../../framework/mesh/topology.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { sharedBytes, sharedInts } from '../../framework/parallel/shared.js';
import { NewtonStep } from '../cavity/newton-step.js';
import { EnergyEvaluator, type EnergyProblem } from './energy/objective.js';
import { type CurvedPieces, type Freedom, SlidingProjection } from './freedom.js';

/** A problem as seen from its vertices. */
export interface LocalProblem extends EnergyProblem {
  readonly around: Incidence;
  readonly constraints: ConstraintTable;
  readonly curves?: CurvedPieces;
  /** No move may make the worst element of a vertex worse. */
  readonly keepsWorst?: boolean;
  /** The share of Newton's step to take. */
  readonly relaxation?: number;
}

const MOST_HALVINGS = 8;
/** A Hessian that is not positive gets this share of its size on its diagonal, and then ever more. */
const FIRST_SHIFT = 1e-3;
const MOST_SHIFTS = 8;

/** The elements around one vertex, whose energy a damped Newton step lowers. */
export class VertexNewton {
  /** The gradient, then the Hessian. */
  readonly derivatives: Float64Array;
  private readonly evaluator: EnergyEvaluator;
  private readonly projection?: SlidingProjection;
  private readonly newton: NewtonStep;
  private readonly axes: Float64Array;
  private readonly start: Float64Array;
  private worst = Number.NaN;
  private isSliding = false;

  constructor(private readonly problem: LocalProblem) {
    const { configuration, objective, curves } = problem;
    const { dim } = configuration;
    this.evaluator = new EnergyEvaluator(configuration, objective);
    this.projection = curves && new SlidingProjection(dim, configuration.x, curves);
    this.derivatives = new Float64Array(dim * (dim + 1));
    this.newton = new NewtonStep(dim);
    this.axes = new Float64Array(dim * dim);
    this.start = new Float64Array(dim);
  }

  /** Returns the energy, and sets its `derivatives`. */
  derive(vertex: number): number {
    const { evaluator, derivatives } = this;
    const { size, vertices } = this.problem.configuration.cells;
    const { offsets, items } = this.problem.around;
    for (let k = 0; k < derivatives.length; k++) derivatives[k] = 0;
    let total = 0;
    let worst = 0;
    for (let at = offsets[vertex]; at < offsets[vertex + 1]; at++) {
      const energy = evaluator.measure(items[at]);
      total += energy;
      if (energy > worst) worst = energy;
      let corner = 0;
      while (vertices[items[at] * size + corner] !== vertex) corner++;
      evaluator.addDerivatives(corner, derivatives);
    }
    this.worst = worst;
    return total;
  }

  /** Moves a vertex to a lower energy if it can, and returns how far, in sizes. */
  relax(vertex: number): number {
    const { start, projection } = this;
    const { step } = this.newton;
    const { configuration, curves, relaxation = 1 } = this.problem;
    const { dim, x } = configuration;
    this.isSliding = curves?.isSliding[vertex] === 1;
    if (this.isSliding && !projection?.begin(vertex)) return 0;
    const energy = this.derive(vertex);
    if (!this.findStep(vertex, energy)) return 0;
    for (let k = 0; k < dim; k++) start[k] = x[vertex * dim + k];
    for (let halvings = 0, share = relaxation; halvings <= MOST_HALVINGS; halvings++, share /= 2) {
      for (let k = 0; k < dim; k++) x[vertex * dim + k] = start[k] + share * step[k];
      if (this.isSliding && !projection?.projectOntoPiece()) continue;
      if (this.isBelow(vertex, energy)) return share * this.lengthOfStep(vertex);
    }
    for (let k = 0; k < dim; k++) x[vertex * dim + k] = start[k];
    return 0;
  }

  private isBelow(vertex: number, bound: number): boolean {
    const { offsets, items } = this.problem.around;
    const worst = this.problem.keepsWorst ? this.worst : bound;
    let total = 0;
    for (let at = offsets[vertex]; at < offsets[vertex + 1]; at++) {
      const energy = this.evaluator.measure(items[at]);
      total += energy;
      if (!(total < bound && energy <= worst)) return false;
    }
    return true;
  }

  /** For E^(1/p), where p is the order of the energy E: on E itself, Newton's steps would be tiny. */
  private findStep(vertex: number, energy: number): boolean {
    const { derivatives, newton } = this;
    const { dim } = this.problem.configuration;
    const softening = (1 - 1 / this.evaluator.energy.order) / energy;
    let magnitude = 0;
    for (let i = 0, entry = 0; i < dim; i++) {
      newton.system[tensorSize(dim) + i] = derivatives[i];
      for (let j = 0; j <= i; j++)
        newton.system[entry++] = derivatives[dim + i * dim + j] - softening * derivatives[i] * derivatives[j];
      magnitude += Math.abs(newton.system[entry - 1]);
    }
    const freedom = this.isSliding || this.problem.constraints.ranks[vertex] > 0 ? this.findAxes(vertex) : dim;
    for (let shifts = 0, shift = 0; shifts < MOST_SHIFTS; shifts++, shift = 4 * shift || FIRST_SHIFT * magnitude)
      if (newton.solve(this.axes, 0, freedom, shift)) return true;
    return false;
  }

  /** Counts the free directions, by Gram and Schmidt. The unit vectors that it passes over hold less than half of one. */
  private findAxes(vertex: number): number {
    const { axes } = this;
    const { dim } = this.problem.configuration;
    let at = 0;
    for (let unit = 0; unit < dim; unit++) {
      for (let k = 0; k < dim; k++) axes[at + k] = Number(k === unit);
      if (this.isSliding) this.projection?.projectOnTangents(axes, at);
      else project(this.problem.constraints, vertex, axes, at);
      for (let earlier = 0; earlier < at; earlier += dim)
        for (let k = 0; k < dim; k++) axes[at + k] -= axes[earlier + unit] * axes[earlier + k];
      // Of a projected unit vector, that component is the square of the length.
      const length = Math.sqrt(axes[at + unit]);
      if (!(2 * dim * length * length > 1)) continue;
      for (let k = 0; k < dim; k++) axes[at++] /= length;
    }
    return at / dim;
  }

  private lengthOfStep(vertex: number): number {
    const { dim, sizes, stretches } = this.problem.configuration;
    let squared = 0;
    for (let i = 0; i < dim; i++) {
      let component = stretches ? 0 : this.newton.step[i];
      for (let k = 0; stretches && k < dim; k++)
        component += stretches[(vertex * dim + i) * dim + k] * this.newton.step[k];
      squared += component * component;
    }
    return Math.sqrt(squared) / sizes[vertex];
  }
}

/** In sizes: a shorter move wakes no neighbour. */
export const SETTLED = 0.003;
/** Elements to measure in one range: some milliseconds of work. */
const ELEMENTS_PER_RANGE = 6000;

/** The vertices by colour. No two of a colour share an element, so they can move at the same time, in any order. */
const coloursOf = perConnectivity((mesh: Connectivity): Incidence => {
  const { offsets, items } = verticesAround(mesh);
  const colours = new Int32Array(mesh.vertexCount);
  const lastSeenFrom: number[] = [];
  for (let v = 0; v < mesh.vertexCount; v++) {
    for (let at = offsets[v]; at < offsets[v + 1] && items[at] < v; at++) lastSeenFrom[colours[items[at]]] = v;
    while (lastSeenFrom[colours[v]] === v) colours[v]++;
  }
  return incidenceOf({ size: 1, count: mesh.vertexCount, vertices: colours }, lastSeenFrom.length + 1);
});

interface SweepJob extends LocalProblem {
  readonly neighbours: Incidence;
  readonly queue: Int32Array;
  readonly awake: Uint8Array;
  readonly settled: number;
}

function relaxVertices(job: SweepJob, begin: number, end: number): number {
  const { queue, awake, settled } = job;
  const { offsets, items } = job.neighbours;
  const newton = new VertexNewton(job);
  let farthest = 0;
  for (let n = begin; n < end; n++) {
    const vertex = queue[n];
    const distance = newton.relax(vertex);
    awake[vertex] = 0;
    farthest = Math.max(farthest, distance);
    // Other ranges may wake the same neighbours, but none reads their flags.
    if (distance > settled) for (let at = offsets[vertex]; at < offsets[vertex + 1]; at++) awake[items[at]] = 1;
  }
  return farthest;
}
const relaxKernel = defineKernel(import.meta.url, relaxVertices);

export interface RelaxationOptions extends Pick<LocalProblem, 'keepsWorst' | 'relaxation'> {
  /** 1 for the vertices to visit, by default all. It is kept up to date for the next sweep. */
  readonly awake?: Uint8Array;
  readonly settled?: number;
}

export const allAwake = (vertexCount: number): Uint8Array => sharedBytes(vertexCount).fill(1);

/** Moves each vertex that is awake to a better place among its neighbours. True if any went far enough to wake them. */
export function sweep(
  { configuration, objective }: EnergyProblem,
  { constraints, curves }: Freedom,
  options: RelaxationOptions = {},
): boolean {
  const { dim, vertexCount, cells } = configuration;
  const { awake = allAwake(vertexCount), settled = SETTLED } = options;
  const { offsets, items } = coloursOf(configuration);
  const queue = sharedInts(vertexCount);
  const [around, neighbours] = [cellsAround(configuration), verticesAround(configuration)];
  const job = {
    ...options,
    configuration,
    objective,
    constraints: constraints.table,
    curves,
    around,
    neighbours,
    queue,
    awake,
    settled,
  };
  const grain = Math.ceil((ELEMENTS_PER_RANGE * vertexCount) / cells.vertices.length);
  const copies = new Set(constraints.copies.flat().map(({ vertex }) => vertex));
  let farthest = 0;
  for (let colour = 0; colour + 1 < offsets.length; colour++) {
    let count = 0;
    for (let at = offsets[colour]; at < offsets[colour + 1]; at++) {
      const v = items[at];
      if (!awake[v]) continue;
      const mayMove = constraints.ranks[v] < dim ? !copies.has(v) : curves?.isSliding[v] === 1;
      if (mayMove) queue[count++] = v;
    }
    for (const distance of runRanges(relaxKernel, job, count, grain)) farthest = Math.max(farthest, distance);
  }
  return farthest > settled;
}
