import { orient2d } from 'robust-predicates';

/** Whether the triangle in space at `vertices[at]` has exactly no area. */
export function isCollinear(x: Float64Array, vertices: Int32Array, at: number): boolean {
  const a = 3 * vertices[at];
  const b = 3 * vertices[at + 1];
  const c = 3 * vertices[at + 2];
  for (let i = 0, j = 2; i < 3; j = i++) {
    if (orient2d(x[a + i], x[a + j], x[b + i], x[b + j], x[c + i], x[c + j]) !== 0) return false;
  }
  return true;
}

/** Writes to `out` the normal of the triangle of vertices `a`, `b`, `c` in space, as long as twice its area. */
export function areaNormal(x: Float64Array, a: number, b: number, c: number, out: Float64Array): Float64Array {
  for (let k = 0; k < 3; k++) {
    const i = (k + 1) % 3;
    const j = (k + 2) % 3;
    out[k] =
      (x[3 * b + i] - x[3 * a + i]) * (x[3 * c + j] - x[3 * a + j]) -
      (x[3 * b + j] - x[3 * a + j]) * (x[3 * c + i] - x[3 * a + i]);
  }
  return out;
}
