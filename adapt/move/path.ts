import { brief, describePoint, InputError } from '../../framework/errors.js';
import { compilePoint } from '../../framework/formula/compile.js';
import type { Formula, PointFunction } from '../../framework/formula/formula.js';
import { sharedFloats } from '../../framework/parallel/shared.js';

/** Substeps double until the displacement changes by less than this share; the error left is 15 times smaller. */
const AGREEMENT = 1e-9;
/** Where doubling stops for a velocity that jumps. */
const MAX_SUBSTEPS = 64;

const NODES = [0, 1 / 2, 1 / 2, 1];
const WEIGHTS = [1 / 6, 1 / 3, 1 / 3, 1 / 6];

/** Whether a velocity is the same everywhere. */
export const isUniform = (velocity: readonly Formula[]): boolean =>
  velocity.every(({ variables }) => variables.every((name) => name === 't'));

/** Follows points through a velocity field, by the classical Runge–Kutta method. */
export class PathTracer {
  private readonly functions: PointFunction[];
  private readonly isUniform: boolean;
  private readonly point = new Float64Array(3);
  private readonly slope = new Float64Array(3);
  private readonly base = new Float64Array(3);
  private readonly coarse = new Float64Array(3);
  private readonly fine = new Float64Array(3);

  constructor(private readonly velocity: readonly Formula[]) {
    this.functions = velocity.map(compilePoint);
    this.isUniform = isUniform(velocity);
  }

  /** Writes how far each of `vertices` travels between two times. Returns how far off that may be, where the velocity jumps. */
  displace(
    coordinates: Float64Array,
    vertices: readonly number[],
    from: number,
    to: number,
    out: Float64Array,
  ): number {
    const dim = this.functions.length;
    let error = 0;
    for (let i = 0; i < vertices.length; i++) {
      if (i === 0 || !this.isUniform) error = Math.max(error, this.trace(coordinates, vertices[i] * dim, from, to));
      for (let k = 0; k < dim; k++) out[vertices[i] * dim + k] = this.fine[k];
    }
    return error;
  }

  /** Where all the points are at a later time. */
  carry(coordinates: Float64Array, from: number, to: number): Float64Array {
    const carried = sharedFloats(coordinates.length);
    const points = Array.from({ length: coordinates.length / this.functions.length }, (_, point) => point);
    this.displace(coordinates, points, from, to, carried);
    for (let i = 0; i < carried.length; i++) carried[i] += coordinates[i];
    return carried;
  }

  private trace(coordinates: Float64Array, at: number, from: number, to: number): number {
    const { coarse, fine } = this;
    this.integrate(coordinates, at, from, to, 1);
    for (let substeps = 2; substeps <= MAX_SUBSTEPS; substeps *= 2) {
      coarse.set(fine);
      // Where two velocities point at each other, the stages cancel, and results can agree by chance.
      const hasReversed = this.integrate(coordinates, at, from, to, substeps);
      let change = 0;
      let length = 0;
      for (let k = 0; k < 3; k++) {
        change += Math.abs(fine[k] - coarse[k]);
        length += Math.abs(fine[k]);
      }
      if (change <= AGREEMENT * length && !hasReversed) return 0;
    }
    return (Math.hypot(...this.slope) * (to - from)) / MAX_SUBSTEPS;
  }

  /** True if the velocity has turned about from one stage to the next. */
  private integrate(coordinates: Float64Array, at: number, from: number, to: number, substeps: number): boolean {
    const { functions, point, slope, base, fine } = this;
    const dim = functions.length;
    const length = (to - from) / substeps;
    let hasReversed = false;
    fine.fill(0);
    for (let substep = 0; substep < substeps; substep++) {
      base.set(fine);
      for (let stage = 0; stage < NODES.length; stage++) {
        const time = from + (substep + NODES[stage]) * length;
        for (let k = 0; k < dim; k++) point[k] = coordinates[at + k] + (base[k] + NODES[stage] * length * slope[k]);
        let alignment = 0;
        for (let k = 0; k < dim; k++) {
          const speed = functions[k](point[0], point[1], point[2], time);
          if (!Number.isFinite(speed)) throw this.refusal(k, speed, time);
          alignment += slope[k] * speed;
          slope[k] = speed;
          fine[k] += WEIGHTS[stage] * length * speed;
        }
        hasReversed ||= stage > 0 && alignment < 0;
      }
    }
    return hasReversed;
  }

  private refusal(axis: number, speed: number, time: number): InputError {
    const { text, place } = this.velocity[axis];
    const where = `${describePoint(this.point.subarray(0, this.velocity.length))} and time ${brief(time)}`;
    return new InputError(`the boundary velocity "${text}" is ${speed} at ${where}; it must be a finite number`, place);
  }
}
