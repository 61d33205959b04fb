import { InputError, type Place } from '../../errors.js';

/** 10,000 by 10,000, whose heights alone take 800 MB. */
const MOST_SAMPLES = 100_000_000;

/** Refuses a grid that spans no area, or that is too large to hold. */
export function checkGridSize(columns: number, rows: number, place: Place): void {
  const size = `the grid has ${columns} by ${rows} cells`;
  if (columns < 2 || rows < 2) throw new InputError(`${size}, but a terrain needs at least 2 by 2`, place);
  if (columns * rows <= MOST_SAMPLES) return;
  throw new InputError(
    `${size}, past the limit of ${MOST_SAMPLES.toLocaleString('en')}, which cannot be raised; crop or resample it`,
    place,
  );
}
