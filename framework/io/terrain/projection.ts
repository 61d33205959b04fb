import parseWkt from 'wkt-parser';
import { findBeside } from '../formats.js';
import { readText } from '../text.js';

/** What longitude and latitude are measured on, and in. */
export interface Globe {
  /** Of the equator, in metres. */
  readonly radius: number;
  readonly flattening: number;
  readonly degreesPerUnit: number;
}

/** A sphere of the Earth's mean radius. */
export const EARTH: Globe = { radius: 6_371_009, flattening: 0, degreesPerUnit: 1 };

const DEGREES_PER_UNIT: Readonly<Record<string, number>> = { grad: 0.9, radian: 180 / Math.PI };

/** What the `.prj` file beside a grid says. It has a `globe` unless the grid's coordinates are lengths. */
export function readProjectionBeside(
  grid: string,
  note: (text: string) => void,
): { path: string; globe?: Globe } | undefined {
  const path = findBeside(grid, ['.prj']);
  if (!path) return undefined;
  const text = readText(path).trim();
  // Arc/Info's own form is a list of keys and values.
  const [, projection] = /^Projection\s+(\w+)/i.exec(text) ?? [];
  if (projection) {
    const degreesPerUnit = /^Units\s+DS\b/im.test(text) ? 1 / 3600 : 1;
    return { path, globe: projection.toUpperCase() === 'GEOGRAPHIC' ? { ...EARTH, degreesPerUnit } : undefined };
  }
  const { projName, units = '', a: radius, rf } = parsed(text);
  if (!projName) note(`${path} was not read, since it is no WKT`);
  if (projName !== 'longlat') return projName ? { path } : undefined;
  const shape = radius && radius > 0 ? { radius, flattening: rf ? 1 / rf : 0 } : EARTH;
  return { path, globe: { ...shape, degreesPerUnit: DEGREES_PER_UNIT[units] ?? 1 } };
}

function parsed(text: string): ReturnType<typeof parseWkt> {
  try {
    return parseWkt(text);
  } catch {
    return {};
  }
}
