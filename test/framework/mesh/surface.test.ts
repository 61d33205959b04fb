import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { cellQualities, smallestAngle } from '#built/framework/mesh/quality.js';
import { repairMesh } from '#built/framework/mesh/repair/repair.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { cellsAcross } from '#built/framework/mesh/topology.js';
import { validate } from '#built/framework/mesh/validate.js';
import { CUBE_POINTS, CUBE_TRIANGLES, measures, surfaceOf } from '../io/samples.js';

const turned = ([a, b, c]) => [b, a, c];

function repaired(...parts) {
  const { mesh, faults, repairs } = repairMesh(surfaceOf(...parts));
  expect(faults).toEqual([]);
  return { mesh, repairs, ...shapeOfSurface(mesh) };
}

/** Cubes, each given by its lowest corner, its side, and 1 to face outward or -1 to face inward. */
function cubes(...list) {
  return [
    list.flatMap(([corner, side]) => CUBE_POINTS.map((point) => point.map((x, k) => corner[k] + side * x))),
    list.flatMap(([, , facing], i) => CUBE_TRIANGLES.map((t) => (facing > 0 ? t : turned(t)).map((v) => v + 8 * i))),
  ];
}

test('the triangles of a cube have the quality and the angles of half a square', () => {
  const { mesh } = repaired(CUBE_POINTS, CUBE_TRIANGLES);
  for (const quality of cellQualities(mesh)) expect(quality).toBeCloseTo(Math.sqrt(3) / 2, 12);
  expect(smallestAngle(mesh)).toBeCloseTo(45, 10);
});

test.each([
  ['cells that face against a neighbour', CUBE_TRIANGLES.with(0, turned(CUBE_TRIANGLES[0]))],
  ['cells listed twice', [...CUBE_TRIANGLES, CUBE_TRIANGLES[3]]],
  ['unlisted boundary facets', CUBE_TRIANGLES.slice(1)],
])('%s are a fault', (kind, triangles) => {
  expect(validate(surfaceOf(CUBE_POINTS, triangles)).map((fault) => fault.kind)).toEqual([kind]);
});

test('four pages on one spine are valid, and each leads round to all the others', () => {
  // biome-ignore format: one point to a group
  const points = [[0, 0, 0], [0, 0, 2], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]];
  const book = repaired(
    points,
    [2, 3, 4, 5].map((tip) => [tip, 0, 1]),
  );
  expect(book).toMatchObject({ closed: false, components: 1, nonManifoldEdges: { count: 1, first: [0, 0, 1] } });
  expect([book.boundaryEdges.count, book.mesh.facets.count]).toEqual([8, 8]);
  expect([...cellsAcross(book.mesh).filter((_, side) => side % 3 === 0)]).toEqual([3, 0, 1, 2]);
});

test('a Möbius strip is accepted as it is', () => {
  const points = Array.from({ length: 24 }, (_, i) => {
    const [angle, offset] = [((i >> 1) * Math.PI) / 6, i % 2 ? 1 : -1];
    const radius = 4 + offset * Math.cos(angle / 2);
    return [radius * Math.cos(angle), radius * Math.sin(angle), offset * Math.sin(angle / 2)];
  });
  const at = (i) => (i < 24 ? i : 25 - i);
  const triangles = points.map((_, i) => (i % 2 ? [i + 1, i, i + 2] : [i, i + 1, i + 2]).map(at));
  expect(repaired(points, triangles)).toMatchObject({ orientable: false, repairs: [], boundaryEdges: { count: 24 } });
});

describe('repair', () => {
  test('turns any set of triangles of a closed surface outward', () => {
    const property = fc.property(fc.subarray(CUBE_TRIANGLES, { minLength: 1 }), (flipped) => {
      const cube = repaired(
        CUBE_POINTS,
        CUBE_TRIANGLES.map((t) => (flipped.includes(t) ? turned(t) : t)),
      );
      expect(cube.enclosedVolume).toBe(1);
      expect(cube.repairs.join()).toMatch(new RegExp(`^turned ${flipped.length} flipped`));
    });
    fc.assert(property, { seed: 1 });
  });

  test('lets the majority of an open surface decide', () => {
    const inward = CUBE_TRIANGLES.slice(2).map(turned);
    expect(repaired(CUBE_POINTS, inward.with(0, CUBE_TRIANGLES[2])).repairs).toEqual(['turned 1 flipped triangle']);
  });

  // The rays from the inner cubes pass through the diagonals of the outer one.
  // biome-ignore format: one case to a line
  test.each([
    ['a cavity', [[[0, 0, 0], 5, 1], [[1, 1, 1], 3, -1]], 125 - 27],
    ['a hollow body that is inside out', [[[0, 0, 0], 5, -1], [[1, 1, 1], 3, 1], [[2, 2, 2], 1, -1]], 125 - 27 + 1],
    ['an inward body in line with another', [[[0, 0, 0], 5, 1], [[-3, 1, 1], 2, -1]], 125 + 8],
  ])('finds the volume of %s', (_, list, volume) => {
    expect(repaired(...cubes(...list))).toMatchObject({ enclosedVolume: volume, components: list.length });
  });

  test('turns a body outward that touches another along an edge', () => {
    const [points, triangles] = cubes([[0, 0, 0], 1, 1], [[1, 1, 0], 1, -1]);
    const joined = triangles.map((triangle) => triangle.map((v) => ({ 8: 3, 12: 7 })[v] ?? v));
    expect(repaired(points, joined)).toMatchObject({ enclosedVolume: 2, nonManifoldEdges: { count: 1 } });
  });

  test('welds a soup, and drops what is repeated, collapsed or unused', () => {
    const triangles = [...CUBE_TRIANGLES, turned(CUBE_TRIANGLES[5])];
    const points = [...triangles.flat().map((v) => CUBE_POINTS[v]), [9, 9, 9]];
    const cube = repaired(points, [...triangles.map((_, i) => [3 * i, 3 * i + 1, 3 * i + 2]), [0, 1, 1]]);
    expect(cube.enclosedVolume).toBe(1);
    expect(cube.repairs).toEqual([
      'removed 1 triangle with a repeated vertex',
      'merged 31 duplicate vertices',
      'removed 1 repeated cell',
      'removed 1 unused vertex',
    ]);
  });

  test('removes the flat triangles that close a row of T-junctions, keeping tags and a tagged edge', () => {
    const stops = fc.array(fc.integer({ min: 0, max: 10 }), { minLength: 1, maxLength: 8 });
    const property = fc.property(stops, fc.infiniteStream(fc.nat()), (tenths, choices) => {
      // The bottom has vertices along the cube's edge from 0 to 1 that the front lacks, some of them at one place.
      const row = [0, ...tenths.map((_, i) => 8 + i), 1];
      const points = [...CUBE_POINTS, ...tenths.toSorted((a, b) => a - b).map((x) => [x / 10, 0, 0])];
      const triangles = [...CUBE_TRIANGLES.toSpliced(1, 1), ...row.slice(1).map((v, i) => [row[i], 3, v])];
      const tags = triangles.map((_, i) => (i === 3 ? 7 : 1));
      while (row.length > 2) {
        const i = 1 + (choices.next().value % (row.length - 2));
        triangles.push(row.slice(i - 1, i + 2));
        tags.push(1);
        row.splice(i, 1);
      }
      const tilted = points.map(([x, y, z]) => [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, z]);
      const cube = repaired(tilted, triangles, { tags, facets: createSimplices(2, [0, 1], { tags: [4] }) });
      expect(cube).toMatchObject({ closed: true, nonManifoldEdges: { count: 0 } });
      expect(cube.enclosedVolume).toBeCloseTo(1, 12);
      expect(measures(cube.mesh, cube.mesh.cells)).toEqual({ 1: 5.5, 7: 0.5 });
      expect(measures(cube.mesh, cube.mesh.facets)).toEqual({ 4: 1 });
      expect(smallestAngle(cube.mesh)).toBeGreaterThan(1);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('leaves one triangle of a tetrahedron that has two corners at one place', () => {
    // biome-ignore format: one point or triangle to a group
    const { mesh } = repaired([[0, 0, 0], [0, 0, 0], [0, 2, 0], [0, 0, 1]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]);
    expect([mesh.cells.count, volumeOf(mesh)]).toEqual([1, 1]);
  });

  test('removes a flat triangle on the rim, but names one that is required', () => {
    // biome-ignore format: one point to a group
    const parts = [[[0, 0, 0], [1, 0, 0], [2, 0, 0], [1, 0, 1]], [[0, 1, 3], [1, 2, 3], [0, 2, 1]]];
    const { mesh } = repaired(...parts);
    expect([mesh.cells.count, mesh.facets.count, volumeOf(mesh)]).toEqual([2, 4, 1]);
    const { faults } = repairMesh(surfaceOf(...parts, { facets: createSimplices(2, [0, 2], { marks: [2] }) }));
    expect(faults).toEqual([{ kind: 'cells of zero area', count: 1, first: 'cell 3 near (1, 0, 0)' }]);
  });
});
