import Encoding from 'encoding-japanese';
import stripBom from 'strip-bom-buf';
import { readBytes } from './bytes.js';

/** In the order of trial. The library's `UNICODE` takes each byte for a character, which is Latin-1. */
const ENCODINGS: Encoding.Encoding[] = ['UTF16', 'UTF8', 'UNICODE'];

export const decodeText = (bytes: Uint8Array): string =>
  Encoding.convert(stripBom(bytes), {
    from: Encoding.detect(bytes, ENCODINGS) as Encoding.Encoding,
    to: 'UNICODE',
    type: 'string',
  });

/** The content of a text file, however it was saved, with `\n` between its lines. */
export const readText = (path: string): string => decodeText(readBytes(path)).replace(/\r\n?/g, '\n');

/**
 * A file as a `TextScanner` takes it. One that opens in ASCII is not decoded: it may be longer than a string can be,
 * or go on in binary.
 */
export function scannable(file: Buffer): Buffer {
  const bytes = stripBom(file) as Buffer;
  return /^[\t\n\r -~]*$/.test(bytes.toString('latin1', 0, 2)) ? bytes : Buffer.from(decodeText(bytes));
}
