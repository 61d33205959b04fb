import Encoding from 'encoding-japanese';
import { readBytes } from './bytes.js';

/** The encodings that are read, by the detector's names for them. Its `UNICODE` admits any bytes. */
const ENCODINGS = { UTF16LE: 'utf-16le', UTF16BE: 'utf-16be', UTF8: 'utf-8', UNICODE: 'windows-1252' };
type Name = keyof typeof ENCODINGS;
const NAMES = Object.keys(ENCODINGS) as Name[];

/** As a stream, since Node 20 otherwise leaves out what Windows-1252 adds to Latin-1, such as € and –. */
export const decodeText = (bytes: Uint8Array): string =>
  new TextDecoder(ENCODINGS[Encoding.detect(bytes, NAMES) as Name]).decode(bytes, { stream: true });

/** The content of a text file, however it was saved, with `\n` between its lines. */
export const readText = (path: string): string => decodeText(readBytes(path)).replace(/\r\n?/g, '\n');

/**
 * A file as a `TextScanner` takes it. One that opens in ASCII is not decoded: it may be longer than a string can be,
 * or go on in binary.
 */
export const scannable = (bytes: Buffer): Buffer =>
  /^[\t\n\r -~]*$/.test(bytes.toString('latin1', 0, 2)) ? bytes : Buffer.from(decodeText(bytes));
