import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { openCaseDomain } from '#built/cases/case-domain.js';
import { measureByTag } from '#built/framework/mesh/measure.js';
import { scratchCase } from '../scratch.js';

/** The mesh of a case's text, with `files` beside it. */
export function meshOf(text, files = {}) {
  const { folder, file } = scratchCase(text);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  try {
    return openCaseDomain(file, () => {}).generate({});
  } catch (error) {
    error.message = error.message.replace(file, 'case');
    throw error;
  }
}

/** The measure of each patch or region, by name or else by number. */
export const measuresByName = (mesh, list) =>
  Object.fromEntries([...measureByTag(mesh, list)].map(([tag, measure]) => [list.names[tag] ?? tag, measure]));

export const within = (share, measures) =>
  Object.fromEntries(
    Object.entries(measures).map(([name, value]) => [
      name,
      expect.toSatisfy((got) => Math.abs(got / value - 1) <= share),
    ]),
  );

const CUBE_FACES = ['1 3 4 2', '5 6 8 7', '1 2 6 5', '3 7 8 4', '1 5 7 3', '2 4 8 6'];

/** A unit cube as OBJ, to follow `before` vertices of the same file. */
export function cubeObj(corner = [0, 0, 0], before = 0, faces = CUBE_FACES.length) {
  const vertices = Array.from({ length: 8 }, (_, v) => `v ${corner.map((low, k) => low + ((v >> k) & 1)).join(' ')}`);
  const quads = CUBE_FACES.slice(0, faces).map((face) => `f ${face.replace(/\d/g, (v) => `${+v + before}`)}`);
  return `${[...vertices, ...quads].join('\n')}\n`;
}

/** A square of side 2, whose floor has the marker 7. */
export const SQUARE_POLY = '4 2 0 0\n1 0 0\n2 2 0\n3 2 2\n4 0 2\n4 1\n1 1 2 7\n2 2 3 1\n3 3 4 1\n4 4 1 1\n0\n';
