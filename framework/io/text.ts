import { isUtf8 } from 'node:buffer';
import { readBytes } from './bytes.js';

/** Enough to hold a format's first keyword, and too little to reach the data of a binary file. */
const SNIFFED_BYTES = 16;

/** The content of a text file, however it was saved, with `\n` between its lines. */
export function readText(path: string, note?: (text: string) => void): string {
  const bytes = narrowed(readBytes(path));
  if (!isUtf8(bytes)) note?.(`${path} is not UTF-8, and was read as Latin-1. If names look wrong, save it as UTF-8.`);
  return decodeText(bytes).replace(/\r\n?/g, '\n');
}

/** UTF-8 where the bytes are that, else Latin-1. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** Text with one byte for each ASCII character and no byte-order mark. Binary data comes back as it is. */
export function narrowed(bytes: Buffer): Buffer {
  const order = utf16Order(bytes);
  if (order) {
    const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return narrowed(Buffer.from((order === 'big' ? units.swap16() : units).toString('utf16le')));
  }
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}

function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  // Without a mark, Latin letters give it away: each is a zero byte beside one that is not.
  const pairs = Math.min(bytes.length, SNIFFED_BYTES) >> 1;
  let little = 0;
  let big = 0;
  for (let i = 0; i < 2 * pairs; i += 2) {
    if (bytes[i] !== 0 && bytes[i + 1] === 0) little++;
    if (bytes[i] === 0 && bytes[i + 1] !== 0) big++;
  }
  if (2 * little > pairs) return 'little';
  return 2 * big > pairs ? 'big' : undefined;
}
