import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { scratchFolder } from '../../scratch.js';
import { measures } from './samples.js';

const { file } = scratchFolder();

test('a quadrilateral that is not convex is cut inside', () => {
  const dart = 'Dimension 2 Vertices 4  0 0 0  2 1 0  4 0 0  2 3 0 Quadrilaterals 1  1 2 3 4 5';
  const { mesh, notes } = readMesh(file('dart.mesh', dart));
  expect(measures(mesh, mesh.cells)).toEqual({ 5: 4 });
  expect(notes[0]).toMatch(/quadrilaterals \(1\)/);
});

test('a quadratic triangle keeps its corners', () => {
  const curved = 'Dimension 2 Vertices 6  0 0 0  2 0 0  0 2 0  1 0 0  1 1 0  0 1 0 TrianglesP2 1  1 2 3 4 5 6 8';
  const { mesh, notes } = readMesh(file('curved.mesh', curved));
  expect(measures(mesh, mesh.cells)).toEqual({ 8: 2 });
  expect(notes[0]).toMatch(/quadratic/);
});

test('a hexahedron, a pyramid and a prism still meet face to face, however their vertices are numbered', () => {
  const points = '0 0 0,1 0 0,1 1 0,0 1 0,0 0 1,1 0 1,1 1 1,0 1 1,0.5 0.5 4,2 0 0,2 0 1'.split(',');
  const conforms = (order) => {
    const row = (...corners) => corners.map((corner) => order.indexOf(corner) + 1).join(' ');
    const content = `Dimension 3 Vertices 11 ${order.map((point) => `${points[point]} 0`).join(' ')}
      Hexahedra 1 ${row(0, 1, 2, 3, 4, 5, 6, 7)} 1
      Pyramids 1 ${row(4, 5, 6, 7, 8)} 2
      Prisms 1 ${row(1, 9, 2, 5, 10, 6)} 3
      Quadrilaterals 1 ${row(0, 1, 2, 3)} 4`;
    const { mesh, notes } = readMesh(file('hybrid.mesh', content));
    expect(measures(mesh, mesh.cells)).toEqual({ 1: 1, 2: 1, 3: 0.5 });
    expect(measures(mesh, mesh.facets)[4]).toBe(1);
    expect(mesh.facets.count).toBe(8 + 4 + 6);
    expect(notes.join()).not.toMatch(/clockwise/);
  };
  const orders = fc.shuffledSubarray([...points.keys()], { minLength: points.length });
  fc.assert(fc.property(orders, conforms), { seed: 1, numRuns: 30 });
});
