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

// biome-ignore format: one cell to a group
const CUTS = {
  Quadrilaterals: [[0, 1, 2, 3]],
  Hexahedra: [[0, 1, 2, 3, 4, 5, 6, 7]],
  Prisms: [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]],
  Pyramids: [[0, 1, 2, 3, 6], [0, 4, 5, 1, 6], [0, 3, 7, 4, 6]],
};

/** The unit box in cells of a Medit keyword. Pyramids need mirror images for neighbours. */
export function gridOf(keyword, divisions) {
  const dim = keyword === 'Quadrilaterals' ? 2 : 3;
  const placeOf = (n, width) => range(dim).map((k) => Math.floor(n / width ** k) % width);
  const points = range((divisions + 1) ** dim).map((v) => placeOf(v, divisions + 1).map((i) => i / divisions));
  const cells = range(divisions ** dim).flatMap((n) => {
    const place = placeOf(n, divisions);
    const vertexAt = (corner) =>
      [((corner + 1) >> 1) & 1, (corner >> 1) & 1, corner >> 2].slice(0, dim).reduce((v, step, k) => {
        const mirrored = keyword === 'Pyramids' ? step ^ (place[k] & 1) : step;
        return v + (place[k] + mirrored) * (divisions + 1) ** k;
      }, 0);
    return CUTS[keyword].map((cut) => [...cut.map(vertexAt), 1]);
  });
  return { points, lists: { [keyword]: cells } };
}
