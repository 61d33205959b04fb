import { conjugateGradients } from '../../../framework/linalg/krylov.js';
import { LinearSystem } from '../../../framework/linalg/system.js';
import { type HeightGrid, rangeOf } from '../../../framework/mesh/height-grid.js';
import { sharedFloats, sharedInts } from '../../../framework/parallel/shared.js';

/** Of the residual. What is left is far below any tolerance on heights. */
const REDUCTION = 1e-9;

/** Gives the samples without data the harmonic function that meets those around them. It makes no new peak or pit. */
export function fillGaps(grid: HeightGrid): { grid: HeightGrid; filled: number } {
  const unknowns = new Int32Array(grid.heights.length);
  let filled = 0;
  for (let at = 0; at < unknowns.length; at++) unknowns[at] = Number.isNaN(grid.heights[at]) ? filled++ : -1;
  if (filled === 0) return { grid, filled };

  const { low, high } = rangeOf(grid);
  const { system, rhs } = laplaceSystem(grid, unknowns, filled, low);
  const rises = sharedFloats(filled);
  system.prepare();
  if (high > low) system.solve(rhs, rises, { relative: REDUCTION });
  const heights = grid.heights.map((height, at) =>
    unknowns[at] < 0 ? height : Math.min(high, low + Math.max(0, rises[unknowns[at]])),
  );
  return { grid: { ...grid, heights }, filled };
}

/** The five-point stencil for the rise above `base`, with no flux through the grid's edge. */
function laplaceSystem(
  { columns, rows, spacing, heights }: HeightGrid,
  unknowns: Int32Array,
  count: number,
  base: number,
): { system: LinearSystem; rhs: Float64Array } {
  const [offsets, neighbours] = [sharedInts(count + 1), sharedInts(5 * count)];
  const [values, rhs] = [new Float64Array(5 * count), sharedFloats(count)];
  const [alongX, alongY] = [spacing[1] / spacing[0], spacing[0] / spacing[1]];
  let end = 0;
  const couple = (row: number, other: number, weight: number): number => {
    if (unknowns[other] < 0) rhs[row] += weight * (heights[other] - base);
    else {
      neighbours[end] = unknowns[other];
      values[end++] = -weight;
    }
    return weight;
  };
  for (let at = 0; at < unknowns.length; at++) {
    const row = unknowns[at];
    if (row < 0) continue;
    let sum = at >= columns ? couple(row, at - columns, alongY) : 0;
    if (at % columns > 0) sum += couple(row, at - 1, alongX);
    const diagonal = end++;
    if (at % columns < columns - 1) sum += couple(row, at + 1, alongX);
    if (at < columns * (rows - 1)) sum += couple(row, at + columns, alongY);
    neighbours[diagonal] = row;
    values[diagonal] = sum;
    offsets[row + 1] = end;
  }
  const pattern = { rows: count, offsets, columns: neighbours.subarray(0, end) };
  const system = new LinearSystem(pattern, new Int32Array(0), conjugateGradients);
  system.matrix.values.set(values.subarray(0, end));
  return { system, rhs };
}
