import { readBytes } from '../bytes.js';
import { findBeside } from '../formats.js';
import { scannable } from '../text.js';
import { TextScanner } from '../text-scanner.js';
import { withDecimalPoints } from './decimal-commas.js';

const EXTENSIONS = ['.pgw', '.pngw', '.wld'];
/** Of a pixel's size: a smaller rotation term is rounding. */
const NO_ROTATION = 1e-9;

/** Where an image lies on the map. */
export interface WorldFile {
  readonly path: string;
  /** From one column to the next, and from one row to the next. The second is negative if north is up. */
  readonly steps: readonly [number, number];
  /** The centre of the top left pixel. */
  readonly first: readonly [number, number];
}

export const findWorldFile = (image: string): string | undefined => findBeside(image, EXTENSIONS);

export function readWorldFileBeside(image: string): WorldFile | undefined {
  const path = findWorldFile(image);
  if (!path) return undefined;
  const text = scannable(readBytes(path));
  const scanner = new TextScanner(withDecimalPoints(text) ?? text, path);
  scanner.section = 'the six numbers of a world file';
  const [xStep, yTurn, xTurn, yStep, x, y] = Array.from({ length: 6 }, () => scanner.coordinate());
  if (Math.abs(yTurn) > NO_ROTATION * Math.abs(xStep) || Math.abs(xTurn) > NO_ROTATION * Math.abs(yStep))
    throw scanner.error('the image is rotated on the map; resample it with north up, or remove this file', 0);
  if (xStep === 0 || yStep === 0) throw scanner.error('a pixel has no size; correct the first and fourth numbers', 0);
  return { path, steps: [xStep, yStep], first: [x, y] };
}
