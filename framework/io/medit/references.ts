import { BinaryScanner } from '../binary-scanner.js';
import type { Emitter } from '../emitter.js';
import type { Scanner } from '../scanner.js';
import { decodeText } from '../text.js';
import type { TextScanner } from '../text-scanner.js';
import { KEYWORDS } from './keywords.js';

/** A record of `ReferenceStrings`. */
export interface Reference {
  readonly code: number;
  readonly number: number;
  readonly name: string;
}

/** A name in a binary file is padded with zeros to this length. */
export const NAME_BYTES = 256;
/** libMeshb takes at most 63 bytes from the rest of a line of text, the space before and the line feed included. */
const TEXT_NAME_BYTES = 61;

export function readReferences(scanner: Scanner): Reference[] {
  return Array.from({ length: scanner.count(2) }, () => ({
    code: scanner.index(),
    number: scanner.tag(scanner.index()),
    name: readName(scanner),
  })).filter(({ name }) => name !== '');
}

function readName(scanner: Scanner): string {
  if (!(scanner instanceof BinaryScanner)) return (scanner as TextScanner).restOfLine();
  scanner.skip(NAME_BYTES);
  const padded = scanner.bytes.subarray(scanner.at - NAME_BYTES, scanner.at);
  return decodeText(padded.includes(0) ? padded.subarray(0, padded.indexOf(0)) : padded).trim();
}

/** Whether a name reads back as it is. In text, other programs take each word that is a keyword for a section. */
export function fitsReference(name: string, isBinary: boolean): boolean {
  const room = isBinary ? NAME_BYTES - 1 : TEXT_NAME_BYTES;
  if (!isBinary && KEYWORDS.some((keyword) => name.split(' ').includes(keyword.name))) return false;
  return name !== '' && name === name.trim() && !/\p{Cc}/u.test(name) && Buffer.byteLength(name) <= room;
}

export function writeReference(out: Emitter, { code, number, name }: Reference): void {
  out.integers(code, number);
  const end = out.length + (out.isBinary ? NAME_BYTES : Buffer.byteLength(name) + 1);
  out.bytes.fill(0, out.length, end).write(name, out.length);
  out.length = end;
}
