import { BinaryScanner } from '../binary-scanner.js';
import type { Scanner } from '../scanner.js';
import { quoted, TextScanner } from '../text-scanner.js';
import { END, KEYWORDS, type Keyword, PRECISION, REFERENCE_STRINGS } from './keywords.js';

/** Reads the section at which the scanner stands and returns true, or returns false to have it passed over. */
export type SectionReader = (keyword: Keyword, scanner: Scanner) => boolean;

const LAST_VERSION = 4;
const BY_NAME = new Map(KEYWORDS.map((keyword) => [keyword.name.toLowerCase(), keyword]));

/** A binary file opens with the number 1 in its own byte order. */
export function isBinaryMedit(bytes: Buffer): boolean {
  return bytes.length >= 4 && (bytes.readInt32LE(0) === 1 || bytes.readInt32BE(0) === 1);
}

/** Hands each known section of a text or binary Medit file to `read`, and returns its comments. */
export function readSections(bytes: Buffer, file: string, read: SectionReader): Buffer[] {
  if (!isBinaryMedit(bytes)) return readTextSections(new TextScanner(bytes, file), read);
  readBinarySections(bytes, file, read);
  return [];
}

function readTextSections(scanner: TextScanner, read: SectionReader): Buffer[] {
  const comments: Buffer[] = [];
  scanner.onComment = (comment) => comments.push(comment);
  let isPassingOver = true;
  for (let word = scanner.keyword(); word; word = scanner.keyword()) {
    const keyword = BY_NAME.get(word.toLowerCase());
    if (keyword === END) break;
    if (!isPassingOver && !/^[a-z]/i.test(word)) {
      throw scanner.error(
        `${quoted(word)} follows the last entry of ${scanner.section}; check its count, and the numbers on each line`,
      );
    }
    if (keyword) scanner.section = keyword.name;
    isPassingOver = !(keyword && read(keyword, scanner));
  }
  return comments;
}

function readBinarySections(bytes: Buffer, file: string, read: SectionReader): void {
  const littleEndian = bytes[0] === 1;
  const header = new BinaryScanner(bytes, file, { littleEndian, indexBytes: 4, realBytes: 4 });
  header.integer();
  const version = header.integer();
  if (version < 0 || version > LAST_VERSION) {
    throw header.error(`Medit version ${version} is unknown; save the file as version ${LAST_VERSION} or lower`);
  }
  const layout = { littleEndian, indexBytes: version < 4 ? 4 : 8, realBytes: version < 2 ? 4 : 8 };
  const scanner = new BinaryScanner(bytes, file, layout);
  scanner.at = header.at;
  for (let next = 0; scanner.at < bytes.length; ) {
    let code = scanner.integer();
    if (code === END.code) {
      // The last offset may lead past an early end, to names.
      if (next < scanner.at || next + 4 > bytes.length) return;
      scanner.at = next;
      code = scanner.integer();
      if (code !== REFERENCE_STRINGS.code) return;
    }
    const keyword = KEYWORDS.find((candidate) => candidate.code === code);
    scanner.section = keyword?.name ?? `section ${code}`;
    next = version < 3 ? scanner.integer() >>> 0 : scanner.long();
    if (keyword === PRECISION) {
      scanner.layout = { ...layout, realBytes: readPrecision(scanner) / 8 };
      continue;
    }
    // Writers get the offsets of sections wrong at times, so one is followed only where nothing else tells the way.
    if (keyword && read(keyword, scanner)) continue;
    if (next === 0) return;
    if (next > bytes.length) throw scanner.cutShort();
    if (next < scanner.at) throw scanner.error(`${scanner.section} ends before it starts; the file is damaged`);
    scanner.at = next;
  }
}

function readPrecision(scanner: Scanner): number {
  const bits = scanner.index();
  if (bits === 32 || bits === 64) return bits;
  throw scanner.error(`${PRECISION.name} is ${bits}, but must be 32 or 64; the file is damaged`);
}
