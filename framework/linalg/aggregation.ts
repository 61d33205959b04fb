import { connectedParts, diagonalSlots, RowBuilder, type SparseMatrix, transposed } from './sparse.js';

/** A coupling is strong from this share of its row's strongest. Stretched cells then coarsen across only. */
const STRONG_SHARE = 0.5;
/** A row whose sum is above this share of its diagonal is ruled by mass or reaction, and smoothing alone solves it. */
const DOMINANT_SHARE = 0.2;
/** A row whose skew part is above this share of its symmetric part is ruled by flow, which coarse levels get wrong. */
const SKEW_SHARE = 0.5;
/** The Jacobi weight that damps the upper half of a Laplacian's spectrum best. */
const DAMPING = 2 / 3;

const UNCLAIMED = -1;

/** The size of each strong diffusive coupling, and zero for the other entries. The pattern must be symmetric. */
function strongCouplings(matrix: SparseMatrix): Float64Array {
  const { rows, offsets, values } = matrix;
  const mirrored = transposed(matrix).values;
  const diagonal = diagonalSlots(matrix);
  const strengths = new Float64Array(values.length);
  for (let row = 0; row < rows; row++) {
    let sum = 0;
    let skew = 0;
    let symmetric = 0;
    let strongest = 0;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      sum += values[at];
      if (at === diagonal[row]) continue;
      skew += Math.abs(values[at] - mirrored[at]);
      symmetric += Math.abs(values[at] + mirrored[at]);
      strongest = Math.max(strongest, -values[at] - mirrored[at]);
    }
    if (sum > DOMINANT_SHARE * values[diagonal[row]] || skew > SKEW_SHARE * symmetric) continue;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const strength = -values[at] - mirrored[at];
      if (at !== diagonal[row] && strength >= STRONG_SHARE * strongest) strengths[at] = strength / 2;
    }
  }
  return strengths;
}

/** Rows whose strong neighbours are all free found an aggregate with them; the rest join their strongest one. */
function aggregate({ rows, offsets, columns }: SparseMatrix, strengths: Float64Array): [Int32Array, number] {
  const founded = new Int32Array(rows).fill(UNCLAIMED);
  let count = 0;
  for (let row = 0; row < rows; row++) {
    let isFree = founded[row] === UNCLAIMED;
    let isCoupled = false;
    for (let at = offsets[row]; isFree && at < offsets[row + 1]; at++) {
      if (strengths[at] === 0) continue;
      isCoupled = true;
      isFree = founded[columns[at]] === UNCLAIMED;
    }
    if (!isFree || !isCoupled) continue;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) if (strengths[at] > 0) founded[columns[at]] = count;
    founded[row] = count++;
  }
  const joined = founded.slice();
  for (let row = 0; row < rows; row++) {
    if (founded[row] !== UNCLAIMED) continue;
    let strongest = 0;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      if (strengths[at] <= strongest || founded[columns[at]] === UNCLAIMED) continue;
      strongest = strengths[at];
      joined[row] = founded[columns[at]];
    }
  }
  return [joined, count];
}

function withoutSmallParts(
  matrix: SparseMatrix,
  [aggregates, count]: [Int32Array, number],
  least: number,
): [Int32Array, number] {
  const [parts, partOf, counts] = [connectedParts(matrix), new Int32Array(count), new Int32Array(matrix.rows)];
  for (const [row, each] of aggregates.entries()) if (each !== UNCLAIMED) partOf[each] = parts[row];
  for (const part of partOf) counts[part]++;
  let kept = 0;
  const numbers = partOf.map((part) => (counts[part] < least ? UNCLAIMED : kept++));
  return [aggregates.map((each) => numbers[each] ?? UNCLAIMED), kept];
}

export interface Coarsening {
  /** From the values of the aggregates to those of the rows. */
  readonly prolongation: SparseMatrix;
  readonly count: number;
}

/**
 * Smoothed aggregation (Vaněk, Mandel and Brezina). Only strong couplings smooth, which keeps coarse levels sparse.
 * A connected part that would get fewer than `leastAggregates` gets none.
 */
export function coarsen(matrix: SparseMatrix, leastAggregates = 1): Coarsening {
  const { rows, offsets, columns, values } = matrix;
  const strengths = strongCouplings(matrix);
  const all = aggregate(matrix, strengths);
  const [aggregates, count] = leastAggregates > 1 ? withoutSmallParts(matrix, all, leastAggregates) : all;
  const builder = new RowBuilder(count);
  for (let row = 0; row < rows; row++) {
    let coupling = 0;
    let sum = 0;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      coupling += strengths[at];
      sum += values[at];
    }
    const weight = DAMPING / (coupling + Math.max(sum, 0));
    if (aggregates[row] !== UNCLAIMED) builder.add(aggregates[row], coupling > 0 ? 1 - DAMPING : 1);
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const other = aggregates[columns[at]];
      if (strengths[at] > 0 && other !== UNCLAIMED) builder.add(other, weight * strengths[at]);
    }
    builder.endRow();
  }
  return { prolongation: builder.finish(), count };
}
