import type { Mesh } from './mesh.js';
import { cellsAcross, sideParity, twinSide } from './topology.js';

/** Cells that hang together through facets of exactly two cells. */
export interface Piece {
  readonly cells: Int32Array;
  /** False where no numbering makes all neighbours agree, as on a Möbius strip. */
  readonly isOrientable: boolean;
}

/** The pieces of a mesh. A cell's sense is 1 if it is numbered as the first of its piece is, else -1. */
export function piecesOf(mesh: Mesh): { pieces: Piece[]; senses: Int8Array } {
  const { cells } = mesh;
  const { size } = cells;
  const across = cellsAcross(mesh);
  const senses = new Int8Array(cells.count);
  const queue = new Int32Array(cells.count);
  const pieces: Piece[] = [];
  let end = 0;
  for (let first = 0; first < cells.count; first++) {
    if (senses[first] !== 0) continue;
    const begin = end;
    let isOrientable = true;
    senses[first] = 1;
    queue[end++] = first;
    for (let next = begin; next < end; next++) {
      const cell = queue[next];
      for (let side = cell * size; side < (cell + 1) * size; side++) {
        const twin = twinSide(cells, across, side);
        if (twin < 0) continue;
        const other = across[side];
        const sense = sideParity(cells, side) === sideParity(cells, twin) ? -senses[cell] : senses[cell];
        if (senses[other] === 0) {
          senses[other] = sense;
          queue[end++] = other;
        } else isOrientable &&= senses[other] === sense;
      }
    }
    pieces.push({ cells: queue.subarray(begin, end), isOrientable });
  }
  return { pieces, senses };
}
