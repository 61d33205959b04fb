import { defineKernel } from '../parallel/kernel.js';
import { runRanges } from '../parallel/ranges.js';
import type { Arena, Argument } from './arena.js';
import type { Pattern, SparseMatrix } from './sparse.js';

/** Multiplications in about 100 µs, which is twice the cost of posting a job. Fetching an entry costs as much as three. */
const WORK_PER_RANGE = 400_000;
const WORK_PER_ENTRY = 3;
/** Each worker then reads the same rows in most products, and finds them in its cache. */
const MOST_RANGES = 8;

/** Into how many ranges to cut so many multiplications for each entry. An even number keeps two workers equally busy. */
export function rangesFor({ columns }: Pattern, perEntry: number): number {
  const pairs = Math.floor((columns.length * (WORK_PER_ENTRY + perEntry)) / (2 * WORK_PER_RANGE));
  return Math.min(MOST_RANGES, Math.max(1, 2 * pairs));
}

function clearValues({ values }: { values: Float64Array }, begin: number, end: number): void {
  // `fill` is slower on shared memory.
  for (let i = begin; i < end; i++) values[i] = 0;
}
const clearKernel = defineKernel(import.meta.url, clearValues);

/**
 * A matrix to multiply by. With a `width` of 3 or 4, each entry is a dense square, stored row by row, and vectors are
 * interleaved. Vectors may lie anywhere, but those outside its arena are copied.
 */
export class Operator implements SparseMatrix {
  readonly rows: number;
  readonly offsets: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /**
   * The sums of the rows of a matrix of scalars, if its owner knows them better than the entries add up. Products then
   * take the form `sums[i] x[i] + Σ a[i][j] (x[j] - x[i])`. Otherwise the rounding of a large diagonal, as diffusion
   * across a thin cell has, acts as a reaction.
   */
  sums?: Float64Array;

  constructor(
    readonly arena: Arena,
    { rows, offsets, columns }: Pattern,
    readonly width = 1,
  ) {
    this.rows = rows;
    this.offsets = arena.constant(offsets);
    this.columns = arena.constant(columns);
    this.values = arena.floats(columns.length * width * width);
  }

  static copyOf(matrix: SparseMatrix, arena: Arena): Operator {
    const copy = new Operator(arena, matrix);
    copy.values.set(matrix.values);
    return copy;
  }

  get arrays(): Argument[] {
    return [this.offsets, this.columns, this.values];
  }

  /** Makes room for `sums`, which are zero at first, and returns them. */
  keepSums(): Float64Array {
    this.sums ??= this.arena.floats(this.rows);
    return this.sums;
  }

  /** Sets the values to zero, and returns them. */
  clear(): Float64Array {
    const { values } = this;
    runRanges(clearKernel, { values }, values.length, Math.max(WORK_PER_RANGE, values.length / MOST_RANGES));
    return values;
  }

  /** `out = matrix x`. A matrix of scalars acts alike on each of up to four interleaved components. */
  multiply(x: Float64Array, out: Float64Array): void {
    const components = out.length / this.rows;
    if (components === this.width)
      this.spread('multiply', [this.sums ?? 0, this.width, this.arena.reading(x, 0), 0], out);
    else this.spread('multiplyAlike', [components, this.arena.reading(x, 0)], out);
  }

  /** `out = rhs - matrix x`. */
  residualOf(rhs: Float64Array, x: Float64Array, out: Float64Array): void {
    this.spread('multiply', [this.sums ?? 0, this.width, this.arena.reading(x, 0), this.arena.reading(rhs, 1)], out);
  }

  private spread(routine: 'multiply' | 'multiplyAlike', operands: Argument[], out: Float64Array): void {
    const ranges = rangesFor(this, (this.width * out.length) / this.rows);
    this.arena.writing(out, (own) => this.arena.spread(routine, [...this.arrays, ...operands, own], this.rows, ranges));
  }
}
