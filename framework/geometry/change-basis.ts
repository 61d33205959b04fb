import { tensorIndex } from './tensor.js';

/**
 * Writes to `out[to]` the packed tensor Bᵀ T B of order `dim`, where T is the packed tensor of order `rank` at
 * `tensors[at]`, and B has `rank` rows of `dim` numbers from `basis[first]`: in space, the tensor that is T on those rows.
 */
export function tensorInSpace(
  rank: number,
  dim: number,
  basis: ArrayLike<number>,
  first: number,
  tensors: Float64Array,
  at: number,
  out: Float64Array,
  to: number,
): void {
  for (let i = 0, entry = to; i < dim; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let a = 0; a < rank; a++) {
        for (let b = 0; b < rank; b++)
          sum += basis[first + a * dim + i] * tensors[at + tensorIndex(a, b)] * basis[first + b * dim + j];
      }
      out[entry++] = sum;
    }
  }
}
