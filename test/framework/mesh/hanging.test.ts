import { describe, expect, test } from 'vitest';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { createMesh } from '#built/framework/mesh/mesh.js';
import { repairMesh } from '#built/framework/mesh/repair/repair.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { mapped } from '../../adapt/meshes.js';
import { shakenBox } from '../../adapt/refine/nesting.js';
import { scratchFolder } from '../../scratch.js';

const { file } = scratchFolder();

/** Two boxes that meet at x = 1, each with vertices of its own. The second has `ratio` cells for one along an edge. */
function pair(dim, ratio, { gap = 0, isListed = false } = {}) {
  const [left, right] = [1, ratio].map((cells, k) =>
    boxMesh({
      min: [k * (1 + gap), 0, 0].slice(0, dim),
      max: [k + 1, 1, 1].slice(0, dim),
      cells: Array(dim).fill(2 * cells),
    }),
  );
  const both = (list) =>
    createSimplices(left[list].size, [
      ...left[list].vertices,
      ...right[list].vertices.map((v) => v + left.vertexCount),
    ]);
  const coordinates = sharedFloats([...left.coordinates, ...right.coordinates]);
  return createMesh({ dim, coordinates, cells: both('cells'), ...(isListed && { facets: both('facets') }) });
}

const turned = ([x, y, ...rest]) => [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, ...rest];

describe.each([2, 3])('in %iD', (dim) => {
  test.each([
    ['as they are', 2, (point) => point, 0],
    ['three to one, and tiny', 3, (point) => turned(point).map((x) => 1e-9 * x), 0],
    ['on a map', 2, (point) => turned(point).map((x) => 4e6 + x), 0],
    ['in single precision', 3, (point) => turned(point).map(Math.fround), 2 ** -23],
  ])('hanging vertices are found %s', (_, ratio, map, rounding) => {
    const { faults } = repairMesh(mapped(pair(dim, ratio), map), rounding);
    expect(faults).toMatchObject([{ kind: 'hanging vertices' }]);
  });

  test('matching sides, a listed slit, a narrow gap and thin cells have none', () => {
    const thin = mapped(shakenBox(dim, 4, 1), ([x, y, ...rest]) => turned([x, 1e-7 * y, ...rest]));
    const meshes = [pair(dim, 1), pair(dim, 2, { isListed: true }), pair(dim, 2, { gap: 1e-6 })];
    for (const mesh of [...meshes, { ...thin, facets: createSimplices(dim) }])
      expect(repairMesh(mesh).faults).toEqual([]);
  });
});

test('a quadtree is refused with the place, unless it is only converted', () => {
  const vertices = 'Vertices 8 0 0 0 2 0 0 2 2 0 0 2 0 3 0 0 3 1 0 2 1 0 3 2 0';
  const path = file('tree.mesh', `Dimension 2 ${vertices} Quadrilaterals 3 1 2 3 4 1 2 5 6 7 1 7 6 8 3 1`);
  expect(() => readMesh(path)).toThrow(/hanging vertices: 1 \(first: \(2, 1\)\). Export cells that meet/);
  expect(readMesh(path, { admitsHanging: true }).notes.at(-1)).toMatch(/hanging vertices: 1/);
});
