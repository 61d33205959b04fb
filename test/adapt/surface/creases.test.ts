import { expect, test } from 'vitest';
import { geometryOf } from '#built/adapt/surface/geometry.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { measuresOf, volumeOf } from '#built/framework/mesh/measure.js';
import { createMesh, pointOf } from '#built/framework/mesh/mesh.js';
import { createSimplices, SHARP } from '#built/framework/mesh/simplices.js';
import { seededRandom } from '../../random.js';
import { remesh } from '../inputs/remesh.js';
import { ball, cornersOf, laidOut, polar, welded } from '../inputs/shapes.js';
import { cube, greatest, range } from '../meshes.js';
import { offBand, turned } from './turned.js';

const grid = (columns, rows) => boxMesh({ min: [0, 0], max: [columns, rows], cells: [columns, rows] });
const pointsOf = (mesh) => range(mesh.vertexCount).map((v) => [...pointOf(mesh, v)]);
const sheetCount = (mesh) => geometryOf(mesh, {}).pieces.filter(({ dimension }) => dimension === 2).length;
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** A profile in the xz plane, drawn out along y by one row of triangles, as a tessellation from CAD would be. */
const extruded = (profile) =>
  laidOut(grid(profile.length - 1, 1), ([i, y]) => [profile[Math.round(i)][0], y, profile[Math.round(i)][1]]);

test('the folds of a paper lantern are no ridges, and its vertices give a round cylinder', () => {
  // Each ring is turned by half an edge, and the rings are closer than the edges sag.
  const lantern = laidOut(grid(8, 12), ([i, j]) => polar([1, 0.2 * (i - j / 2), 0.004 * j]));
  const { strata } = geometryOf(lantern, {});
  expect(strata[0].count).toBe(lantern.facets.count);
  const radii = pointsOf(remesh(lantern, 0.02).mesh).map(([x, y]) => Math.hypot(x, y));
  expect(greatest(radii.map((radius) => Math.abs(radius - 1)))).toBeLessThan(2e-4);
});

test('a wide face of two triangles stays flat beside a fillet', () => {
  const fillet = range(7).map((i) => [0.05 * Math.sin((i * Math.PI) / 12), 0.05 * Math.cos((i * Math.PI) / 12)]);
  const { mesh } = remesh(extruded([[-2, 0.05], ...fillet, [0.05, -2]]), 0.08);
  const onTop = pointsOf(mesh).filter(([x]) => x < 0);
  expect(onTop.length).toBeGreaterThan(200);
  expect(greatest(onTop.map(([, , z]) => Math.abs(z - 0.05)))).toBeLessThan(1e-6);
});

test('two flats that meet at 10° keep their kink, but a row of such bends is an arc', () => {
  const slope = Math.tan(Math.PI / 18);
  const roof = extruded([
    [-1, 0],
    [0, 0],
    [1, slope],
  ]);
  expect(volumeOf(remesh(roof, 0.1).mesh)).toBeCloseTo(1 + Math.hypot(1, slope), 12);
  expect(sheetCount(extruded(range(5).map((i) => polar([1, (i * Math.PI) / 18]))))).toBe(1);
});

test('a ridge that fades out is listed, and keeps its length through many calls', { tags: 'long' }, () => {
  const ridgeLength = (mesh) =>
    total(measuresOf(mesh, mesh.facets).filter((_, edge) => mesh.facets.marks[edge] & SHARP));
  let { mesh } = remesh(
    laidOut(cube(2, 16), ([x, y]) => [x, y, -0.7 * y * Math.abs(x - 0.5)]),
    0.05,
  );
  const first = ridgeLength(mesh);
  expect(first).toBeGreaterThan(0.7);
  for (let call = 0; call < 8; call++) ({ mesh } = remesh(mesh, call % 2 ? 0.05 : 0.3));
  expect(ridgeLength(mesh)).toBeGreaterThan(first - 1e-9);
  expect(ridgeLength(mesh)).toBeLessThan(1 + 1e-9);
});

test('the tip of a cone stays', () => {
  const disc = ball(2, 6);
  const plain = createMesh({ ...disc, cells: createSimplices(3, disc.cells.vertices) });
  const cone = laidOut(plain, ([x, y]) => [x, y, 0.55 * (1 - Math.hypot(x, y))]);
  expect(greatest(pointsOf(remesh(cone, 0.4).mesh).map(([, , z]) => z))).toBe(0.55);
});

test('a ridge angle of zero keeps a polygon', () => {
  const disc = ball(2, 3);
  const [before, after] = [disc, remesh(disc, 0.05, { ridgeAngle: 0 }).mesh].map((mesh) =>
    total(measuresOf(mesh, mesh.facets)),
  );
  expect(after).toBeCloseTo(before, 12);
});

test('a band of a cone with scattered vertices inside is one piece', () => {
  for (const seed of range(20)) {
    const random = seededRandom(seed + 1);
    const band = laidOut(grid(12, 2), ([i, j]) => {
      const shift = j === 1 && i % 12 > 0 ? 0.45 * Math.round(2 * random() - 1) : 0;
      return polar([5 - 0.75 * j, 0.25 * (i + shift), 1.5 * j]);
    });
    expect(sheetCount(band), `seed ${seed}`).toBe(1);
  }
});

test.each([0.4, 2, 5])('half a pencil with a point %f long keeps its shoulder and its straight sides', (point) => {
  const { surface } = turned(
    [
      [0, 0],
      [1, 0],
      [1, 3],
      [0, 3 + point],
    ],
    16,
    'fan',
    seededRandom(1),
  );
  const half = welded(cornersOf(surface, surface.cells).filter((corners) => corners.every(([, y]) => y > -1e-9)));
  const segments = [
    [
      [0, 0],
      [1, 0],
    ],
    [
      [1, 0],
      [1, 3],
    ],
    [
      [1, 3],
      [0, 3 + point],
    ],
  ];
  expect(sheetCount(half)).toBe(3);
  const off = (place) => Math.min(...segments.map((segment) => offBand(place, segment, 16)));
  expect(greatest(pointsOf(remesh(half, 0.5).mesh).map(off))).toBeLessThan(1e-3);
});

test.each([1.5, 2.5, 6])('a floor stays flat around a chamfer whose straight part is %f chords long', (chords) => {
  // Offsets of a line that runs into an arc, not quite at a tangent: a floor, a chamfer of 45° and a wall.
  const rows = [
    [2, 0],
    [1.2, 0],
    [1, 0.2],
    [1, 1],
  ];
  const step = laidOut(grid(7, 3), ([i, j]) => {
    const [radius, z] = rows[Math.round(j)];
    return i < 1.5 ? [radius, -0.4 * chords * (1 - i) - 0.03, z] : polar([radius, 0.4 * (i - 1), z]);
  });
  const onFloor = pointsOf(remesh(step, 0.07).mesh).filter(([x, y]) => (y < 0 ? x : Math.hypot(x, y)) > 1.25);
  expect(onFloor.length).toBeGreaterThan(200);
  expect(greatest(onFloor.map(([, , z]) => Math.abs(z)))).toBeLessThan(1e-12);
});

test('needles between staggered rings keep a shaft straight up to its chamfers', { tags: 'long' }, () => {
  for (const seed of range(Number(process.env.SEEDS ?? 12))) {
    const random = seededRandom(104729 * seed + 5);
    const between = (low, high) => low + (high - low) * random();
    const [length, step, slope] = [between(1, 4), between(0.05, 0.25), between(0.15, 0.7)];
    // One chamfer or two, each of one row of triangles or two: few rings fit a barrel too.
    const ends = range(1 + (seed % 2)).map(() => between(0.02, 0.15));
    const run = (width) => range(1 + (Math.floor(seed / 2) % 2)).map((row) => (row + 1) * width);
    const heights = [...run(-ends[0]).reverse(), 0, length, ...(ends[1] ? run(ends[1]).map((z) => length + z) : [])];
    const radiusAt = (z) => 1 - slope * Math.max(0, -z, z - length);
    const shaft = laidOut(grid(16, heights.length - 1), ([i, j]) => {
      const z = heights[Math.round(j)];
      return polar([radiusAt(z), step * (i - j / 2), z]);
    });
    const rises = pointsOf(remesh(shaft, 0.15).mesh).map(([x, y, z]) => Math.hypot(x, y) - radiusAt(z));
    expect.soft(greatest(rises), `seed ${seed}`).toBeLessThan(geometryOf(shaft, {}).table.tolerances[0]);
  }
});
