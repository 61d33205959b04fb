import { writeFileSync } from 'node:fs';
import { cube, mapped, range } from '../meshes.js';

export function seeded(seed) {
  let state = 12345 + seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

const isInside = (point) => point.every((x) => x > 0 && x < 1);

/** A unit box whose inner vertices are thrown anywhere in it, or up to `reach` cells from their places. */
export function thrownBox(dim, divisions, seed, reach) {
  const random = seeded(seed);
  const thrown = (x) => (reach ? x + (reach * (2 * random() - 1)) / divisions : random());
  return mapped(cube(dim, divisions), (point) => (isInside(point) ? point.map(thrown) : point));
}

/** A Medit file. Each list is a keyword with its rows of vertex numbers from 0, and a tag last. */
export function writeElements(file, points, lists) {
  const section = (name, rows) => `${name}\n${rows.length}\n${rows.map((row) => row.join(' ')).join('\n')}\n`;
  const numbered = (row) => row.map((value, i) => (i < row.length - 1 ? value + 1 : value));
  const sections = Object.entries(lists).map(([name, rows]) => section(name, rows.map(numbered)));
  const vertices = section(
    'Vertices',
    points.map((point) => [...point, 0]),
  );
  writeFileSync(file, `MeshVersionFormatted 2\nDimension ${points[0].length}\n${vertices}${sections.join('')}End\n`);
  return file;
}

/** Quadrilaterals between the radii 1 and 2. The inner rings are turned by `twist`, and their order is reversed. */
export function foldedAnnulus(rings, spokes, twist) {
  const points = range((rings + 1) * spokes).map((v) => {
    const ring = Math.floor(v / spokes);
    const isInner = ring > 0 && ring < rings;
    const [radius, angle] = [
      1 + (isInner ? rings - ring : ring) / rings,
      (2 * Math.PI * v) / spokes + (isInner ? twist : 0),
    ];
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  });
  const at = (ring, spoke) => ring * spokes + (spoke % spokes);
  const cells = range(rings).flatMap((r) =>
    range(spokes).map((s) => [at(r, s), at(r + 1, s), at(r + 1, s + 1), at(r, s + 1), 5]),
  );
  return { points, cells };
}
