import { SKEW_DIRECTION } from '../geometry/skew-direction.js';
import { dot } from '../linalg/vector.js';
import { type Borders, bordersOf } from '../mesh/borders.js';
import { type Mesh, pointOf } from '../mesh/mesh.js';
import { verticesOf } from '../mesh/simplices.js';
import { findSimplexWith, incidenceOf } from '../mesh/topology.js';
import type { Block } from './blocks.js';

/**
 * The borders of a mesh that was split from `blocks`. The split goes by vertex numbers, so the two sides of a warped slit may
 * be cut along different diagonals, and cross. Here each quadrilateral is cut by the places of its corners alone.
 */
export function bordersOfBlocks(mesh: Mesh, blocks: readonly Block[]): Borders {
  const borders = bordersOf(mesh);
  const around = incidenceOf(borders, mesh.vertexCount);
  const vertices = borders.vertices.slice();
  const isOnBorder = (vertex: number): boolean => around.offsets[vertex] < around.offsets[vertex + 1];
  const skew = Float64Array.from(SKEW_DIRECTION);
  const rankOf = (...ends: number[]): number => Math.min(...ends.map((end) => dot(pointOf(mesh, end), skew)));
  for (const block of blocks) {
    const quadrilaterals = block.shape.faces?.filter((face) => face.length === 4) ?? [];
    for (let cell = 0; cell < block.count; cell++) {
      const corners = verticesOf(block, cell);
      for (const face of quadrilaterals) {
        if (!face.every((i) => isOnBorder(corners[i]))) continue;
        const ring = face.map((i) => corners[i]);
        const first = ring.indexOf(Math.min(...ring));
        const [a, b, c, d] = ring.map((_, i) => ring[(first + i) % 4]);
        if (new Set(ring).size < 4 || !(rankOf(b, d) < rankOf(a, c))) continue;
        const [one, other] = [b, d].map((tip) => findSimplexWith(borders, around, [a, tip, c]));
        if (one < 0 || other < 0) continue;
        vertices.set([a, b, d], 3 * one);
        vertices.set([b, c, d], 3 * other);
      }
    }
  }
  return { ...borders, vertices };
}
