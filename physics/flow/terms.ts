import type { Samples } from '../../framework/fem/sampler.js';
import type { Rows } from './nodes.js';

/** Vectors hold the velocity and then the pressure of each node. */
export interface FlowTerms {
  readonly nodes: Rows;
  readonly solution: Float64Array;
  /** The acceleration of a vertex is `rate (solution - base)`. A steady flow has no rate. */
  readonly base: Float64Array;
  readonly rate: number;
  /** Linear velocities have no second derivatives, so the stabilisation takes its viscous force from this recovered field. */
  readonly vorticity: Float64Array;
  /** Sampled once in each cell. */
  readonly density: Samples;
  readonly viscosity: Samples;
  /** By axis, sampled at degree 2. */
  readonly gravity: readonly Samples[];
  readonly force: readonly Samples[];
  readonly isAxisymmetric: boolean;
  /** The flow has free surfaces or interfaces. */
  readonly isFree: boolean;
  readonly residual: Float64Array;
  /** The blocks of the Jacobian, if that is wanted. */
  readonly values?: Float64Array;
  /** Of the term in which a change of velocity carries the present one: 1 for Newton's method, and 0 for Picard's. */
  readonly newtonShare: number;
}
