import { addScaled } from '../../framework/linalg/vector.js';
import { averaged } from '../../framework/mesh/averaged.js';
import { volumeOf } from '../../framework/mesh/measure.js';
import { boundsOf } from '../../framework/mesh/mesh.js';
import type { Instant } from './boundary.js';
import type { FlowEquations, Loads } from './equations.js';

/** Of the speed that the pressure's range or the surface tension could give: slower flow is as good as rest. */
const REST = 1e-3;
/** Averaging over this many rings takes out of an error what the mesh does not resolve anyway. */
const RINGS = 3;
/** Up to this share of the flow, an error may be the mesh's own unrest, as after a remesh, which no shorter step mends. */
const UNREST = 0.01;
/** What counts of a current that carries a whole free surface along. Its waves would otherwise drown in the tolerance. */
const CURRENT_SHARE = 0.02;
/** In steps: where nothing sets a cell's pace, this does. */
const LONGEST_CELL_TIME = 100;

function greatest(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** Measures the flow during one step, and that step's error, as root mean squares of velocities. */
export class Gauge {
  private readonly volumes: Float64Array;
  private readonly change: Float64Array;
  private readonly isFree: boolean;
  private readonly densest: number;
  private readonly capillaryPressure: number;
  /** In which the flow, a wave or viscosity crosses a cell of the mean size. */
  private readonly cellTime: number;

  constructor(
    private readonly equations: FlowEquations,
    private readonly start: Instant & { readonly solution: Float64Array },
    private readonly loads: Loads,
    private readonly duration: number,
  ) {
    const { mesh } = start;
    const isFree = equations.boundary.moving.facets.length > 0;
    const tension = isFree ? (equations.options.surfaceTension ?? 0) : 0;
    this.isFree = isFree;
    this.change = new Float64Array(start.solution.length);
    this.volumes = equations.volumesOf(mesh);
    this.densest = greatest(loads.densities);
    this.capillaryPressure = tension / boundsOf(mesh).diagonal;
    const size = (volumeOf(mesh) / mesh.vertexCount) ** (1 / mesh.dim);
    const waves = Math.sqrt((tension / size + (isFree ? greatest(loads.weights) * size : 0)) / this.densest);
    const spreading = greatest(equations.viscosityAt(start, start.solution).values) / (this.densest * size);
    this.cellTime = Math.min(
      LONGEST_CELL_TIME * duration,
      size / Math.hypot(this.speedOf(start.solution), waves, spreading),
    );
  }

  speedOf(solution: Float64Array): number {
    const { volumes } = this;
    const { width } = this.equations;
    let squares = 0;
    let total = 0;
    for (let unknown = 0; unknown < volumes.length; unknown++) {
      total += volumes[unknown];
      for (let at = unknown * width; at < (unknown + 1) * width - 1; at++)
        squares += volumes[unknown] * solution[at] * solution[at];
    }
    return Math.sqrt(squares / total);
  }

  /** The speed, with that which it is about to gain: a flow that starts from rest or swings through it is not small. */
  sizeOf(solution: Float64Array, elapsed: number): number {
    const { width } = this.equations;
    let low = Number.POSITIVE_INFINITY;
    let high = Number.NEGATIVE_INFINITY;
    for (let at = width - 1; at < solution.length; at += width) {
      low = Math.min(low, solution[at]);
      high = Math.max(high, solution[at]);
    }
    const { change } = this;
    addScaled(solution, -1, this.start.solution, change);
    const gain = this.speedOf(change) * Math.max(1, this.cellTime / elapsed);
    return Math.hypot(
      this.isFree ? this.speedInCurrent(solution) : this.speedOf(solution),
      gain,
      REST * Math.sqrt((high - low + this.capillaryPressure) / this.densest),
    );
  }

  /**
   * `difference` is that from a method of order 2. It goes through the matrix of a stage of this `span`, which takes out what is
   * not free of divergence and what viscosity damps at once: the method gets both right.
   */
  errorOf(difference: Float64Array, span: number, size: number): number {
    const { system, width, unknowns } = this.equations;
    const rhs = new Float64Array(difference.length);
    const errors = averaged(unknowns.glued, difference.subarray(0, unknowns.count * width), RINGS);
    for (let unknown = 0; unknown < unknowns.count; unknown++) {
      const mass = this.volumes[unknown] * this.loads.densities[unknown];
      for (let at = unknown * width; at < (unknown + 1) * width - 1; at++) rhs[at] = (mass * errors[at]) / span;
    }
    const filtered = this.speedOf(system.solve(system.release(rhs), 0.1));
    const error = Math.max(filtered - UNREST * size, filtered * Math.min(1, (this.duration / this.cellTime) ** 2));
    // The method's own error is of one order more.
    return size > 0 ? error * Math.cbrt(error / size) : 0;
  }

  /** The speed against the mean current, with a little of that current. */
  private speedInCurrent(solution: Float64Array): number {
    const { volumes } = this;
    const { width, options } = this.equations;
    let squaredCurrent = 0;
    for (let k = 0; k < (options.isAxisymmetric ? 1 : width - 1); k++) {
      let sum = 0;
      let total = 0;
      for (let unknown = 0; unknown < volumes.length; unknown++) {
        sum += volumes[unknown] * solution[unknown * width + k];
        total += volumes[unknown];
      }
      squaredCurrent += (sum / total) ** 2;
    }
    return Math.sqrt(this.speedOf(solution) ** 2 - (1 - CURRENT_SHARE ** 2) * squaredCurrent);
  }
}
