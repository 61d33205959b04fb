import { defineKernel } from '../parallel/kernel.js';
import { runRanges } from '../parallel/ranges.js';
import { sharedFloats } from '../parallel/shared.js';
import type { Pattern, SparseMatrix } from './sparse.js';

/** A matrix with a dense square of `width` rows, stored row by row, at each entry of a pattern. Vectors are interleaved. */
export interface BlockMatrix extends Pattern {
  readonly width: number;
  readonly values: Float64Array;
}

const VALUES_PER_RANGE = 160_000;

export function blockMatrixOn({ rows, offsets, columns }: Pattern, width: number): BlockMatrix {
  return { rows, offsets, columns, width, values: sharedFloats(columns.length * width * width) };
}

/** Writes to `sums` the sum of the blocks from slot `from` up to `to`, each times its column's part of `x`. */
export type RowProduct = (
  values: Float64Array,
  columns: Int32Array,
  from: number,
  to: number,
  x: Float64Array,
  sums: Float64Array,
) => void;

const sumThrees: RowProduct = (a, columns, from, to, x, sums) => {
  let [s0, s1, s2] = [0, 0, 0];
  for (let slot = from, at = 9 * from; slot < to; slot++, at += 9) {
    const column = 3 * columns[slot];
    const x0 = x[column];
    const x1 = x[column + 1];
    const x2 = x[column + 2];
    s0 += a[at] * x0 + a[at + 1] * x1 + a[at + 2] * x2;
    s1 += a[at + 3] * x0 + a[at + 4] * x1 + a[at + 5] * x2;
    s2 += a[at + 6] * x0 + a[at + 7] * x1 + a[at + 8] * x2;
  }
  sums[0] = s0;
  sums[1] = s1;
  sums[2] = s2;
};

const sumFours: RowProduct = (a, columns, from, to, x, sums) => {
  let [s0, s1, s2, s3] = [0, 0, 0, 0];
  for (let slot = from, at = 16 * from; slot < to; slot++, at += 16) {
    const column = 4 * columns[slot];
    const x0 = x[column];
    const x1 = x[column + 1];
    const x2 = x[column + 2];
    const x3 = x[column + 3];
    s0 += a[at] * x0 + a[at + 1] * x1 + a[at + 2] * x2 + a[at + 3] * x3;
    s1 += a[at + 4] * x0 + a[at + 5] * x1 + a[at + 6] * x2 + a[at + 7] * x3;
    s2 += a[at + 8] * x0 + a[at + 9] * x1 + a[at + 10] * x2 + a[at + 11] * x3;
    s3 += a[at + 12] * x0 + a[at + 13] * x1 + a[at + 14] * x2 + a[at + 15] * x3;
  }
  sums[0] = s0;
  sums[1] = s1;
  sums[2] = s2;
  sums[3] = s3;
};

/** Blocks hold a velocity and a pressure, so they have three rows or four. */
export const rowProductFor = (width: number): RowProduct => (width === 3 ? sumThrees : sumFours);

function multiplyBlockRows(
  { matrix, x, out }: { matrix: BlockMatrix; x: Float64Array; out: Float64Array },
  begin: number,
  end: number,
): void {
  const { offsets, columns, values, width } = matrix;
  const product = rowProductFor(width);
  const sums = new Float64Array(width);
  for (let row = begin; row < end; row++) {
    product(values, columns, offsets[row], offsets[row + 1], x, sums);
    for (let k = 0; k < width; k++) out[row * width + k] = sums[k];
  }
}
const multiplyKernel = defineKernel(import.meta.url, multiplyBlockRows);

/** `out = matrix x`, for shared vectors. */
export function multiplyBlocks(matrix: BlockMatrix, x: Float64Array, out: Float64Array): void {
  const ranges = Math.floor(matrix.values.length / VALUES_PER_RANGE);
  if (ranges < 2) multiplyBlockRows({ matrix, x, out }, 0, matrix.rows);
  else runRanges(multiplyKernel, { matrix, x, out }, matrix.rows, Math.ceil(matrix.rows / ranges));
}

/** `out = scalars x`, for each of the `width` interleaved components alike. */
export function multiplyEach(
  { rows, offsets, columns, values }: SparseMatrix,
  width: number,
  x: Float64Array,
  out: Float64Array,
): void {
  for (let row = 0; row < rows; row++) {
    for (let k = 0; k < width; k++) {
      let sum = 0;
      for (let at = offsets[row]; at < offsets[row + 1]; at++) sum += values[at] * x[columns[at] * width + k];
      out[row * width + k] = sum;
    }
  }
}

/** Writes `restriction matrix prolongation` into `coarse`, whose pattern must hold it. */
export function projectBlocks(
  restriction: SparseMatrix,
  matrix: BlockMatrix,
  prolongation: SparseMatrix,
  coarse: BlockMatrix,
): void {
  const { offsets, columns, values } = matrix;
  const area = matrix.width ** 2;
  const slotOf = new Int32Array(coarse.rows);
  const sums = coarse.values.fill(0);
  for (let row = 0; row < coarse.rows; row++) {
    for (let at = coarse.offsets[row]; at < coarse.offsets[row + 1]; at++) slotOf[coarse.columns[at]] = at * area;
    for (let r = restriction.offsets[row]; r < restriction.offsets[row + 1]; r++) {
      const fine = restriction.columns[r];
      for (let at = offsets[fine]; at < offsets[fine + 1]; at++) {
        for (let p = prolongation.offsets[columns[at]]; p < prolongation.offsets[columns[at] + 1]; p++) {
          const factor = restriction.values[r] * prolongation.values[p];
          for (let k = 0, to = slotOf[prolongation.columns[p]], from = at * area; k < area; k++)
            sums[to + k] += factor * values[from + k];
        }
      }
    }
  }
}
