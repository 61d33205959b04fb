import type { Samples } from '../fem/sampler.js';

/**
 * What the estimators of linear transport know of `velocity . grad u - div(diffusivity grad u) + decay u = source` on one mesh, of two
 * to four dimensions. It holds until the model is next called.
 */
export interface Equation {
  /** The name of u. */
  readonly field: string;
  /** How many axes, from the first, u diffuses along. */
  readonly diffusingAxes: number;
  /** For each axis of the mesh, at the points of the cells' rule of degree 2. */
  readonly velocity: readonly Samples[];
  /** At the same points. */
  readonly source: Samples;
  /** One value a cell. */
  readonly diffusivity: Samples;
  /** One value a cell: the reaction plus the divergence of the velocity. */
  readonly decay: Samples;
  /** Means by facet of the mesh, through which `supply - transfer u` diffuses in. Zero where nothing is given. */
  readonly supply: Float64Array;
  readonly transfer: Float64Array;
  /** 1 at each vertex whose value is given. */
  readonly isDirichlet: Uint8Array;
  /** By cell, the true mean of the source less that of its samples. */
  missedSource?(): Float64Array;
  /**
   * Solves the transposed discrete equations, with zero where values are given. Both vectors go by vertex: the loads of
   * periodic twins add up. About an axis, the equations are those of one radian.
   */
  adjoint(load: Float64Array): Float64Array;
}
