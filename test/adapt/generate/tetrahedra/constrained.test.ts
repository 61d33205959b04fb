import { expect, test } from 'vitest';
import { HOLE } from '#built/adapt/generate/options.js';
import { requireSolidSurface } from '#built/adapt/generate/tetrahedra/check-surface.js';
import {
  constrainedTetrahedra,
  exactTetrahedra,
  unsplitTetrahedra,
} from '#built/adapt/generate/tetrahedra/constrained.js';
import { OPEN } from '#built/adapt/generate/tetrahedra/store.js';
import { ComputationError, InputError } from '#built/framework/errors.js';
import { toDyadic } from '#built/framework/geometry/dyadic.js';
import { accurateSum, measureByTag, measuresOf, volumeOf } from '#built/framework/mesh/measure.js';
import { boundsOf, type Mesh } from '#built/framework/mesh/mesh.js';
import { createSimplices, REQUIRED, SHARP, type Simplices, verticesOf } from '#built/framework/mesh/simplices.js';
import { areaNormal } from '#built/framework/mesh/triangle.js';
import { validate } from '#built/framework/mesh/validate.js';
import { sharedInts } from '#built/framework/parallel/shared.js';
import { cube, HARD_SOLIDS, mapped, randomPlacement, seededRandom, surfaceOf, twistedPrism } from './solids.js';

const SEEDS = 8;

/** Faces that bind nothing, across which a vertex lies in the neighbour's sphere, and cells that are not upright. */
function countNonDelaunay(surface: Mesh): number {
  const { mesh, points } = exactTetrahedra(surface);
  let count = 0;
  for (let side = 0; side < 4 * mesh.end; side++) {
    if (!mesh.isAlive(side >> 2)) continue;
    const [a, b, c, d] = mesh.vertices.subarray(side & ~3);
    if (points.orientation(a, b, c, d) <= 0) count++;
    if (mesh.labels[side] === OPEN && points.isInSphere(a, b, c, d, mesh.vertices[mesh.twins[side]])) count++;
  }
  return count;
}

/** Of the cells, or of the cones from the origin over a surface. In doubles that of a needle has few digits. */
function exactVolume({ coordinates, cells }: Mesh): number {
  const { digits, exponent } = toDyadic([...coordinates]);
  let sum = 0n;
  for (let cell = 0; cell < cells.count; cell++) {
    const corners = [...verticesOf(cells, cell)].map((vertex) => digits.slice(3 * vertex, 3 * vertex + 3));
    const origin = cells.size === 4 ? corners[0] : [0n, 0n, 0n];
    const [a, b, c] = corners.slice(-3).map((corner) => corner.map((value, k) => value - origin[k]));
    for (let k = 0; k < 3; k++) sum += a[k] * (b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3]);
  }
  return (Number(sum) * 2 ** (3 * exponent)) / 6;
}

function expectFilled(surface: Mesh, mesh: Mesh, label: string): void {
  expect(validate(mesh), label).toEqual([]);
  expect(mesh.coordinates.slice(0, surface.coordinates.length)).toEqual(surface.coordinates);
  // Rounding moves a Steiner point off the surface by up to the spacing of doubles there.
  const { min, max, diagonal } = boundsOf(surface);
  const spacing = 2 ** -52 * Math.max(...[...min, ...max].map(Math.abs));
  const [area, volume] = [volumeOf(surface), exactVolume(surface)];
  const facetArea = accurateSum(measuresOf(mesh, mesh.facets));
  expect(Math.abs(exactVolume(mesh) - volume), label).toBeLessThan(1e-15 * volume + spacing * area);
  expect(Math.abs(facetArea - area), label).toBeLessThan(1e-11 * area + 10 * spacing * diagonal);
}

test.each(Object.keys(HARD_SOLIDS))('%s is filled exactly, wherever it lies', { tags: 'long' }, (name) => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = seededRandom(seed);
    const place = randomPlacement(random);
    const surface = surfaceOf(...HARD_SOLIDS[name](random).map((shell) => mapped(shell, place)));
    requireSolidSurface(surface);
    expect(countNonDelaunay(surface), `seed ${seed}`).toBe(0);
    for (const fill of [constrainedTetrahedra, unsplitTetrahedra]) expectFilled(surface, fill(surface), `seed ${seed}`);
  }
});

test("Schönhardt's polyhedron keeps its triangles whole with a vertex inside", () => {
  const surface = surfaceOf(twistedPrism(3, Math.PI / 6));
  const mesh = unsplitTetrahedra(surface);
  expect(mesh.facets.vertices).toEqual(surface.cells.vertices);
  expect(mesh.vertexCount).toBeGreaterThan(6);
});

test('split triangles and edges keep their tags, marks, names and directions', () => {
  const plain = surfaceOf(twistedPrism(3, Math.PI / 6));
  const numbers = [...Array(8).keys()];
  const details = { tags: numbers, marks: numbers.map((n) => (n % 2) * REQUIRED), names: { 1: 'inlet' } };
  const surface = {
    ...plain,
    vertexTags: sharedInts([1, 2, 3, 4, 5, 6]),
    cells: createSimplices(3, plain.cells.vertices, { ...details, extraTags: [0, 70, 0, 71, 3, 70] }),
    facets: createSimplices(2, [0, 4, 5, 1, 2, 3], { tags: [0, 1, 2], marks: [SHARP, 0, 0], names: { 2: 'fold' } }),
    points: createSimplices(1, [2], { tags: [9] }),
  };
  const mesh = constrainedTetrahedra(surface);
  expect(mesh.lines.count).toBeGreaterThan(3);
  expect([...mesh.vertexTags].filter(Boolean)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(mesh.points).toEqual(surface.points);
  const x = mesh.coordinates;
  const vectorOf = (list: Simplices, simplex: number): number[] => {
    const [a, b, c] = verticesOf(list, simplex);
    return list.size === 3
      ? [...areaNormal(x, a, b, c, new Float64Array(3))]
      : [0, 1, 2].map((k) => x[3 * b + k] - x[3 * a + k]);
  };
  const extrasOf = ({ extraTags }: Simplices, simplex: number) =>
    extraTags.filter((_, i) => i % 2 === 1 && extraTags[i - 1] === simplex);
  for (const [parts, whole] of [
    [mesh.facets, surface.cells],
    [mesh.lines, surface.facets],
  ]) {
    expect(parts.names).toEqual(whole.names);
    const remainders = [...whole.tags].map((tag) => vectorOf(whole, tag));
    parts.tags.forEach((tag, part) => {
      expect(parts.marks[part]).toBe(whole.marks[tag]);
      expect(extrasOf(parts, part)).toEqual(extrasOf(whole, tag));
      remainders[tag] = remainders[tag].map((value, k) => value - vectorOf(parts, part)[k]);
    });
    expect(Math.hypot(...remainders.flat())).toBeLessThan(1e-14);
  }
});

test('nested shells hold what is asked of them, whichever way they face', () => {
  const surface = surfaceOf(...[3, 2, -1].map((size) => mapped(cube(), (point) => point.map((value) => size * value))));
  const volumes = (interiors: Record<number, number | typeof HOLE>) => {
    const mesh = constrainedTetrahedra(surface, new Map(Object.entries(interiors).map(([tag, to]) => [+tag, to])));
    expect(validate(mesh)).toEqual([]);
    return Object.fromEntries([...measureByTag(mesh, mesh.cells)].map(([tag, volume]) => [tag, +volume.toFixed(10)]));
  };
  expect(volumes({})).toEqual({ 1: 160 });
  expect(volumes({ 2: 7 })).toEqual({ 1: 152, 7: 56 });
  expect(volumes({ 1: 0, 2: 5, 3: 5 })).toEqual({ 0: 152, 5: 64 });
  expect(() => volumes({ 3: HOLE })).toThrow(InputError);
});

test("Schönhardt's polyhedron between neighbouring doubles fails with its place", () => {
  const { triangles } = twistedPrism(3, 0.5);
  // biome-ignore format: one point to a group
  const steps = [[0, 0, 0], [5, 1, 0], [1, 5, 0], [1, -1, 1], [5, 3, 1], [-1, 4, 1]];
  const surface = surfaceOf({ triangles, points: steps.map((point) => point.map((step) => 1.5 + step * 2 ** -52)) });
  requireSolidSurface(surface);
  expect(() => constrainedTetrahedra(surface)).toThrow(ComputationError);
  expect(() => constrainedTetrahedra(surface)).toThrow(/\(1.5, 1.5, 1.5\)/);
});

test('a surface that crosses itself ends in an error, also unchecked', () => {
  const other = mapped(cube(), ([x, y, z]) => [x + 1, y + 0.3, z + 0.2]);
  expect(() => constrainedTetrahedra(surfaceOf(cube(), other))).toThrow(ComputationError);
});
