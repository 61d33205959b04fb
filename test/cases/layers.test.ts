import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { measuresOf } from '#built/framework/mesh/measure.js';
import { withTag } from '#built/framework/mesh/simplices.js';
import { facetSides } from '#built/framework/mesh/topology.js';
import { seededRandom } from '../random.js';
import { scratchCase, scratchFolder } from '../scratch.js';
import { runHere } from './monitors.js';

const LONG = { tags: 'long' };

/** The final mesh of a case, and the height over a patch of each cell that stands on it. */
async function layerOf(text, patch) {
  const { file, out } = scratchCase(text);
  await runHere(file, { out });
  const { mesh } = readMesh(join(out, 'final.mesh'));
  const [volumes, areas] = [measuresOf(mesh, mesh.cells), measuresOf(mesh, mesh.facets)];
  const heights = Array.from(
    withTag(mesh.facets, patch),
    (facet) => (mesh.dim * volumes[Math.floor(facetSides(mesh)[facet] / mesh.cells.size)]) / areas[facet],
  );
  return { mesh, heights };
}

function expectHeights(heights, height, share) {
  expect(Math.min(...heights) / height).toBeGreaterThan(1 - share);
  expect(Math.max(...heights) / height).toBeLessThan(1 + share);
}

const graded = (axis, rate) => `(exp(${rate}*${axis}) - 1)/(exp(${rate}) - 1)`;
const firstHeight = (rate, rows) => Math.expm1(rate / rows) / Math.expm1(rate);

const bending = async (rate, L, T) => {
  const { mesh, heights } = await layerOf(
    `
define: { L: ${L}, T: ${T} }
mesh: { box: { max: [1, 1], cells: [12, 14] }, map: [L*x, L*${graded('y', rate)}] }
motion: { ymin: { velocity: [0, 0.2*L/T*sin(pi*x/L)^2] } }
time: { end: T }`,
    3,
  );
  expectHeights(heights, L * firstHeight(rate, 14), 0.05);
  expect(mesh.vertexCount).toBeLessThan(1.2 * 13 * 15);
};

test('a layer keeps its height on a wall that bends', () => bending(9, 1, 1));

test('so it does at any stretch, and in any units', LONG, async () => {
  const random = seededRandom(7919);
  for (const rate of [6, 12, 18]) await bending(rate, ...[0, 1].map(() => 10 ** (8 * random() - 4)));
});

test('and in 3D', LONG, async () => {
  const { heights } = await layerOf(
    `
mesh: { box: { max: [1, 1, 1], cells: [6, 4, 9] }, map: [x, y, ${graded('z', 8)}] }
motion: { zmin: { velocity: [0, 0, 0.15*sin(pi*x)^2*y] } }
time: { end: 1 }`,
    5,
  );
  expectHeights(heights, firstHeight(8, 9), 0.1);
});

/** An O-grid between circles of radius 1 and 5, as a Medit file. */
function oGrid(around, rows) {
  const radiusAt = (row) => 1 + (4 * Math.expm1((8 * row) / rows)) / Math.expm1(8);
  const number = (row, column) => row * around + (column % around) + 1;
  const [points, cells, facets] = [[], [], []];
  for (let row = 0; row <= rows; row++) {
    for (let column = 0; column < around; column++) {
      const angle = (2 * Math.PI * column) / around;
      points.push(`${radiusAt(row) * Math.cos(angle)} ${radiusAt(row) * Math.sin(angle)} 0`);
      const [a, b, c, d] = [
        number(row, column),
        number(row + 1, column),
        number(row + 1, column + 1),
        number(row, column + 1),
      ];
      if (row < rows) cells.push(`${a} ${b} ${c} 1`, `${a} ${c} ${d} 1`);
      if (row % rows === 0) facets.push(`${a} ${d} ${row === 0 ? 1 : 2}`);
    }
  }
  const sections = { Vertices: points, Triangles: cells, Edges: facets };
  const body = Object.entries(sections).flatMap(([name, lines]) => [name, lines.length, ...lines]);
  return ['MeshVersionFormatted 2', 'Dimension 2', ...body, 'End'].join('\n');
}

test.each([
  ['swings once round a point off its centre', '[0.5 - y, x]', '2*pi'],
  ['travels most of the way to the far wall', '[2, 2]', '1'],
])('the layer of a file stays whole on a body that %s', LONG, async (_, velocity, end) => {
  const grid = scratchFolder(onTestFinished).file('grid.mesh', oGrid(32, 16));
  const { mesh, heights } = await layerOf(
    `mesh: { file: ${JSON.stringify(grid)} }\nmotion: { 1: { velocity: ${velocity} } }\ntime: { end: ${end} }`,
    1,
  );
  expect(heights.length).toBe(32);
  expectHeights(heights, 4 * firstHeight(8, 16) * Math.cos(Math.PI / 32), 0.02);
  expect(Math.abs(mesh.vertexCount / (32 * 17) - 1)).toBeLessThan(0.25);
});

test('layers along a bore keep their height before a piston', LONG, async () => {
  const { heights } = await layerOf(
    `
mesh: { box: { max: [2, 1], cells: [16, 14] }, map: [x, ${graded('y', 7)}] }
motion: { xmax: { velocity: [-1.6, 0] } }
time: { end: 1 }`,
    3,
  );
  expectHeights(heights, firstHeight(7, 14), 0.1);
});
