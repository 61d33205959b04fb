import type { ExactPoints } from '../../../framework/geometry/exact-points.js';

/** A cell this many roundings high stays upright in any program's arithmetic, and when it is written with 15 digits. */
const LEAST_ROUNDINGS = 256;

/** The least height of a cell, negative if it is left-handed. */
// biome-ignore format: one vector to a line
export function thicknessOf(x: Float64Array, a: number, b: number, c: number, d: number): number {
  const ux = x[3 * b] - x[3 * a], uy = x[3 * b + 1] - x[3 * a + 1], uz = x[3 * b + 2] - x[3 * a + 2];
  const vx = x[3 * c] - x[3 * a], vy = x[3 * c + 1] - x[3 * a + 1], vz = x[3 * c + 2] - x[3 * a + 2];
  const wx = x[3 * d] - x[3 * a], wy = x[3 * d + 1] - x[3 * a + 1], wz = x[3 * d + 2] - x[3 * a + 2];
  const px = vy * wz - vz * wy, py = vz * wx - vx * wz, pz = vx * wy - vy * wx;
  const qx = wy * uz - wz * uy, qy = wz * ux - wx * uz, qz = wx * uy - wy * ux;
  const rx = uy * vz - uz * vy, ry = uz * vx - ux * vz, rz = ux * vy - uy * vx;
  const sx = px + qx + rx, sy = py + qy + ry, sz = pz + qz + rz;
  const widest = Math.max(
    px * px + py * py + pz * pz, qx * qx + qy * qy + qz * qz, rx * rx + ry * ry + rz * rz, sx * sx + sy * sy + sz * sz,
  );
  return (ux * px + uy * py + uz * pz) / Math.sqrt(widest);
}

/** Whether a cell is right-handed by more than the rounding of its coordinates. */
export function isThick(points: ExactPoints, a: number, b: number, c: number, d: number): boolean {
  const x = points.coordinates;
  let largest = 0;
  for (let k = 0; k < 3; k++) {
    largest = Math.max(
      largest,
      Math.abs(x[3 * a + k]),
      Math.abs(x[3 * b + k]),
      Math.abs(x[3 * c + k]),
      Math.abs(x[3 * d + k]),
    );
  }
  return thicknessOf(x, a, b, c, d) > LEAST_ROUNDINGS * 2 ** -53 * largest && points.orientation(a, b, c, d) > 0;
}
