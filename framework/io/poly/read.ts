import type { Outline, OutlineSegment, PlanePoint, RegionSeed } from '../../mesh/outline.js';
import { readBytes } from '../bytes.js';
import { findBeside, withoutExtension } from '../formats.js';
import { scannable } from '../text.js';
import { TextScanner } from '../text-scanner.js';

interface Vertices {
  readonly points: PlanePoint[];
  /** The number that the file gives its first vertex. */
  readonly base: number;
}

/** Of a limit on area, what regular triangles take. Few of the others then exceed it, and need to be split. */
const USUAL_SHARE = 0.75;

const scannerOf = (path: string): TextScanner => new TextScanner(scannable(readBytes(path)), path);

/** Reads Triangle's `.poly`. One that lists no vertices takes them from the `.node` file beside it. */
export function readOutline(path: string): { outline: Outline; notes: string[] } {
  const scanner = scannerOf(path);
  const notes: string[] = [];
  if (!scanner.hasWord()) throw scanner.error('the file is empty; an outline starts with the number of its vertices');
  let vertices = readVertices(scanner, notes);
  if (vertices.points.length === 0) vertices = readVertices(scannerOf(nodeFileBeside(scanner)), notes);
  const segments = readSegments(scanner, vertices);
  const holes = readList(scanner, 'the list of holes', () => readPoint(scanner));
  const regions = readList(scanner, 'the list of regions', () => readRegion(scanner));
  if (scanner.hasWord()) throw scanner.error('the file goes on after its regions; check the count of each list');
  return { outline: { points: vertices.points, segments, holes, regions: seedsOf(regions, notes) }, notes };
}

function nodeFileBeside(scanner: TextScanner): string {
  const stem = withoutExtension(scanner.file);
  const found = findBeside(scanner.file, ['.node']);
  if (found) return found;
  throw scanner.error(`the file lists no vertices, and there is no ${stem}.node to take them from; put it there`);
}

const optional = (scanner: TextScanner, fallback: number): number => (scanner.endsLine() ? fallback : scanner.real());

const readPoint = (scanner: TextScanner): PlanePoint => [
  scanner.onThisLine().coordinate(),
  scanner.onThisLine().coordinate(),
];

function readVertices(scanner: TextScanner, notes: string[]): Vertices {
  scanner.section = 'the list of vertices';
  const count = scanner.count(3);
  const dim = optional(scanner, 2);
  if (dim !== 2) {
    throw scanner.error(`the vertices have ${dim} coordinates, but an outline has 2; give a solid as a closed surface`);
  }
  if (optional(scanner, 0) > 0 && count > 0) notes.push('left out the attributes of the vertices');
  scanner.skipLine();
  const points: PlanePoint[] = [];
  let base = 0;
  for (let i = 0; i < count; i++) {
    const number = scanner.index();
    if (i === 0) base = number;
    if (number !== base + i) {
      throw scanner.error(
        `vertex ${base + i} is numbered ${number}; number the vertices in order, and check their count`,
      );
    }
    points.push(readPoint(scanner));
    scanner.skipLine();
  }
  return { points, base };
}

function readSegments(scanner: TextScanner, { points, base }: Vertices): OutlineSegment[] {
  scanner.section = 'the list of segments';
  const count = scanner.count(3);
  const hasMarkers = optional(scanner, 0) !== 0;
  scanner.skipLine();
  const readEnd = (): number => {
    const number = scanner.onThisLine().index();
    if (number >= base && number < base + points.length) return number - base;
    throw scanner.error(`a segment ends at vertex ${number}, but they run from ${base} to ${base + points.length - 1}`);
  };
  return Array.from({ length: count }, () => {
    scanner.index();
    const [from, to] = [readEnd(), readEnd()];
    const tag = hasMarkers && !scanner.endsLine() ? scanner.tag(scanner.index()) : 0;
    scanner.skipLine();
    return { from, to, tag };
  });
}

/** A list of numbered lines, which the file may end before. */
function readList<T>(scanner: TextScanner, section: string, readItem: () => T): T[] {
  if (!scanner.hasWord()) return [];
  scanner.section = section;
  const count = scanner.count(3);
  if (!scanner.endsLine()) throw scanner.error(`${section} must start with its count alone; check the count before it`);
  return Array.from({ length: count }, () => {
    scanner.index();
    const item = readItem();
    scanner.skipLine();
    return item;
  });
}

interface RegionLine {
  readonly point: PlanePoint;
  readonly attribute: number;
  readonly area?: number;
}

function readRegion(scanner: TextScanner): RegionLine {
  const point = readPoint(scanner);
  return { point, attribute: optional(scanner, 0), area: scanner.endsLine() ? undefined : scanner.real() };
}

/** Triangle's flags decide whether a lone number is an attribute or a limit on area. Here whole ones are tags. */
function seedsOf(lines: RegionLine[], notes: string[]): RegionSeed[] {
  const areTags = lines.every(({ attribute }) => (attribute | 0) === attribute);
  const attributes = [...new Set(lines.map(({ attribute }) => attribute))];
  if (!areTags) notes.push('numbered the regions in the order of the file, as their attributes are not whole numbers');
  if (!areTags && lines.some(({ area }) => area === undefined)) notes.push('took lone attributes as limits on area');
  return lines.map(({ point, attribute, area = areTags ? 0 : attribute }) => {
    const tag = areTags ? attribute : attributes.indexOf(attribute) + 1;
    return area > 0 ? { point, tag, area, size: equilateralSide(USUAL_SHARE * area) } : { point, tag };
  });
}

const equilateralSide = (area: number): number => Math.sqrt((4 * area) / Math.sqrt(3));
