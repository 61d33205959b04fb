import { expect, test } from 'vitest';
import { boxMesh } from '#built/framework/mesh/box.js';
import { measureByTag, volumeOf } from '#built/framework/mesh/measure.js';
import { createMesh, movedMesh } from '#built/framework/mesh/mesh.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { validate } from '#built/framework/mesh/validate.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';

const kinds = (mesh) => validate(mesh).map(({ kind }) => kind);
const square = boxMesh({ min: [0, 0], max: [1, 1], cells: [2, 2] });

test.each([2, 3, 4])('a %iD box is valid, with the right volume and sides', (dim) => {
  const sides = [2, 3, 5, 7].slice(0, dim);
  const box = boxMesh({
    min: Array(dim).fill(-1),
    max: sides.map((side) => side - 1),
    cells: [3, 1, 2, 2].slice(0, dim),
  });
  const volume = sides.reduce((a, b) => a * b);
  expect(validate(box)).toEqual([]);
  expect(volumeOf(box)).toBeCloseTo(volume, 11);
  const patches = measureByTag(box, box.facets);
  expect(patches.size).toBe(2 * dim);
  for (const [tag, measure] of patches) expect(measure).toBeCloseTo(volume / sides[(tag - 1) >> 1], 11);
});

test('each kind of defect is found', () => {
  const withCentreAt = (x) => movedMesh(square, sharedFloats(square.coordinates.with(8, x)));
  const withList = (list, size, vertices) =>
    createMesh({ ...square, cells: { ...square.cells }, [list]: createSimplices(size, vertices) });
  const [cells, facets] = [[...square.cells.vertices], [...square.facets.vertices]];
  expect(kinds(withCentreAt(1.2))).toEqual(['inverted cells']);
  expect(kinds(withCentreAt(1))).toEqual(['cells of zero volume']);
  expect(kinds(withCentreAt(Number.NaN))).toEqual(['coordinates that are not finite']);
  expect(kinds(withList('cells', 3, cells.with(0, 9)))).toEqual(['vertex numbers repeated or out of range']);
  expect(kinds(withList('cells', 3, [...cells, 0, 1, 3]))).toContain('cells that overlap a neighbour');
  expect(kinds(withList('cells', 3, [...cells, 0, 2, 4]))).toContain('facets of more than two cells');
  expect(kinds(withList('facets', 2, facets.slice(2)))).toEqual(['unlisted boundary facets']);
  expect(kinds(withList('facets', 2, [...facets, 1, 0]))).toEqual(['facets listed twice']);
  expect(kinds(withList('facets', 2, [...facets, 0, 8]))).toEqual(['facets of no cell']);
  expect(kinds(withList('lines', 2, [0, 8]))).toEqual(['lines that are no edge of a cell']);
  const spare = createMesh({
    dim: 2,
    coordinates: sharedFloats([...square.coordinates, 5, 5]),
    cells: { ...square.cells },
    facets: square.facets,
  });
  expect(validate(spare)).toEqual([{ kind: 'unused vertices', count: 1, first: 'vertex 10 at (5, 5)' }]);
});
