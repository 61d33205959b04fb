import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { extensionOf } from '../formats.js';
import { decodeText } from '../text.js';

/** GeoTIFF is among them so that its reader can say how to convert it. */
const EXTENSIONS = ['.asc', '.png', '.tif', '.tiff'];
const SNIFFED_BYTES = 256;

/** By its extension, or else by an ESRI header, since such grids are also saved as `.txt`, `.grd` and `.dem`. */
export function isHeightGridFile(path: string): boolean {
  return EXTENSIONS.includes(extensionOf(path)) || /^\s*(ncols|nrows)[ \t]+\d/im.test(headOf(path));
}

/** A file that cannot be read is left to the reader that its name suggests, which says why. */
function headOf(path: string): string {
  const head = Buffer.alloc(SNIFFED_BYTES);
  try {
    // Reading a pipe would use up its start.
    if (!statSync(path).isFile()) return '';
    const descriptor = openSync(path, 'r');
    const length = readSync(descriptor, head);
    closeSync(descriptor);
    return decodeText(head.subarray(0, length));
  } catch {
    return '';
  }
}
