import fc from 'fast-check';
import { Matrix } from 'ml-matrix';

export const pack = (matrix) => Float64Array.from(matrix.to2DArray().flatMap((row, i) => row.slice(0, i + 1)));

export function unpack(packed, dim) {
  const entry = (i, j) => packed[(Math.max(i, j) * (Math.max(i, j) + 1)) / 2 + Math.min(i, j)];
  return new Matrix(Array.from({ length: dim }, (_, i) => Array.from({ length: dim }, (_, j) => entry(i, j))));
}

export const numbers = (count) =>
  fc.array(
    fc.noBias(fc.integer({ min: -1000, max: 1000 })).map((n) => n / 1000),
    { minLength: count, maxLength: count },
  );

/** Positive definite matrices, in any orientation, with eigenvalues up to a million apart. */
export const metricMatrices = (dim) =>
  numbers(dim * dim + dim).map((values) => {
    const factor = Matrix.from1DArray(dim, dim, values.slice(dim)).mmul(
      Matrix.diag(values.slice(0, dim).map((v) => 10 ** v)),
    );
    return factor.mmul(factor.transpose()).add(Matrix.eye(dim).mul(1e-4));
  });

export const SEEDED = { seed: 2026, numRuns: 200 };
