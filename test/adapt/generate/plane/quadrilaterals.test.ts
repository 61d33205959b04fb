import fc from 'fast-check';
import { expect, test } from 'vitest';
import { completeMatching } from '#built/adapt/generate/plane/matching.js';
import { meshOutline } from '#built/adapt/generate/plane/mesh-outline.js';
import { toQuadrilaterals } from '#built/adapt/generate/plane/quadrilaterals.js';
import { constantFormula } from '#built/framework/formula/parse.js';
import { readMesh, writeQuadMesh } from '#built/framework/io/mesh-files.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { withPart } from '#built/framework/mesh/outline.js';
import { scratchFolder } from '../../../scratch.js';
import { box, convexArea, line, measureOf, PLATE } from './outlines.js';

const { path } = scratchFolder();

test('a matching is as large as trying every one finds', () => {
  const node = fc.integer({ min: 0, max: 15 });
  const largest = ([edge, ...rest]) =>
    edge ? Math.max(largest(rest), 1 + largest(rest.filter((other) => !other.some((end) => edge.includes(end))))) : 0;
  const property = fc.property(fc.array(fc.tuple(node, node), { minLength: 15, maxLength: 40 }), (wanted) => {
    const neighbours = new Int32Array(48).fill(-1);
    const mates = new Int32Array(16).fill(-1);
    const edges = wanted.filter(([a, b]) => {
      if (a === b || neighbours[3 * a + 2] >= 0 || neighbours[3 * b + 2] >= 0) return false;
      neighbours[neighbours.indexOf(-1, 3 * a)] = b;
      neighbours[neighbours.indexOf(-1, 3 * b)] = a;
      if (mates[a] < 0 && mates[b] < 0) [mates[a], mates[b]] = [b, a];
      return true;
    });
    completeMatching(neighbours, mates);
    const paired = [...mates.keys()].filter(
      (a) => mates[mates[a]] === a && neighbours.subarray(3 * a, 3 * a + 3).includes(mates[a]),
    );
    expect(paired.length).toBe(2 * largest(edges));
  });
  fc.assert(property, { seed: 5, numRuns: 1000 });
});

test('a grid of halved squares becomes those squares', () => {
  const mesh = boxMesh({ min: [0, 0], max: [1, 1], cells: [7, 7] });
  const { quadrilaterals, triangles, coordinates } = toQuadrilaterals(mesh);
  expect([quadrilaterals.count, triangles.count]).toEqual([49, 0]);
  expect(coordinates).toEqual(mesh.coordinates);
});

test('under one cell in a thousand stays a triangle', () => {
  const quads = toQuadrilaterals(meshOutline(PLATE, { size: constantFormula(0.01) }));
  expect(quads.triangles.count / quads.quadrilaterals.count).toBeLessThan(1e-3);
  expect(convexArea(quads)).toBeCloseTo(1 - 0.04 * Math.PI, 3);
});

test.each(['mesh', 'meshb', 'msh'])('regions and inner lines come back from a .%s file', async (extension) => {
  const outline = withPart(withPart(PLATE, box(0.1, 0.1, 0.3, 0.2, 6), { tag: 7 }), line(8, 0.1, 0.9, 0.9, 0.9));
  const mesh = meshOutline({ ...outline, regionNames: { 7: 'clay' }, patchNames: { 8: 'crack' } }, {});
  await writeQuadMesh(path(`quads.${extension}`), toQuadrilaterals(mesh));
  const read = readMesh(path(`quads.${extension}`)).mesh;
  expect(read.cells.count).toBe(mesh.cells.count);
  expect(measureOf(read, read.cells, 7)).toBeCloseTo(0.02, 14);
  expect(measureOf(read, read.facets, 8)).toBeCloseTo(0.8, 14);
  if (extension !== 'meshb') expect([read.cells.names, read.facets.names]).toEqual([{ 7: 'clay' }, { 8: 'crack' }]);
});

test('a format without quadrilaterals is refused, naming those that have them', async () => {
  await expect(writeQuadMesh(path('quads.stl'), toQuadrilaterals(meshOutline(PLATE, {})))).rejects.toThrow(
    '.mesh, .meshb, .msh, .vtu',
  );
});
