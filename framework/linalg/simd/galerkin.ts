import { addRun, Floats, Ints } from './arrays';

/**
 * Writes the blocks of `restriction matrix prolongation` into `coarse`, for some of `parts` equal runs of its rows. `slots`
 * has room for a number for each part and coarse row.
 */
export function project(
  restrictionOffsets: Ints,
  restrictionColumns: Ints,
  restriction: Floats,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  prolongationOffsets: Ints,
  prolongationColumns: Ints,
  prolongation: Floats,
  coarseOffsets: Ints,
  coarseColumns: Ints,
  coarse: Floats,
  area: i32,
  rows: i32,
  slots: Ints,
  parts: i32,
  begin: i32,
  end: i32,
): void {
  const own = begin * rows;
  for (let row = i32((begin * rows) / parts); row < i32((end * rows) / parts); row++) {
    for (let at = coarseOffsets[row]; at < coarseOffsets[row + 1]; at++) slots[own + coarseColumns[at]] = at * area;
    for (let at = coarseOffsets[row] * area; at < coarseOffsets[row + 1] * area; at++) coarse[at] = 0;
    for (let r = restrictionOffsets[row]; r < restrictionOffsets[row + 1]; r++) {
      const fine = restrictionColumns[r];
      for (let at = offsets[fine]; at < offsets[fine + 1]; at++) {
        for (let p = prolongationOffsets[columns[at]], last = prolongationOffsets[columns[at] + 1]; p < last; p++)
          addRun(
            coarse,
            slots[own + prolongationColumns[p]],
            restriction[r] * prolongation[p],
            values,
            at * area,
            area,
          );
      }
    }
  }
}
