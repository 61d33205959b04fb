import { Floats, Ints, pair, plusProduct, setPair } from './arrays';
import { setLessSums, setToSums, sumBlocks, sumDifferences, sumScalars } from './rows';

/** `out = matrix x`, or with a right-hand side `out = rhs - matrix x`. Row `sums` stand in for the diagonal. */
export function multiply(
  offsets: Ints,
  columns: Ints,
  values: Floats,
  sums: Floats | null,
  width: i32,
  x: Floats,
  rhs: Floats | null,
  out: Floats,
  begin: i32,
  end: i32,
): void {
  if (width === 1) {
    for (let row = begin; row < end; row++) {
      const sum = sums
        ? sums[row] * x[row] + sumDifferences(values, columns, offsets[row], offsets[row + 1], x, x[row])
        : sumScalars(values, columns, offsets[row], offsets[row + 1], x);
      out[row] = rhs ? rhs[row] - sum : sum;
    }
    return;
  }
  for (let row = begin; row < end; row++) {
    sumBlocks(values, width, columns, offsets[row], offsets[row + 1], x);
    if (rhs) setLessSums(out, row, width, rhs);
    else setToSums(out, row, width);
  }
}

/** `out = matrix x` for a matrix of scalars, and each of two or more interleaved components alike. */
export function multiplyAlike(
  offsets: Ints,
  columns: Ints,
  values: Floats,
  width: i32,
  x: Floats,
  out: Floats,
  begin: i32,
  end: i32,
): void {
  // The two pairs overlap where there are fewer than four.
  for (let row = begin; row < end; row++) {
    let head = f64x2.splat(0);
    let tail = head;
    for (let at = offsets[row], last = offsets[row + 1]; at < last; at++) {
      const value = f64x2.splat(values[at]);
      head = plusProduct(head, value, pair(x, columns[at] * width));
      tail = plusProduct(tail, value, pair(x, (columns[at] + 1) * width - 2));
    }
    setPair(out, row * width, head);
    setPair(out, (row + 1) * width - 2, tail);
  }
}

/** Copies a matrix of scalars, but cuts the Dirichlet unknowns loose from all others. */
export function copyFree(
  offsets: Ints,
  columns: Ints,
  values: Floats,
  isDirichlet: Ints,
  free: Floats,
  begin: i32,
  end: i32,
): void {
  for (let row = begin; row < end; row++) {
    for (let at = offsets[row], last = offsets[row + 1]; at < last; at++) {
      if (!(isDirichlet[row] | isDirichlet[columns[at]])) free[at] = values[at];
      else if (columns[at] !== row) free[at] = 0;
      else free[at] = values[at] === 0 ? 1 : abs(values[at]);
    }
  }
}
