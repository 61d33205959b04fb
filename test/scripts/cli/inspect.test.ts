import { expect, test } from 'vitest';
import { writeMesh } from '#built/framework/io/mesh-files.js';
import { cube, joined, mapped, range } from '../../adapt/meshes.js';
import { writeElements } from '../../adapt/smooth/meshes.js';
import { driftmesh } from '../../command.js';
import { SQUARE } from '../../framework/io/samples.js';
import { scratchFolder } from '../../scratch.js';

const { file, path } = scratchFolder();
const inspect = (...parameters) => driftmesh('inspect', ...parameters);

test('the figures of a square are those of its geometry', () => {
  const mesh = file('square.mesh', SQUARE.replace('End', '# label edges 2 "outlet"\nEnd'));
  const metric = file('sizes.sol', 'Dimension 2 SolAtVertices 4 1 1  0.8 0.8 0.8 0.8');
  const survey = JSON.parse(inspect(mesh, '--metric', metric, '--json').stdout);
  expect(survey).toMatchObject({ valid: true, dimension: 2, vertices: 4, cells: 2, volume: 1, unitEdges: 4 / 5 });
  expect(survey.patches[1]).toEqual({ tag: 2, name: 'outlet', count: 1, measure: 1 });
  expect(survey.minAngle).toBeCloseTo(45, 10);
  expect(survey.minQuality).toBeCloseTo(Math.sqrt(3) / 2, 12);
  expect(survey.edgeLength.histogram.map(({ count }) => count)).toEqual([4, 1]);
});

test('a surface is told open or closed, with its area and what it encloses', () => {
  const open = 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 6\nf 1 3 2\nf 1 2 4\nf 1 4 3\n';
  expect(inspect(file('open.obj', open)).stdout).toMatch(
    /valid surface.*area 6.5,.*open, components 1.*boundary edges 3/s,
  );
  const { surface } = JSON.parse(inspect(file('closed.obj', `${open}f 2 3 4`), '--json').stdout);
  expect(surface).toMatchObject({ closed: true, components: 1, enclosedVolume: 1, nonManifoldEdges: { count: 0 } });
});

test.each([
  ['tangled', SQUARE.replace('\n0 1.0 0', '\n1.5 0.5 0'), /inverted cells: 1/],
  ['flat', SQUARE.replace('\n0 1.0 0', '\n0 0 0'), /cells of zero volume: 1/],
  ['with a repeated corner', SQUARE.replace('1 3 4 1', '1 3 3 1'), /repeated.*cell 2/],
])('a mesh that is %s is reported, not refused', (_, content, fault) => {
  const { status, stdout } = inspect(file('bad.mesh', content));
  expect(status).toBe(0);
  expect(stdout).toMatch(/INVALID/);
  expect(stdout).toMatch(fault);
});

test('a damaged file gets one line and status 2', () => {
  const { status, stdout, stderr } = inspect(file('cut.mesh', SQUARE.slice(0, -14)));
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^error: .*cut.mesh:\d+: .*cut short.*\n$/);
});

test('crossings are counted, and named by their patches and places', async () => {
  const square = cube(2, 1);
  await writeMesh(
    path('two.mesh'),
    joined(
      square,
      mapped(square, ([x, y]) => [x + 0.25, y + 0.5]),
    ),
  );
  const { valid, faults, crossings } = JSON.parse(inspect(path('two.mesh'), '--json').stdout);
  expect([valid, faults]).toMatchObject([false, [{ kind: 'crossings', count: 2 }]]);
  expect(crossings.map(({ between, first }) => [between.map(({ tags }) => tags[0]), first]).sort()).toEqual([
    [
      [2, 103],
      [1, 0.5],
    ],
    [
      [4, 101],
      [0.25, 1],
    ],
  ]);
});

test('so are those of a surface', () => {
  const { stdout } = inspect(
    file('cut.obj', 'v 0 0 0\nv 4 0 0\nv 0 4 0\nv 1 1 -1\nv 1 1 1\nv 1 2 1\nf 1 2 3\nf 4 5 6\n'),
  );
  expect(stdout).toMatch(/INVALID surface.*crossings: 1 .*near \(1, 1.5, 0\).*Crossings/s);
});

const CUBE = range(8).map((i) => [Number(i % 4 === 1 || i % 4 === 2), (i >> 1) & 1, i >> 2]);

test('a warped slit between hexahedra is no crossing, however its sides are numbered', () => {
  const points = range(36).map((v) => {
    const [i, j, k] = [v % 3, Math.floor(v / 3) % 3, Math.floor(v / 9)];
    return [k < 2 ? i : 2 - i, j, [0, 1, 1, 2][k] + 0.2 * Math.sin(3 * (k < 2 ? i : 2 - i) * j + j)];
  });
  const cellAt = (i, j, k) => CUBE.map(([a, b, c]) => (k ? 2 - i - a : i + a) + 3 * (j + b) + 9 * (k + c));
  const cells = range(8).map((n) => cellAt(n & 1, (n >> 1) & 1, 2 * (n >> 2)));
  const sides = cells.map((cell, n) => (n < 4 ? [...cell.slice(4), 1] : [...cell.slice(0, 4), 2]));
  const lists = { Hexahedra: cells.map((cell) => [...cell, 1]), Quadrilaterals: sides };
  const survey = JSON.parse(inspect(writeElements(path('slit.mesh'), points, lists), '--json').stdout);
  expect(survey).toMatchObject({ valid: true, vertices: 36 });
});
