import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { measureByTag, volumeOf } from '#built/framework/mesh/measure.js';
import { cube, integral, mapped, range, scalarField } from '../../adapt/meshes.js';
import { foldedAnnulus, thrownBox, writeElements } from '../../adapt/smooth/meshes.js';
import { driftmesh } from '../../command.js';
import { scratchFolder } from '../../scratch.js';

const { path } = scratchFolder();
const smooth = (input, output, ...flags) => driftmesh('smooth', input, '-o', path(output), '--workers', '1', ...flags);
const blocksIn = (name) =>
  readMesh(path(name), { keepsBlocks: true }).blocks.map(({ shape, count }) => [shape.plural, count]);

test('other commands send a tangled mesh to smooth, which untangles it', { tags: 'long' }, async () => {
  await writeMesh(path('thrown.msh'), thrownBox(3, 3, 1));
  expect(driftmesh('adapt', path('thrown.msh'), '-o', path('a.msh'), '--size', '1').stderr).toMatch(
    /inverted.*driftmesh smooth/,
  );
  expect(smooth(path('thrown.msh'), 'sound.msh').stdout).toMatch(/^64 vertices, .* untangled \d+ cells; /);
  expect(readMesh(path('sound.msh')).mesh.facets.names).toEqual(cube(3, 1).facets.names);
});

test('a mesh whose boundary crosses itself cannot be untangled, and says where', { tags: 'long' }, async () => {
  await writeMesh(
    path('bow.mesh'),
    mapped(cube(2, 6), ([x, y]) => [x, (y - 0.5) * (0.7 - x)]),
  );
  const { status, stderr } = smooth(path('bow.mesh'), 'untied.mesh');
  expect([status, stderr]).toEqual([3, expect.stringMatching(/cannot be untangled.*near \(/)]);
  expect(existsSync(path('untied.mesh'))).toBe(false);
});

test.each([
  ['counter-clockwise', (cell) => cell],
  ['clockwise', ([a, b, c, d, tag]) => [a, d, c, b, tag]],
])('a folded annulus of %s quadrilaterals untangles, and stays one', { tags: 'long' }, (_, ordered) => {
  const { points, cells } = foldedAnnulus(6, 32, 2.5);
  const input = writeElements(path('annulus.mesh'), points, { Quadrilaterals: cells.map(ordered) });
  const { before, tangled, minQuality } = JSON.parse(smooth(input, 'open.msh', '--json').stdout);
  expect([before.tangled > 200, tangled]).toEqual([true, 0]);
  expect(minQuality).toBeGreaterThan(0.75);
  expect(blocksIn('open.msh')).toEqual([['quadrilaterals', 192]]);
  const { mesh } = readMesh(path('open.msh'));
  expect(measureByTag(mesh, mesh.cells).get(5) / (48 * Math.sin(Math.PI / 16))).toBeCloseTo(1, 3);
});

test('thrown hexahedra and prisms untangle, and keep their faces', () => {
  const { coordinates } = thrownBox(3, 4, 2);
  const points = range(125).map((v) => [...coordinates.subarray(3 * v, 3 * v + 3)]);
  const cubes = range(125)
    .filter((v) => v % 5 < 4 && v % 25 < 20 && v < 100)
    .map((v) => [0, 1, 6, 5, 25, 26, 31, 30].map((step) => v + step));
  const [split, whole] = [true, false].map((is) => cubes.filter(([v]) => (v % 5 === 0) === is));
  const input = writeElements(path('solids.mesh'), points, {
    Hexahedra: whole.map((corners) => [...corners, 1]),
    Prisms: split.flatMap(([a, b, c, d, e, f, g, h]) => [
      [a, b, c, e, f, g, 1],
      [a, c, d, e, g, h, 1],
    ]),
    Quadrilaterals: whole.filter(([v]) => v < 25).map((corners) => [...corners.slice(0, 4), 7]),
  });
  expect(JSON.parse(smooth(input, 'solids.msh', '--json').stdout)).toMatchObject({ cells: 80, tangled: 0 });
  expect(blocksIn('solids.msh').sort()).toEqual([
    ['hexahedra', 48],
    ['prisms', 32],
    ['quadrilaterals', 12],
  ]);
  expect(volumeOf(readMesh(path('solids.msh')).mesh)).toBeCloseTo(1, 12);
});

test('vertices gather at the front of a field, whose integral is kept', async () => {
  const grid = cube(2, 24);
  const front = scalarField(grid, ([x]) => Math.tanh((x - 0.4) / 0.05));
  await writeMesh(path('front.mesh'), grid, [front]);
  expect(smooth(path('front.mesh'), 'gathered.mesh', '--field', 'u', '--keep-cells').status).toBe(0);
  const { mesh, fields } = readMesh(path('gathered.mesh'));
  const nearFront = ({ coordinates }) => coordinates.filter((x, i) => i % 2 === 0 && Math.abs(x - 0.4) < 0.1).length;
  expect(mesh.cells.vertices).toEqual(grid.cells.vertices);
  expect(nearFront(mesh)).toBeGreaterThan(2 * nearFront(grid));
  expect(integral(mesh, fields[0])).toBeCloseTo(integral(grid, front), 12);
});

test.each([
  ['ODT on quadrilaterals', ['a.mesh', '--method', 'odt'], /needs triangles or tetrahedra/],
  ['quadrilaterals as STL', ['a.stl'], /a.stl: quadrilaterals cannot/],
  ['an unknown method', ['a.mesh', '--method', 'laplace'], /choices are auto, odt/],
  ['a target of other cells', ['a.mesh', '--target', path('grid.mesh')], /grid.mesh: a target must have the cells/],
])('refused: %s', async (_, parameters, message) => {
  const { points, cells } = foldedAnnulus(2, 12, 0);
  await writeMesh(path('grid.mesh'), cube(2, 2));
  const { status, stderr } = smooth(writeElements(path('ring.mesh'), points, { Quadrilaterals: cells }), ...parameters);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
