/**
 * Replaces the packed symmetric matrix of order `n` by its lower factor L, with L Lᵀ equal to it. False if a pivot
 * falls to `threshold` times its diagonal entry: the matrix is not positive definite, or nearly so.
 */
export function factorize(matrix: Float64Array, n: number, threshold = 0): boolean {
  for (let i = 0, row = 0; i < n; row += ++i) {
    for (let j = 0, other = 0; j <= i; other += ++j) {
      let sum = matrix[row + j];
      for (let k = 0; k < j; k++) sum -= matrix[row + k] * matrix[other + k];
      if (j < i) matrix[row + j] = sum / matrix[other + j];
      else if (sum > threshold * matrix[row + j]) matrix[row + j] = Math.sqrt(sum);
      else return false;
    }
  }
  return true;
}

/** Replaces the `n` numbers at `vector[at]` by L⁻¹ times them. */
export function solveLower(factor: Float64Array, n: number, vector: Float64Array, at: number): void {
  for (let i = 0, row = 0; i < n; row += ++i) {
    let sum = vector[at + i];
    for (let k = 0; k < i; k++) sum -= factor[row + k] * vector[at + k];
    vector[at + i] = sum / factor[row + i];
  }
}

/** Replaces the `n` numbers at `vector[at]` by L⁻ᵀ times them. */
export function solveUpper(factor: Float64Array, n: number, vector: Float64Array, at: number): void {
  for (let i = n - 1, row = (n * (n - 1)) / 2; i >= 0; row -= i--) {
    const value = vector[at + i] / factor[row + i];
    vector[at + i] = value;
    for (let k = 0; k < i; k++) vector[at + k] -= factor[row + k] * value;
  }
}

export function solveFactorized(factor: Float64Array, n: number, vector: Float64Array, at: number): void {
  solveLower(factor, n, vector, at);
  solveUpper(factor, n, vector, at);
}
