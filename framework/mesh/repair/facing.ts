import type { Mesh } from '../mesh.js';
import { piecesOf } from '../pieces.js';

/** The triangles of a surface that face against most of their piece. */
export function flippedTriangles(mesh: Mesh): number[] {
  const { pieces, senses } = piecesOf(mesh);
  return pieces.flatMap(({ cells }) => {
    const vote = cells.reduce((sum, cell) => sum + senses[cell], 0);
    return Array.from(cells.filter((cell) => senses[cell] === (vote < 0 ? 1 : -1)));
  });
}
