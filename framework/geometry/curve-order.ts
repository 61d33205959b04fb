/** Points per leaf: few enough to share some cache lines, and enough to make the recursion cheap. */
const LEAF_POINTS = 4;

/**
 * Sorts `order`, a list of point numbers, along a Z-shaped space-filling curve. Each stretch is halved across the
 * longest side of its own bounding box, so the curve follows graded and stretched point sets to any depth.
 */
export function sortAlongCurve(x: Float64Array, dim: number, order: Int32Array): void {
  const pending = [0, order.length];
  while (pending.length > 0) {
    const end = pending.pop() as number;
    const begin = pending.pop() as number;
    if (end - begin <= LEAF_POINTS) continue;
    const middle = halve(x, dim, order, begin, end);
    if (middle > begin && middle < end) pending.push(begin, middle, middle, end);
  }
}

/** Points that stand for a stretch when its box is measured. */
const BOX_SAMPLES = 16;

function halve(x: Float64Array, dim: number, order: Int32Array, begin: number, end: number): number {
  const step = Math.ceil((end - begin) / BOX_SAMPLES);
  let axis = 0;
  let extent = 0;
  let cut = 0;
  for (let k = 0; k < dim; k++) {
    let low = x[order[end - 1] * dim + k];
    let high = low;
    for (let i = begin; i < end; i += step) {
      const value = x[order[i] * dim + k];
      if (value < low) low = value;
      if (value > high) high = value;
    }
    if (high - low <= extent) continue;
    axis = k;
    extent = high - low;
    cut = (low + high) / 2;
  }
  let middle = begin;
  for (let i = begin; i < end; i++) {
    const point = order[i];
    if (x[point * dim + axis] >= cut) continue;
    order[i] = order[middle];
    order[middle++] = point;
  }
  return middle;
}
