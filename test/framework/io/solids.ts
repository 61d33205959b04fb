/** The bottom of a prism and of a hexahedron, by their numbers of corners. */
// biome-ignore format: one polygon to a line
export const BASES = {
  6: [[0.6, 0], [-0.3, 0.5], [-0.3, -0.5]],
  8: [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]],
};

/** A cell of unit height whose top is its base, turned by an angle. */
export const twisted = (base: number[][], angle: number): number[][] => [
  ...base.map(([x, y]) => [x, y, 0]),
  ...base.map(([x, y]) => [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle), 1]),
];

/** The least Jacobian of a prism or hexahedron on a grid of its parameters. Differences of its map are exact. */
export function leastJacobian(points: number[][], steps: number): number {
  const half = points.length / 2;
  const place = (u: number, v: number, w: number, k: number): number => {
    const shares = half === 3 ? [1 - u - v, u, v] : [(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v];
    return shares.reduce((sum, share, i) => sum + share * ((1 - w) * points[i][k] + w * points[i + half][k]), 0);
  };
  let least = Number.POSITIVE_INFINITY;
  for (let n = 0; n < (steps + 1) ** 3; n++) {
    const [u, v, w] = [0, 1, 2].map((k) => (Math.floor(n / (steps + 1) ** k) % (steps + 1)) / steps);
    if (half === 3 && u + v > 1) continue;
    const [a, b, c] = [0, 1, 2].map((k) => {
      const here = place(u, v, w, k);
      return [place(u + 1, v, w, k) - here, place(u, v + 1, w, k) - here, place(u, v, w + 1, k) - here];
    });
    const jacobian =
      a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) + a[2] * (b[0] * c[1] - b[1] * c[0]);
    least = Math.min(least, jacobian);
  }
  return least;
}
