import { exactOrientation } from '../../geometry/orientation.js';
import { sharedInts } from '../../parallel/shared.js';
import type { Mesh } from '../mesh.js';
import type { Simplices } from '../simplices.js';
import { cellsAcross } from '../topology.js';
import { sideParity } from '../validate.js';

const AS_FIRST = 1;
const AGAINST_FIRST = -1;

/**
 * Renumbers the cells that are negative only because of the order of their vertices. Neighbours settle which cells of
 * a connected piece must turn together, and the majority which way. So a tangled cell stays negative.
 */
export function orientCells(mesh: Mesh): { cells: Simplices; turned: number } {
  const { cells, coordinates } = mesh;
  const orientation = exactOrientation(mesh.dim);
  const signs = new Int8Array(cells.count);
  for (let cell = 0; cell < cells.count; cell++)
    signs[cell] = orientation(coordinates, cells.vertices, cell * cells.size);
  if (!signs.includes(-1)) return { cells, turned: 0 };

  const vertices = sharedInts(cells.vertices);
  const senses = new Int8Array(cells.count);
  const queue = new Int32Array(cells.count);
  let turned = 0;
  for (let first = 0; first < cells.count; first++) {
    if (senses[first] !== 0) continue;
    const piece = spreadSense(mesh, first, senses, queue);
    const vote = piece.reduce((sum, cell) => sum + signs[cell] * senses[cell], 0);
    for (const cell of piece) {
      if (senses[cell] !== (vote < 0 ? AS_FIRST : AGAINST_FIRST)) continue;
      vertices[cell * cells.size] = cells.vertices[cell * cells.size + 1];
      vertices[cell * cells.size + 1] = cells.vertices[cell * cells.size];
      turned++;
    }
  }
  return { cells: turned > 0 ? { ...cells, vertices } : cells, turned };
}

/** Finds the cells connected to `first`, and whether each is numbered in the same sense as it. */
function spreadSense(mesh: Mesh, first: number, senses: Int8Array, queue: Int32Array): Int32Array {
  const { cells } = mesh;
  const { size } = cells;
  const across = cellsAcross(mesh);
  let length = 0;
  senses[first] = AS_FIRST;
  queue[length++] = first;
  for (let next = 0; next < length; next++) {
    const cell = queue[next];
    for (let side = cell * size; side < (cell + 1) * size; side++) {
      const other = across[side];
      if (other < 0 || senses[other] !== 0) continue;
      let back = other * size;
      while (back < (other + 1) * size && across[back] !== cell) back++;
      if (back === (other + 1) * size) continue;
      senses[other] = sideParity(cells, side) === sideParity(cells, back) ? -senses[cell] : senses[cell];
      queue[length++] = other;
    }
  }
  return queue.subarray(0, length);
}
