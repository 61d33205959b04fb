import { expect, test } from 'vitest';
import { boxMesh } from '#built/framework/mesh/box.js';
import { measureByTag, volumeOf } from '#built/framework/mesh/measure.js';
import { movedMesh, pointOf } from '#built/framework/mesh/mesh.js';
import { sliceMesh } from '#built/framework/mesh/slice.js';
import { validate } from '#built/framework/mesh/validate.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';

const lattice = boxMesh({ min: [0, 0, 0, 0], max: [1, 2, 3, 1], cells: [3, 3, 3, 4] });

/** Moves a share of the inner coordinates, so that the others stay exactly in the lattice's planes. */
function shaken(amplitude, share) {
  const coordinates = lattice.coordinates.map((value, i) => {
    const isInner = value > 0 && value < [1, 2, 3, 1][i % 4];
    return isInner && Math.abs(Math.sin(i * i)) < share ? value + amplitude * Math.sin(7 * i * i + 1) : value;
  });
  return movedMesh(lattice, sharedFloats(coordinates));
}

const meshes = {
  lattice,
  'shaken all over': shaken(0.04, 1),
  'shaken in part': shaken(0.04, 0.7),
  'shaken by rounding': shaken(2e-16, 1),
  'shaken just too much to snap': shaken(1e-6, 1),
};
const linear = ([x, y, z], t) => 1 + x - 2 * y + 3 * z + 5 * t;

test.each(Object.keys(meshes))('slices of a tesseract (%s) are valid and fill the box', (name) => {
  const mesh = meshes[name];
  expect(validate(mesh)).toEqual([]);
  const values = Float64Array.from({ length: mesh.vertexCount }, (_, v) =>
    linear(pointOf(mesh, v), pointOf(mesh, v)[3]),
  );
  for (const level of [0, 0.1, 0.25, 0.5, 0.51, 1]) {
    const slice = sliceMesh(mesh, [{ name: 'u', components: 1, values }], level);
    expect(validate(slice.mesh)).toEqual([]);
    expect(volumeOf(slice.mesh)).toBeCloseTo(6, 12);
    const areas = measureByTag(slice.mesh, slice.mesh.facets);
    expect([...areas.values()].map((area) => +area.toFixed(11))).toEqual([6, 6, 3, 3, 2, 2]);
    const errors = slice.fields[0].values.map((value, v) => Math.abs(value - linear(pointOf(slice.mesh, v), level)));
    // Snapping a vertex into the plane shifts it in time, by a millionth of a cell at most.
    expect(Math.max(...errors)).toBeLessThan(name.includes('snap') ? 2e-6 : 1e-13);
  }
});

test('a plane that misses the mesh gives an empty slice', () => {
  expect(sliceMesh(lattice, [], 1.5).mesh.cells.count).toBe(0);
});
