import { Floats, Ints, pair, pairOf, plusProduct, setPair, sumOf } from './arrays';

/** The entries from slot `from` up to `to`, each times its column's part of `x`. */
export function sumScalars(values: Floats, columns: Ints, from: i32, to: i32, x: Floats): f64 {
  let sums = f64x2.splat(0);
  let at = from;
  for (; at + 1 < to; at += 2) sums = plusProduct(sums, pair(values, at), pairOf(x[columns[at]], x[columns[at + 1]]));
  return at < to ? sumOf(sums) + values[at] * x[columns[at]] : sumOf(sums);
}

/** As `sumScalars`, for the differences of `x` from `level`. */
export function sumDifferences(values: Floats, columns: Ints, from: i32, to: i32, x: Floats, level: f64): f64 {
  const levels = f64x2.splat(level);
  let sums = f64x2.splat(0);
  let at = from;
  for (; at + 1 < to; at += 2)
    sums = plusProduct(sums, pair(values, at), f64x2.sub(pairOf(x[columns[at]], x[columns[at + 1]]), levels));
  return at < to ? sumOf(sums) + values[at] * (x[columns[at]] - level) : sumOf(sums);
}

/** What `sumBlocks` has found: its first two rows, and the rest. */
let upper = f64x2.splat(0);
let lower = f64x2.splat(0);

function sumThrees(a: Floats, columns: Ints, from: i32, to: i32, x: Floats): void {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let t0 = 0.0;
  let t1 = 0.0;
  let t2 = 0.0;
  for (let slot = from, at = 9 * from; slot < to; slot++, at += 9) {
    const head = pair(x, 3 * columns[slot]);
    const tail = x[3 * columns[slot] + 2];
    s0 = plusProduct(s0, pair(a, at), head);
    s1 = plusProduct(s1, pair(a, at + 3), head);
    s2 = plusProduct(s2, pair(a, at + 6), head);
    t0 += a[at + 2] * tail;
    t1 += a[at + 5] * tail;
    t2 += a[at + 8] * tail;
  }
  upper = pairOf(sumOf(s0) + t0, sumOf(s1) + t1);
  lower = f64x2.splat(sumOf(s2) + t2);
}

function sumFours(a: Floats, columns: Ints, from: i32, to: i32, x: Floats): void {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  for (let slot = from, at = 16 * from; slot < to; slot++, at += 16) {
    const head = pair(x, 4 * columns[slot]);
    const tail = pair(x, 4 * columns[slot] + 2);
    s0 = f64x2.add(s0, plusProduct(f64x2.mul(pair(a, at), head), pair(a, at + 2), tail));
    s1 = f64x2.add(s1, plusProduct(f64x2.mul(pair(a, at + 4), head), pair(a, at + 6), tail));
    s2 = f64x2.add(s2, plusProduct(f64x2.mul(pair(a, at + 8), head), pair(a, at + 10), tail));
    s3 = f64x2.add(s3, plusProduct(f64x2.mul(pair(a, at + 12), head), pair(a, at + 14), tail));
  }
  upper = pairOf(sumOf(s0), sumOf(s1));
  lower = pairOf(sumOf(s2), sumOf(s3));
}

/** As `sumScalars`, for blocks of three rows or four. `setToSums` or `setLessSums` then takes the result. */
export function sumBlocks(values: Floats, width: i32, columns: Ints, from: i32, to: i32, x: Floats): void {
  if (width === 3) sumThrees(values, columns, from, to, x);
  else sumFours(values, columns, from, to, x);
}

export function setToSums(out: Floats, row: i32, width: i32): void {
  setPair(out, row * width, upper);
  if (width === 3) out[3 * row + 2] = f64x2.extract_lane(lower, 0);
  else setPair(out, 4 * row + 2, lower);
}

export function setLessSums(out: Floats, row: i32, width: i32, rhs: Floats): void {
  setPair(out, row * width, f64x2.sub(pair(rhs, row * width), upper));
  if (width === 3) out[3 * row + 2] = rhs[3 * row + 2] - f64x2.extract_lane(lower, 0);
  else setPair(out, 4 * row + 2, f64x2.sub(pair(rhs, 4 * row + 2), lower));
}
