import type { HeightGrid } from '../../mesh/height-grid.js';
import { quoted, TextScanner } from '../text-scanner.js';
import { NO_DATA_WORDS, readEsriHeader } from './esri-header.js';
import { checkGridSize } from './grid-size.js';

/** Programs mark gaps with the largest single-precision number, printed to any number of digits. */
const LEAST_SENTINEL = 1e30;
const [ASTERISK, UPPER_N, LOWER_N] = [0x2a, 0x4e, 0x6e];

/** Reads an ESRI ASCII grid. Its rows run from the north, and may be wrapped anywhere. */
export function readEsriGrid(bytes: Buffer, file: string): HeightGrid {
  const scanner = new TextScanner(bytes, file);
  const { noData, ...lattice } = readEsriHeader(scanner);
  const { columns, rows } = lattice;
  checkGridSize(columns, rows, scanner.error('').place);
  scanner.section = 'the grid';
  const claim = `${columns} columns and ${rows} rows make ${columns * rows} values`;
  const tooFew = (count: number): Error =>
    scanner.error(`the grid ends after ${count} values, but ${claim}; it is cut short, or ncols or nrows is wrong`);
  if (2 * columns * rows > bytes.length) throw tooFew(countWords(scanner));

  const heights = new Float64Array(columns * rows);
  // The header may hold a double, and the grid that double as a single-precision number.
  const singleNoData = Math.fround(noData);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      if (!scanner.hasWord()) throw tooFew(row * columns + column);
      const value = takesGap(scanner) ? Number.NaN : scanner.real();
      const isData = Math.abs(value) < LEAST_SENTINEL && Math.fround(value) !== singleNoData;
      heights[(rows - 1 - row) * columns + column] = isData ? value : Number.NaN;
    }
  }
  if (scanner.hasWord())
    throw scanner.error(`${claim}, but the grid goes on with ${quoted(scanner.word())}; correct ncols or nrows`);
  return { ...lattice, heights };
}

function takesGap(scanner: TextScanner): boolean {
  const first = scanner.bytes[scanner.at];
  return (
    (first === ASTERISK || first === UPPER_N || first === LOWER_N) && NO_DATA_WORDS.some((word) => scanner.takes(word))
  );
}

function countWords(scanner: TextScanner): number {
  let count = 0;
  for (; scanner.hasWord(); count++) scanner.skipWord();
  return count;
}
