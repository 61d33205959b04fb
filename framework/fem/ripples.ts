import type { Pattern } from '../linalg/sparse.js';

/** Four averagings keep 85% of a wave of 15 cells, and 1% of a wave of 3. */
const AVERAGINGS = 4;

function average({ rows, offsets, columns }: Pattern, values: Float64Array, out: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    let sum = 0;
    for (let at = offsets[row], last = offsets[row + 1]; at < last; at++) sum += values[columns[at]];
    out[row] = sum / (offsets[row + 1] - offsets[row]);
  }
}

/**
 * Takes out of an error estimate, in place, what varies from vertex to vertex. Interpolation leaves such ripples on
 * every new mesh, the mesh gets them wrong at any step, and their high frequency would otherwise set the step.
 */
export function removeRipples(pattern: Pattern, values: Float64Array, scratch: Float64Array): Float64Array {
  for (let done = 0; done < AVERAGINGS; done += 2) {
    average(pattern, values, scratch);
    average(pattern, scratch, values);
  }
  return values;
}
