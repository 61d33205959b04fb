import { factorize, solveFactorized } from '../../framework/geometry/cholesky.js';
import { tensorIndex, tensorSize } from '../../framework/geometry/tensor.js';

/** Newton's step for the position of one vertex, within the directions in which it is free. Adapter and smoothers share it. */
export class NewtonStep {
  /** The caller's: the packed Hessian H, and then the gradient g. */
  readonly system: Float64Array;
  readonly step: Float64Array;
  /** −g·step/2, by which the energy promises to fall. */
  gain = Number.NaN;
  private readonly reduced: Float64Array;

  constructor(private readonly dim: number) {
    this.system = new Float64Array(tensorSize(dim) + dim);
    this.reduced = new Float64Array(tensorSize(dim) + dim);
    this.step = new Float64Array(dim);
  }

  /**
   * Sets `step` to −A (AᵀHA + shift I)⁻¹ Aᵀg, for the `freedom` orthonormal directions A from `axes[frame]`. A vertex that is
   * wholly free needs none. False if that matrix is not positive definite.
   */
  solve(axes: Float64Array, frame: number, freedom: number, shift = 0): boolean {
    const { dim, system, reduced, step } = this;
    const gradient = tensorSize(dim);
    if (freedom === dim) for (let i = 0; i < system.length; i++) reduced[i] = system[i];
    else this.restrict(axes, frame, freedom);
    for (let i = 0; shift > 0 && i < freedom; i++) reduced[tensorIndex(i, i)] += shift;
    if (freedom === 0 || !factorize(reduced, freedom)) return false;
    solveFactorized(reduced, freedom, reduced, gradient);

    let gain = 0;
    for (let k = 0; k < dim; k++) {
      let along = freedom === dim ? reduced[gradient + k] : 0;
      if (freedom < dim) for (let i = 0; i < freedom; i++) along += reduced[gradient + i] * axes[frame + i * dim + k];
      step[k] = -along;
      gain += (along * system[gradient + k]) / 2;
    }
    this.gain = gain;
    return true;
  }

  private restrict(axes: Float64Array, frame: number, freedom: number): void {
    const { dim, system, reduced } = this;
    const gradient = tensorSize(dim);
    for (let i = 0; i < reduced.length; i++) reduced[i] = 0;
    for (let i = 0; i < freedom; i++) {
      for (let k = 0; k < dim; k++) {
        const component = axes[frame + i * dim + k];
        reduced[gradient + i] += component * system[gradient + k];
        for (let j = 0; j <= i; j++) {
          for (let l = 0; l < dim; l++) {
            reduced[tensorIndex(i, j)] += component * system[tensorIndex(k, l)] * axes[frame + j * dim + l];
          }
        }
      }
    }
  }
}
