import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createMesh } from '#built/framework/mesh/mesh.js';
import { withoutMarkedFeatures } from '#built/framework/mesh/repair/features.js';
import { repairMesh } from '#built/framework/mesh/repair/repair.js';
import { createSimplices, REQUIRED, SHARP } from '#built/framework/mesh/simplices.js';
import { sideVertices } from '#built/framework/mesh/topology.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { measures, plain, unitBox } from '../io/samples.js';

const DIMENSIONS = [2, 3, 4];

function planeMesh(points, triangles, edges = []) {
  const facets = createSimplices(2, edges, { tags: Array(edges.length / 2).fill(5) });
  return createMesh({ dim: 2, coordinates: sharedFloats(points), cells: createSimplices(3, triangles), facets });
}

function turned(mesh, isTurned) {
  const { size } = mesh.cells;
  const vertices = Array.from(mesh.cells.vertices, (vertex, i) =>
    i % size < 2 && isTurned(Math.floor(i / size)) ? mesh.cells.vertices[i + 1 - 2 * (i % size)] : vertex,
  );
  return { ...mesh, cells: createSimplices(size, vertices, mesh.cells) };
}

test.each(DIMENSIONS)('a valid %iD mesh passes untouched', (dim) => {
  const box = unitBox(dim);
  const { mesh, kept, repairs, faults } = repairMesh(box);
  expect(mesh.cells).toBe(box.cells);
  expect([kept, repairs, faults]).toEqual([undefined, [], []]);
});

test.each(DIMENSIONS)('any set of clockwise cells is turned back in %iD', (dim) => {
  const box = unitBox(dim);
  const isMended = (period) => {
    const { repairs, faults } = repairMesh(turned(box, (cell) => cell % period === 0));
    expect(repairs.join()).toMatch(`reoriented ${Math.ceil(box.cells.count / period)} clockwise`);
    expect(faults).toEqual([]);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 4 }), isMended), { seed: 1, numRuns: 8 });
});

test('tangled cells are not taken for clockwise ones, even in a clockwise mesh', () => {
  const box = unitBox(2);
  box.coordinates.set([1.2, 0.5], 2 * 4);
  for (const mesh of [box, turned(box, () => true)]) {
    expect(repairMesh(mesh).faults).toMatchObject([{ kind: 'inverted cells', count: 2 }]);
  }
});

test('a cell of zero volume is named', () => {
  const { faults } = repairMesh(planeMesh([0, 0, 2, 0, 1, 0, 1, 1], [0, 2, 3, 2, 1, 3, 0, 1, 2]));
  expect(faults).toMatchObject([{ kind: 'cells of zero volume', first: 'cell 3 near (1, 0)' }]);
});

test.each(DIMENSIONS)('%iD cells that each have their own vertices are glued, at any scale', (dim) => {
  const box = unitBox(dim);
  for (const scale of [1e-9, 1e9]) {
    const points = [...box.cells.vertices].flatMap((v) => [...box.coordinates.subarray(v * dim, (v + 1) * dim)]);
    const coordinates = sharedFloats(points.map((x, i) => scale * (x + 1e-13 * Math.sin(i))));
    const cells = createSimplices(dim + 1, [...box.cells.vertices.keys()]);
    const { mesh, kept, faults } = repairMesh(createMesh({ dim, coordinates, cells }));
    expect([mesh.vertexCount, mesh.facets.count, faults]).toEqual([box.vertexCount, box.facets.count, []]);
    expect(mesh.coordinates.at(-1)).toBe(coordinates[kept.at(-1) * dim + dim - 1]);
  }
});

test('the sides of a slit stay apart if they are listed', () => {
  const points = [0, 0, 1, 0, 0, 1, 1, 0, 0, -1];
  const triangles = [0, 1, 2, 0, 4, 3];
  expect(repairMesh(planeMesh(points, triangles, [0, 1, 0, 3])).mesh.vertexCount).toBe(5);
  expect(repairMesh(planeMesh(points, triangles)).mesh.vertexCount).toBe(4);
});

test('bodies that touch in a point stay apart', () => {
  const touching = planeMesh([0, 0, 1, 0, 0, 1, 0, 0, -1, 0, 0, -1], [0, 1, 2, 3, 4, 5]);
  expect(repairMesh(touching).mesh.vertexCount).toBe(6);
});

test('a facet on copies of the vertices keeps its tag, and one on no cell is left out', () => {
  const { mesh, repairs } = repairMesh(planeMesh([0, 0, 1, 0, 0, 1, 1, 0, 7, 7], [0, 1, 2], [0, 3, 0, 4]));
  expect(measures(mesh, mesh.facets)[5]).toBe(1);
  expect(repairs).toEqual([
    'merged 1 duplicate vertex',
    'left out 1 facet that is on no cell',
    'removed 1 unused vertex',
    'gave tag 0 to 2 unlisted boundary facets',
  ]);
});

test('inner faces of tag 0 bind nothing, but tagged ones stay', () => {
  const box = unitBox(3);
  const faces = [...box.cells.vertices.keys()].flatMap((side) => sideVertices(box.cells, side));
  const inner = sideVertices(box.cells, 0);
  const tags = [...Array(faces.length / 3).fill(0), ...box.facets.tags, 9];
  const facets = createSimplices(3, [...faces, ...box.facets.vertices, ...inner], { tags });
  const { mesh, faults } = repairMesh({ ...box, facets });
  expect(faults).toEqual([]);
  expect(mesh.facets.count).toBe(box.facets.count + 1);
  expect(measures(mesh, mesh.facets)).toMatchObject(measures(box, box.facets));
});

test('ignoring marked features keeps what is tagged, named or required', () => {
  const lines = createSimplices(2, [0, 1, 1, 2], { tags: [0, 4], marks: [SHARP, SHARP] });
  const marks = [SHARP, SHARP | REQUIRED, SHARP];
  const points = createSimplices(1, [0, 1, 2], { tags: [1, 0, 6], marks, names: { 6: 'tip' } });
  expect(plain(withoutMarkedFeatures({ ...unitBox(3), lines, points }))).toMatchObject({
    lines: { vertices: [1, 2], marks: [0] },
    points: { vertices: [1, 2], marks: [REQUIRED, 0] },
  });
});
