import type { Arena } from './arena.js';
import { diagonalSlots, type Pattern } from './sparse.js';

/** Rows on the cuts are worked on by one thread, so beyond this share fewer parts are better. */
const MOST_ON_CUTS = 0.1;
/** But two beat one even with the wide cuts of coarse levels. */
const MOST_ON_ONE_CUT = 0.4;

/** Parts that share no entry, and after them the rows on the cuts between them. It depends on the pattern alone. */
export interface EliminationOrder {
  readonly partCount: number;
  readonly order: Int32Array;
  /** Where in `order` each part starts, then the rows on the cuts, and then its end. */
  readonly bounds: Int32Array;
  /** Those of each row, in the order of their elimination, with the slots that they have in the pattern. */
  readonly columns: Int32Array;
  readonly sources: Int32Array;
  readonly diagonal: Int32Array;
}

/** Equal runs of rows. One that touches an earlier run is on the cut, and gets the number `partCount`. */
function partsOf({ rows, offsets, columns }: Pattern, partCount: number): Int32Array {
  const parts = new Int32Array(rows);
  for (let part = 1; part < partCount; part++) {
    const first = Math.floor((part * rows) / partCount);
    for (let row = first; row < rows; row++) parts[row] = columns[offsets[row]] < first ? partCount : part;
  }
  return parts;
}

function countOf(parts: Int32Array, part: number): number {
  let count = 0;
  for (let row = 0; row < parts.length; row++) if (parts[row] === part) count++;
  return count;
}

/** For a symmetric pattern, whose rows follow a space-filling curve if it is to get many parts. */
export function eliminationOrder(pattern: Pattern, mostParts: number, arena: Arena): EliminationOrder {
  const { rows, offsets } = pattern;
  let partCount = 2 ** Math.floor(Math.log2(mostParts));
  let parts = partsOf(pattern, partCount);
  while (countOf(parts, partCount) > (partCount > 2 ? MOST_ON_CUTS : MOST_ON_ONE_CUT) * rows) {
    partCount /= 2;
    parts = partsOf(pattern, partCount);
  }
  const [order, bounds] = [arena.ints(rows), arena.ints(partCount + 2)];
  for (let part = 0, n = 0; part <= partCount; bounds[++part] = n)
    for (let row = 0; row < rows; row++) if (parts[row] === part) order[n++] = row;

  const sources = arena.ints(pattern.columns.length);
  if (partCount === 1) {
    for (let at = 0; at < sources.length; at++) sources[at] = at;
    return {
      partCount,
      order,
      bounds,
      sources,
      columns: pattern.columns,
      diagonal: arena.constant(diagonalSlots(pattern)),
    };
  }
  const [columns, diagonal] = [arena.ints(sources.length), arena.ints(rows)];
  for (let row = 0, at = 0; row < rows; row++) {
    for (let onCut = 0; onCut < 2; onCut++) {
      for (let slot = offsets[row]; slot < offsets[row + 1]; slot++) {
        const column = pattern.columns[slot];
        if (Number(parts[column] === partCount) !== onCut) continue;
        if (column === row) diagonal[row] = at;
        columns[at] = column;
        sources[at++] = slot;
      }
    }
  }
  return { partCount, order, bounds, columns, sources, diagonal };
}
