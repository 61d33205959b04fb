import { boxMesh } from '#built/framework/mesh/box.js';
import { createMesh, type Mesh, pointOf } from '#built/framework/mesh/mesh.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';

/** The unit square, cut into `cells` and laid into space by `place`. */
export function sheet(cells: number[], place: (u: number, v: number) => number[]): Mesh {
  const square = boxMesh({ min: [0, 0], max: [1, 1], cells });
  const points = Array.from({ length: square.vertexCount }, (_, v) => pointOf(square, v));
  return createMesh({ ...square, dim: 3, coordinates: sharedFloats(points.flatMap(([u, v]) => place(u, v))) });
}

/** Two unit squares that meet along the y axis, at `u` = 1/2, and open by `angle`. */
export const wedge =
  (angle: number) =>
  (u: number, v: number): number[] =>
    u < 0.5 ? [1 - 2 * u, v, 0] : [(2 * u - 1) * Math.cos(angle), v, (2 * u - 1) * Math.sin(angle)];

/** Three radians of a unit cylinder about the z axis. */
export const barrel = (u: number, v: number, radius = 1): number[] => [
  radius * Math.cos(3 * u),
  radius * Math.sin(3 * u),
  v,
];
