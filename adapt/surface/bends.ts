import type { Flatness } from './flatness.js';
import { type Fans, faceOf, twinOf, type Web } from './web.js';

/** For each joined side, the angle by which the web turns there: exactly zero where it is flat. */
export function bendsOf(web: Web, flatness: Flatness): Float64Array {
  const { size, vertices, across } = web;
  const bends = new Float64Array(across.length);
  const face = new Int32Array(size - 1);
  for (let side = 0; side < across.length; side++) {
    if (across[side] * size <= side) continue;
    const twin = twinOf(web, side);
    bends[side] = bends[twin] = flatness.bend(faceOf(web, side, face), vertices[side], vertices[twin]);
  }
  return bends;
}

/**
 * Marks the simplices of plateaus: flat stretches that surround a vertex. No curved shape gives one by accident, whereas
 * each strip of an extruded curve is flat too.
 */
export function plateausOf({ size, count, across }: Web, { nodes, isOpen }: Fans, bends: Float64Array): Uint8Array {
  const isBent = isOpen.slice();
  for (let side = 0; side < across.length; side++) {
    if (bends[side] === 0 || across[side] < 0) continue;
    for (let i = side - (side % size), last = i + size; i < last; i++) if (i !== side) isBent[nodes[i]] = 1;
  }
  const isPlateau = new Uint8Array(count);
  const pending: number[] = [];
  const reach = (simplex: number): void => {
    if (!isPlateau[simplex]) pending.push(simplex);
    isPlateau[simplex] = 1;
  };
  for (let corner = 0; corner < nodes.length; corner++) if (!isBent[nodes[corner]]) reach((corner / size) | 0);
  for (const simplex of pending) {
    for (let side = simplex * size; side < (simplex + 1) * size; side++) {
      if (across[side] >= 0 && bends[side] === 0) reach(across[side]);
    }
  }
  return isPlateau;
}
