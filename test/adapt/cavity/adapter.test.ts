import { expect, test } from 'vitest';
import { adaptMesh } from '#built/adapt/cavity/adapter.js';
import { uniformMetric } from '#built/adapt/metric/demands.js';
import { regularVolume } from '#built/framework/geometry/determinant.js';
import { centroidOf, createMesh, pointOf } from '#built/framework/mesh/mesh.js';
import { cellQualities, unitEdgeFraction } from '#built/framework/mesh/quality.js';
import { createSimplices, REQUIRED, verticesOf } from '#built/framework/mesh/simplices.js';
import { cellsAcross, sideVertices } from '#built/framework/mesh/topology.js';
import { startWorkers, withWorkers } from '#built/framework/parallel/ranges.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import {
  cube,
  expectSameDomain,
  formula,
  layerTensor,
  least,
  mapped,
  mean,
  range,
  retagged,
  sampled,
} from '../meshes.js';

const toSize = (mesh, size) => adaptMesh(mesh, { prescription: { size: formula(size), times: [0] } });
const places = (mesh, vertices) => [...vertices].map((v) => String(pointOf(mesh, v))).sort();

test.each([
  { dim: 2, size: 0.02, quality: 0.94 },
  { dim: 3, size: 0.1, quality: 0.86 },
  { dim: 4, size: 0.25, quality: 0.75 },
])(
  'a $dim-dimensional box meets a uniform size with about the ideal number of cells',
  { tags: 'long' },
  ({ dim, size, quality }) => {
    const box = cube(dim, 2);
    const { mesh, metric } = toSize(box, size);
    expectSameDomain(mesh, box);
    expect(unitEdgeFraction(mesh, metric)).toBeGreaterThan(0.96);
    expect(mean(cellQualities(mesh, metric))).toBeGreaterThan(quality);
    expect(Math.abs(mesh.cells.count * regularVolume(dim) * size ** dim - 1)).toBeLessThan(0.25);
  },
);

test.each([2, 3, 4])('a %iD box coarsens down to its corners', (dim) => {
  const box = cube(dim, 3);
  const { mesh } = toSize(box, 50);
  expectSameDomain(mesh, box);
  // A side of a tesseract is a cube, whose faces may be cut so that no star from a corner fills it.
  expect(mesh.vertexCount).toBeLessThanOrEqual(2 ** dim + Number(dim === 4));
});

test.each([2, 3])('refining and coarsening in %iD ends as coarse as a fresh start', { tags: 'long' }, (dim) => {
  const [fine, coarse] = dim === 2 ? [0.01, 0.05] : [0.06, 0.16];
  const fresh = toSize(cube(dim, 2), coarse).mesh;
  const again = toSize(toSize(fresh, fine).mesh, coarse).mesh;
  expect(Math.abs(again.cells.count / fresh.cells.count - 1)).toBeLessThan(0.15);
});

test('one, two and three workers give the same bits', { tags: 'long' }, async () => {
  const box = cube(3, 6);
  const tensors = sampled(box, ([x, y]) => layerTensor([0.6, 0, 0.8], 0.02 + 0.05 * x * y, 0.12));
  const adapt = () => {
    startWorkers();
    return adaptMesh(box, { tensors }).mesh;
  };
  const results = [];
  for (const workers of [1, 2, 3]) results.push(await withWorkers(workers, adapt));
  expect(results[0].cells.count).toBeGreaterThan(15000);
  for (const { coordinates, cells, facets } of results.slice(1)) {
    expect(Buffer.compare(Buffer.from(coordinates.buffer), Buffer.from(results[0].coordinates.buffer))).toBe(0);
    expect(Buffer.compare(Buffer.from(cells.vertices.buffer), Buffer.from(results[0].cells.vertices.buffer))).toBe(0);
    expect(facets.tags).toEqual(results[0].facets.tags);
  }
});

test.each([
  { scale: 1e-9, offset: 0 },
  { scale: 1e9, offset: 0 },
  { scale: 1, offset: 4e6 },
])('a tilted box of size $scale at $offset adapts as well as a unit one', { tags: 'long' }, ({ scale, offset }) => {
  const box = mapped(cube(3, 6), ([x, y, z]) =>
    [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, z].map((c) => offset + scale * c),
  );
  const { mesh, metric } = toSize(toSize(box, 0.09 * scale).mesh, 0.25 * scale);
  expectSameDomain(mesh, box, offset ? 1e-8 : 1e-12);
  expect(mesh.vertexCount).toBeLessThan(250);
  expect(unitEdgeFraction(mesh, metric)).toBeGreaterThan(0.96);
  expect(least(cellQualities(mesh, metric))).toBeGreaterThan(0.5);
});

test('regions, a facet in two groups, a tagged inner line and a named point survive', { tags: 'long' }, () => {
  const regions = retagged(cube(3, 4), 'cells', ([x, y]) => (x < 0.5 && y < 0.5 ? 7 : 0));
  const { facets } = regions;
  const extraTags = range(facets.count).flatMap((f) =>
    facets.tags[f] === 6 && centroidOf(regions, facets, f)[0] > 0.75 ? [f, 9] : [],
  );
  const at = (i, j, k) => i + 5 * j + 25 * k;
  const box = {
    ...regions,
    facets: createSimplices(3, facets.vertices, { ...facets, extraTags }),
    // This line pierces the interface between the regions.
    lines: createSimplices(2, [at(1, 1, 2), at(2, 1, 2), at(2, 1, 2), at(3, 1, 2)], {
      tags: [4, 4],
      names: { 4: 'wire' },
    }),
    points: createSimplices(1, [at(3, 3, 3)], { tags: [5] }),
  };
  let mesh = box;
  for (const size of [0.1, 0.6]) {
    mesh = toSize(mesh, size).mesh;
    expectSameDomain(mesh, box);
    expect(places(mesh, mesh.points.vertices)).toEqual(['0.75,0.75,0.75']);
    expect([mesh.lines.names, mesh.facets.names]).toEqual([{ 4: 'wire' }, facets.names]);
  }
});

test('required facets and cells stay bit for bit while the rest adapts', () => {
  const plain = cube(3, 4);
  const require = (list, isRequired) =>
    createSimplices(list.size, list.vertices, {
      ...list,
      marks: range(list.count).map((i) => (isRequired(i) ? REQUIRED : 0)),
    });
  const box = {
    ...plain,
    facets: require(plain.facets, (f) => plain.facets.tags[f] === 2),
    cells: require(plain.cells, (c) => c === 0 || c === 130),
  };
  const required = (mesh, list) =>
    range(list.count)
      .filter((i) => list.marks[i])
      .map((i) => places(mesh, verticesOf(list, i)).join(' '))
      .sort();
  const { mesh } = toSize(box, 0.12);
  expectSameDomain(mesh, box);
  expect(mesh.cells.count).toBeGreaterThan(8 * box.cells.count);
  for (const list of ['facets', 'cells']) expect(required(mesh, mesh[list])).toEqual(required(box, box[list]));
});

test('the sides of a slit are neither merged nor shortened, and each takes its own metric', () => {
  const whole = cube(2, 4);
  const copies = new Map([10, 11].map((v, i) => [v, whole.vertexCount + i]));
  const isAbove = (i) => centroidOf(whole, whole.cells, Math.floor(i / 3))[1] > 0.5;
  const coordinates = sharedFloats([...whole.coordinates, 0, 0.5, 0.25, 0.5]);
  const cells = createSimplices(
    3,
    [...whole.cells.vertices].map((v, i) => (isAbove(i) && copies.get(v)) || v),
  );
  const bare = createMesh({ dim: 2, coordinates, cells });
  const outer = [...cellsAcross(bare)].flatMap((other, side) => (other < 0 ? sideVertices(cells, side) : []));
  const slit = { ...bare, facets: createSimplices(2, outer) };
  const tensors = sharedFloats(
    range(slit.vertexCount).flatMap((v) => layerTensor([1, 0], ...Array(2).fill(v > 14 ? 0.02 : 0.08))),
  );
  const { mesh, metric } = adaptMesh(slit, { tensors });
  expectSameDomain(mesh, slit);
  const onSlit = range(mesh.vertexCount).filter((v) => pointOf(mesh, v)[1] === 0.5 && pointOf(mesh, v)[0] <= 0.25);
  expect(new Set(onSlit.map((v) => (metric[3 * v] ** -0.5).toFixed(4)))).toEqual(new Set(['0.0200', '0.0800']));
});

test.each([2, 3])('sizes that jump 1000:1 from vertex to vertex in %iD end in a valid mesh of bounded size', (dim) => {
  const box = cube(dim, 4);
  // Each vertex asks for its thin direction along another axis, which no mesh can meet.
  const axisAt = (point) => Math.round(4 * point.reduce((sum, value) => sum + value)) % dim;
  const tensors = sampled(box, (point) =>
    layerTensor(
      range(dim).map((k) => Number(k === axisAt(point))),
      0.005,
      5,
    ),
  );
  const { mesh } = adaptMesh(box, { tensors });
  expectSameDomain(mesh, box);
  expect(mesh.cells.count).toBeLessThan(30 * box.cells.count);
});

test('a size that asks for 1e10 cells is refused with the estimate, the limit and the flag', () => {
  expect(() => toSize(cube(3, 2), 0.001)).toThrow(/about 8\.5e\+9 cells, over the limit of 20000000.*--max-cells/);
});

test('a size that is not positive is refused with its place', () => {
  expect(() => toSize(cube(2, 2), '0.6 - x')).toThrow(/the size "0.6 - x" is -0.4 at \(1, 0\)/);
});

test('a mesh is left alone where its sizes have changed by under 5%, and only there', () => {
  const { mesh, metric } = adaptMesh(cube(2, 8), { prescription: { size: formula(0.03), times: [0] } }, { polish: 1 });
  const tensors = sampled(mesh, ([x]) => layerTensor([1, 0], ...Array(2).fill(x < 0.8 ? 0.031 : 0.02)));
  const keptOnTheLeft = ({ mesh: adapted, origins }) =>
    origins.filter((origin, v) => origin >= 0 && pointOf(adapted, v)[0] < 0.4).length;
  const before = range(mesh.vertexCount).filter((v) => pointOf(mesh, v)[0] < 0.4).length;
  const spared = adaptMesh(mesh, { tensors }, { served: metric, polish: 2 });
  expect(keptOnTheLeft(spared)).toBe(before);
  expect(unitEdgeFraction(spared.mesh, spared.metric)).toBeGreaterThan(0.98);
  expect(keptOnTheLeft(adaptMesh(mesh, { tensors }, { polish: 2 }))).toBeLessThan(0.95 * before);
});

test('a core comes through as it is, joined to the adapted cells around it', () => {
  const grid = cube(3, 8);
  const isInCore = (cell) => centroidOf(grid, grid.cells, cell).every((x) => Math.abs(x - 0.5) < 0.25);
  const [core, rest] = [true, false].map((wanted) => range(grid.cells.count).filter((c) => isInCore(c) === wanted));
  const vertices = [...rest, ...core].flatMap((cell) => [...verticesOf(grid.cells, cell)]);
  const mesh = { ...grid, cells: createSimplices(4, vertices, { tags: grid.cells.tags }) };
  const keptOfCore = (options) => {
    const { mesh: adapted } = adaptMesh(mesh, { tensors: uniformMetric(mesh, 0.11) }, options);
    expectSameDomain(mesh, adapted);
    const keyOf = (of, cell) => String(places(of, verticesOf(of.cells, cell)));
    const keys = new Set(range(adapted.cells.count).map((cell) => keyOf(adapted, cell)));
    expect(adapted.cells.count).toBeGreaterThan(1.3 * mesh.cells.count);
    return core.filter((cell) => keys.has(keyOf(grid, cell))).length;
  };
  expect(keptOfCore({ coreCount: core.length })).toBe(core.length);
  expect(keptOfCore({})).toBeLessThan(core.length / 2);
});
