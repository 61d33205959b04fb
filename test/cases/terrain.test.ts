import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCase } from '#built/cases/library.js';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { boundsOf } from '#built/framework/mesh/mesh.js';
import { esriText, gridOf, heightError } from '../adapt/generate/terrain/grids.js';
import { driftmesh } from '../command.js';
import { scratchFolder } from '../scratch.js';
import { measuresByName, meshOf, within } from './shapes.js';

const { path, file } = scratchFolder();
const grid = gridOf(9, 9, (x, y) => 2 * Math.exp(-((x - 4) ** 2 + (y - 3) ** 2) / 6));
const files = { 'hill.asc': esriText(grid) };
file('hill.asc', files['hill.asc']);
const TERRAIN = 'terrain: { file: hill.asc, top: 8, tolerance: 0.1, groundSize: 3 }';

function mesh(...parameters) {
  return driftmesh('mesh', ...parameters, '-o', path('air.mesh'), '--workers', '1', '--json');
}

test('the command meshes a grid as its flags say, and notes the cells that it filled', () => {
  const holed = file('holed.ASC', files['hill.asc'].replace(/\S+\n$/, '-9999\n'));
  const { notes, patches } = JSON.parse(mesh(holed, '--top', '7', '--tolerance', '0.2', '--ground-size', '3').stdout);
  expect(notes).toEqual([expect.stringMatching(/^1 of the grid's 81 cells have no data, and were filled/)]);
  expect(patches.map(({ name }) => name)).toEqual(['xmin', 'xmax', 'ymin', 'ymax', 'ground', 'top']);
  expect(boundsOf(readMesh(path('air.mesh')).mesh).max).toEqual([8, 8, 7]);
});

test("a flag counts over a terrain's key, and is refused for any other domain", () => {
  const { patches } = JSON.parse(mesh(file('air.yaml', `mesh: { ${TERRAIN} }`), '--top', '5').stdout);
  expect(patches[5].center[2]).toBeCloseTo(5, 12);
  const { status, stderr } = mesh(file('box.yaml', 'mesh: { box: { max: [1, 1] } }'), '--ground-size', '5');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/box.yaml: --ground-size is for a terrain/)]);
});

test('holes and regions float in the air, and leave the ground within its tolerance', () => {
  const air = meshOf(
    `mesh:
      ${TERRAIN}
      holes: { kite: { box: { min: [1, 1, 4], max: [3, 3, 6] } } }
      regions: { cloud: { box: { min: [4.5, 4, 4], max: [6.5, 7, 6] } } }
      patches: { inlet: xmin }`,
    files,
  );
  expect(measuresByName(air, air.facets)).toMatchObject(within(1e-12, { kite: 24, cloud: 32, top: 64 }));
  expect(measuresByName(air, air.cells)).toMatchObject(within(1e-12, { cloud: 12 }));
  expect(air.facets.names[1]).toBe('inlet');
  expect(air.facets.marks.some(Boolean)).toBe(false);
  expect(heightError(grid, air)).toBeLessThan(0.1 + 1e-12);
});

test('a map moves the finished mesh', () => {
  const air = meshOf(`mesh: { ${TERRAIN}, map: [x - 4, y, z/2] }`, files);
  expect(boundsOf(air).max).toEqual([4, 8, 4]);
});

test('a run refines and coarsens the ground without leaving the tolerance', { tags: 'long' }, async () => {
  const text = `mesh: { ${TERRAIN} }
time: { end: 1 }
adapt: { size: '0.3 + 0.6*hypot(x - 2 - 4*t, y - 3, z - 1.5)', interval: 0.25 }
expect: { volumeDrift: { over: max, below: 1e-13 } }`;
  const { status, folder } = await runCase(file('run.yaml', text), { out: path('out') });
  expect(status).toBe('done');
  expect(heightError(grid, readMesh(join(folder, 'final.mesh')).mesh)).toBeLessThan(0.1 + 1e-12);
});

test.each([
  ['terrain: none.asc', /^case:1: mesh.terrain names .*none.asc, which does not exist/],
  ['terrain: { file: hill.asc, top: 1 }', /^case:1: the top is at 1, but the ground rises to 2/],
  ['terrain: { file: hill.asc, tolerance: 0 }', /mesh.terrain.tolerance must be above 0/],
  ['terrain: { file: hill.asc, heightRange: [1] }', /mesh.terrain.heightRange .*black and of white/],
  ['terrain: { file: hill.asc, gradation: 2 }', /as mesh.gradation/],
  ['terrain: hill.asc, periodic: x', /mesh.periodic cannot be met over a terrain/],
  ['terrain: hill.asc, lines: { a: [[0, 0], [1, 1]] }', /mesh.lines has no meaning in 3D/],
  ['terrain: hill.asc, keepBoundary: true', /keepBoundary\) is not for a terrain/],
  [`${TERRAIN}, holes: { house: { box: { min: [3, 2, 0], max: [5, 4, 3] } } }`, /mesh.holes.house meets the boundary/],
])('refused: %s', (keys, message) => {
  expect(() => meshOf(`mesh: { ${keys} }`, files)).toThrow(message);
});
