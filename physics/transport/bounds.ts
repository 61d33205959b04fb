import type { Pattern } from '../../framework/linalg/sparse.js';
import type { Bounds } from '../../framework/mesh/field.js';

/** A parabola rises between the vertices by at most half their bulge. The rest allows for uneven meshes. */
const HEADROOM_PER_BULGE = 2;

export const boundsAt = (values: Float64Array): Bounds => ({ low: values.slice(), high: values.slice() });

/** Bounds of no values at all. */
export const emptyBounds = (count: number): Bounds => ({
  low: new Float64Array(count).fill(Number.POSITIVE_INFINITY),
  high: new Float64Array(count).fill(Number.NEGATIVE_INFINITY),
});

export function include({ low, high }: Bounds, unknown: number, value: number): void {
  if (value < low[unknown]) low[unknown] = value;
  if (value > high[unknown]) high[unknown] = value;
}

/** The bounds over each unknown and its neighbours. */
export function overNeighbours({ rows, offsets, columns }: Pattern, from: Bounds): Bounds {
  const [low, high] = [new Float64Array(rows), new Float64Array(rows)];
  for (let i = 0; i < rows; i++) {
    let least = from.low[i];
    let greatest = from.high[i];
    for (let at = offsets[i], end = offsets[i + 1]; at < end; at++) {
      const j = columns[at];
      if (from.low[j] < least) least = from.low[j];
      if (from.high[j] > greatest) greatest = from.high[j];
    }
    low[i] = least;
    high[i] = greatest;
  }
  return { low, high };
}

/**
 * What a field with the values `u` may reach between the vertices. A smooth peak rises above them, by an amount that its
 * curvature tells. The least curvature among the neighbours counts (minmod), so the rim of a plateau gets no such room.
 */
export function envelopeOf(pattern: Pattern, u: Float64Array): Bounds {
  const { rows, offsets, columns } = pattern;
  const bulges = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let at = offsets[i], end = offsets[i + 1]; at < end; at++) sum += u[i] - u[columns[at]];
    bulges[i] = sum / Math.max(1, offsets[i + 1] - offsets[i] - 1);
  }
  const { low: least, high: greatest } = overNeighbours(pattern, { low: bulges, high: bulges });
  for (let i = 0; i < rows; i++) {
    least[i] = u[i] + HEADROOM_PER_BULGE * Math.max(0, least[i]);
    greatest[i] = u[i] + HEADROOM_PER_BULGE * Math.min(0, greatest[i]);
  }
  return { low: greatest, high: least };
}

/**
 * What a coefficient may reach around each unknown, given its `means` against the hat functions. These fall short of a
 * smooth peak, and at the unknowns of the `boundary` of a slope as well. The sign stays that of the mean.
 */
export function reachOf(pattern: Pattern, means: Float64Array, boundary: Int32Array): Bounds {
  const { offsets, columns } = pattern;
  const { low, high } = envelopeOf(pattern, means);
  for (const i of new Set(boundary)) {
    let [rise, fall] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
    for (let at = offsets[i]; at < offsets[i + 1]; at++) {
      const j = columns[at];
      let [least, greatest] = [means[j], means[j]];
      for (let next = offsets[j]; next < offsets[j + 1]; next++) {
        least = Math.min(least, means[columns[next]]);
        greatest = Math.max(greatest, means[columns[next]]);
      }
      rise = Math.min(rise, means[j] - least);
      fall = Math.min(fall, greatest - means[j]);
    }
    low[i] -= fall;
    high[i] += rise;
  }
  for (let i = 0; i < means.length; i++) {
    if (means[i] >= 0 && low[i] < 0) low[i] = 0;
    if (means[i] <= 0 && high[i] > 0) high[i] = 0;
  }
  return { low, high };
}
