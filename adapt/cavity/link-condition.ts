import type { IntList } from '../../framework/int-list.js';
import type { SimplexStore } from './simplex-store.js';

const shared = new Int32Array(5);

/**
 * Whether `count` new simplices at `apex` would meet the simplices that stay there only along faces of the `removed` ones.
 * In a fixed domain positive cells imply that. On a curved boundary they can also pinch it, or double an edge.
 */
export function keepsTopology(
  store: SimplexStore,
  apex: number,
  removed: IntList,
  added: Int32Array,
  count: number,
): boolean {
  const { size, balls, ballStarts, ballSizes } = store;
  for (let at = ballStarts[apex], end = at + ballSizes[apex]; at < end; at++) {
    if (removed.includes(balls[at])) continue;
    for (let n = 0; n < count; n++) {
      let length = 0;
      for (let i = n * size; i < (n + 1) * size; i++) if (store.has(balls[at], added[i])) shared[length++] = added[i];
      if (length > 1 && !isFaceOfAny(store, removed, length)) return false;
    }
  }
  return true;
}

function isFaceOfAny(store: SimplexStore, simplices: IntList, length: number): boolean {
  for (let n = 0; n < simplices.length; n++) {
    let k = 0;
    while (k < length && store.has(simplices.items[n], shared[k])) k++;
    if (k === length) return true;
  }
  return false;
}
