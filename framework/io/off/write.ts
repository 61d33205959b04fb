import type { Mesh } from '../../mesh/mesh.js';
import type { Chunk } from '../atomic.js';
import { TextEmitter } from '../emitter.js';

export function* offChunks({ vertexCount, coordinates, cells }: Mesh): Generator<Chunk> {
  const out = new TextEmitter();
  yield `OFF\n${vertexCount} ${cells.count} 0\n`;
  yield* out.records(vertexCount, 3, (vertex) => {
    for (let k = 0; k < 3; k++) out.real(coordinates[3 * vertex + k]);
  });
  yield* out.records(cells.count, 4, (cell) => {
    out.integer(3);
    for (let k = 0; k < 3; k++) out.integer(cells.vertices[3 * cell + k]);
  });
}
