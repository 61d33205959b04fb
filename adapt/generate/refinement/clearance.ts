/** Far above the relative error of the products below, and far below any shape worth having. */
const FLAT_SHARE = 1e-13;

/**
 * Whether `p` lies behind the triangle `a`, `b`, `c` by more than moving the four points by `rounding` could undo.
 * Points that were meant to be coplanar, as on a tilted face, never pass.
 */
export function isClearlyBehind(
  x: Float64Array,
  a: number,
  b: number,
  c: number,
  p: number,
  rounding: number,
): boolean {
  const ux = x[3 * a] - x[3 * p];
  const uy = x[3 * a + 1] - x[3 * p + 1];
  const uz = x[3 * a + 2] - x[3 * p + 2];
  const vx = x[3 * b] - x[3 * p];
  const vy = x[3 * b + 1] - x[3 * p + 1];
  const vz = x[3 * b + 2] - x[3 * p + 2];
  const wx = x[3 * c] - x[3 * p];
  const wy = x[3 * c + 1] - x[3 * p + 1];
  const wz = x[3 * c + 2] - x[3 * p + 2];
  const nx = vy * wz - vz * wy;
  const ny = vz * wx - vx * wz;
  const nz = vx * wy - vy * wx;
  const areas =
    Math.abs(nx) +
    Math.abs(ny) +
    Math.abs(nz) +
    Math.abs(wy * uz - wz * uy) +
    Math.abs(wz * ux - wx * uz) +
    Math.abs(wx * uy - wy * ux) +
    Math.abs(uy * vz - uz * vy) +
    Math.abs(uz * vx - ux * vz) +
    Math.abs(ux * vy - uy * vx);
  const reach = Math.abs(ux) + Math.abs(uy) + Math.abs(uz);
  return ux * nx + uy * ny + uz * nz > (rounding + FLAT_SHARE * reach) * areas;
}

/** Whether `p`, in the plane of a triangle, lies on the side of its edge `a`, `b` that `c` does, beyond `rounding`. */
export function isClearlyWithin(
  x: Float64Array,
  a: number,
  b: number,
  c: number,
  p: number,
  rounding: number,
): boolean {
  let squaredLength = 0;
  let cAlong = 0;
  for (let k = 0; k < 3; k++) {
    squaredLength += (x[3 * b + k] - x[3 * a + k]) ** 2;
    cAlong += (x[3 * b + k] - x[3 * a + k]) * (x[3 * c + k] - x[3 * a + k]);
  }
  let squaredHeight = 0;
  let inwards = 0;
  let squaredReach = 0;
  for (let k = 0; k < 3; k++) {
    const up = x[3 * c + k] - x[3 * a + k] - (cAlong / squaredLength) * (x[3 * b + k] - x[3 * a + k]);
    squaredHeight += up * up;
    inwards += up * (x[3 * p + k] - x[3 * a + k]);
    squaredReach += (x[3 * p + k] - x[3 * a + k]) ** 2;
  }
  // The farther along the edge's line, the more the rounding of its ends tells.
  return inwards > rounding * Math.sqrt(squaredHeight) * (1 + Math.sqrt(squaredReach / squaredLength));
}
