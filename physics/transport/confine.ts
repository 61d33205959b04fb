import type { Pattern } from '../../framework/linalg/sparse.js';
import { type Range, rangeOver } from '../../framework/mesh/field.js';

/** Overshoots below this share of the field's spread stay, so that a resolved solution keeps its order in time. */
const SLACK = 0.005;

/** Values at vertices, as amounts that can be handed on. A vertex whose value is given has no volume. */
interface Store {
  readonly u: Float64Array;
  readonly volumes: Float64Array;
  /** One to stay below `bound`, and minus one to stay above it. */
  readonly sign: number;
  readonly bound: number;
  /** A little beyond the bound. Values are cut back to this, and filled up to the bound. */
  readonly limit: number;
}

/** An overshoot mostly has its trough or its front next to it. */
function handToNeighbours({ u, volumes, sign, bound, limit }: Store, { offsets, columns }: Pattern): void {
  const room = (v: number): number => (volumes[v] > 0 ? Math.max(0, sign * (bound - u[v])) : 0);
  for (let v = 0; v < u.length; v++) {
    const excess = sign * (u[v] - limit) * volumes[v];
    if (!(excess > 0)) continue;
    let capacity = 0;
    for (let at = offsets[v]; at < offsets[v + 1]; at++) capacity += volumes[columns[at]] * room(columns[at]);
    if (capacity === 0) continue;
    const share = Math.min(1, excess / capacity);
    for (let at = offsets[v]; at < offsets[v + 1]; at++) u[columns[at]] += sign * share * room(columns[at]);
    u[v] = share < 1 ? limit : u[v] - (sign * capacity) / volumes[v];
  }
}

/** What neighbours could not take goes to the slopes between the bounds, and none of it to a plateau at either. */
function handToSlopes({ u, volumes, sign, bound, limit }: Store, opposite: number): void {
  const room = (v: number): number => Math.max(0, Math.min(sign * (bound - u[v]), sign * (u[v] - opposite)));
  let [excess, capacity] = [0, 0];
  for (let v = 0; v < u.length; v++) {
    excess += volumes[v] * Math.max(0, sign * (u[v] - limit));
    capacity += volumes[v] * room(v);
  }
  const moved = Math.min(excess, capacity);
  if (!(moved > 0)) return;
  for (let v = 0; v < u.length; v++) {
    if (volumes[v] === 0) continue;
    if (sign * (u[v] - limit) > 0) u[v] = limit + (1 - moved / excess) * (u[v] - limit);
    else u[v] += (sign * room(v) * moved) / capacity;
  }
}

/** Moves what `u` has outside `range` to where there is room, in place. The integral and the `held` values stay. */
export function confine(
  u: Float64Array,
  [low, high]: Range,
  neighbours: Pattern,
  vertexVolumes: Float64Array,
  held: Int32Array,
): void {
  if (!(low < high)) return;
  const [least, greatest] = rangeOver([{ values: u }]);
  const slack = SLACK * Math.min(greatest - least, high - low);
  const volumes = vertexVolumes.slice();
  for (const vertex of held) volumes[vertex] = 0;
  for (const [sign, bound, opposite] of [
    [1, high, low],
    [-1, low, high],
  ]) {
    if (!Number.isFinite(bound)) continue;
    const store = { u, volumes, sign, bound, limit: bound + sign * slack };
    handToNeighbours(store, neighbours);
    handToSlopes(store, opposite);
  }
}
