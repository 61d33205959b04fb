/** The least squared sine of the six dihedral angles of the tetrahedron at `vertices[at]`. */
// biome-ignore format: one vector to a line
export function leastSquaredSine(x: Float64Array, vertices: Int32Array, at: number): number {
  const o = 3 * vertices[at], i = 3 * vertices[at + 1], j = 3 * vertices[at + 2], k = 3 * vertices[at + 3];
  const a0 = x[i] - x[o], a1 = x[i + 1] - x[o + 1], a2 = x[i + 2] - x[o + 2];
  const b0 = x[j] - x[o], b1 = x[j + 1] - x[o + 1], b2 = x[j + 2] - x[o + 2];
  const c0 = x[k] - x[o], c1 = x[k + 1] - x[o + 1], c2 = x[k + 2] - x[o + 2];
  // Twice the area normals of the faces opposite the last three vertices; the four sum to zero.
  const p0 = b1 * c2 - b2 * c1, p1 = b2 * c0 - b0 * c2, p2 = b0 * c1 - b1 * c0;
  const q0 = c1 * a2 - c2 * a1, q1 = c2 * a0 - c0 * a2, q2 = c0 * a1 - c1 * a0;
  const r0 = a1 * b2 - a2 * b1, r1 = a2 * b0 - a0 * b2, r2 = a0 * b1 - a1 * b0;
  const s0 = -p0 - q0 - r0, s1 = -p1 - q1 - r1, s2 = -p2 - q2 - r2;
  const pp = p0 * p0 + p1 * p1 + p2 * p2, qq = q0 * q0 + q1 * q1 + q2 * q2;
  const rr = r0 * r0 + r1 * r1 + r2 * r2, ss = s0 * s0 + s1 * s1 + s2 * s2;
  const pq = p0 * q0 + p1 * q1 + p2 * q2, pr = p0 * r0 + p1 * r1 + p2 * r2, ps = p0 * s0 + p1 * s1 + p2 * s2;
  const qr = q0 * r0 + q1 * r1 + q2 * r2, qs = q0 * s0 + q1 * s1 + q2 * s2, rs = r0 * s0 + r1 * s1 + r2 * s2;
  const greatest = Math.max(
    (pq * pq) / (pp * qq), (pr * pr) / (pp * rr), (ps * ps) / (pp * ss),
    (qr * qr) / (qq * rr), (qs * qs) / (qq * ss), (rs * rs) / (rr * ss),
  );
  return Math.max(0, 1 - greatest);
}
