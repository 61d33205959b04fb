import { expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { writePvd } from '#built/framework/io/pvd.js';
import { writeVtu } from '#built/framework/io/vtu/write.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { CUBE_POINTS, CUBE_TRIANGLES, fieldOf, plain, surfaceOf, unitBox } from '../framework/io/samples.js';
import { scratchFolder } from '../scratch.js';
import { encodingsByVtk, readWithVtk, resaveWithVtk } from './outside.js';

const { path } = scratchFolder();
const sum = (values) => values.reduce((total, value) => total + value, 0);

test.each([
  { dim: 2, cellType: 5, tensorOrder: [0, 2, -1, 1, -1, -1] },
  { dim: 3, cellType: 10, tensorOrder: [0, 2, 5, 1, 4, 3] },
])('VTK finds the same $dim-dimensional cells and values in a series', async ({ dim, cellType, tensorOrder }) => {
  const mesh = unitBox(dim, 3);
  const [scalar, vector, tensor] = [
    fieldOf(mesh, '<T> & "é"', 1),
    fieldOf(mesh, 'velocity', dim),
    fieldOf(mesh, 'metric', (dim * (dim + 1)) / 2),
  ];
  const time = 0.1 + 0.2;
  const cellData = [{ name: 'region', values: mesh.cells.tags }];
  await writeVtu(path('frames/0.vtu'), mesh, { time, pointData: [scalar, vector, tensor], cellData });
  writePvd(path('series.pvd'), [{ time, file: 'frames/0.vtu' }]);

  const [frame] = readWithVtk(path('series.pvd'));
  expect(frame).toMatchObject({ time, timestep: time, cellTypes: [cellType], connectivity: [...mesh.cells.vertices] });
  expect(Math.min(...frame.measures)).toBeGreaterThan(0);
  expect(sum(frame.measures)).toBeCloseTo(1, 12);
  expect(frame.cellData.region.values).toEqual([...mesh.cells.tags]);
  expect(frame.pointData[scalar.name].values).toEqual([...scalar.values]);
  expect(frame.pointData.velocity.values.filter((_, i) => i % 3 < dim)).toEqual([...vector.values]);
  expect(frame.pointData.metric.values.slice(0, 6)).toEqual(tensorOrder.map((k) => tensor.values[k] ?? 0));
});

test('VTK finds the points of a line on the x axis', async () => {
  await writeVtu(path('line.vtu'), unitBox(1));
  expect(readWithVtk(path('line.vtu'))).toMatchObject([
    { points: [0, 0, 0, 0.5, 0, 0, 1, 0, 0], measures: [0.5, 0.5] },
  ]);
});

test('VTK reads arrays of several blocks, the last one full or not', async () => {
  // 1024 vertices of 256 doubles fill two blocks exactly.
  const mesh = unitBox(2, 31);
  const pointData = [fieldOf(mesh, 'full', 256), fieldOf(mesh, 'partial', 130)];
  await writeVtu(path('large.vtu'), mesh, { pointData });
  const [frame] = readWithVtk(path('large.vtu'));
  for (const { name, values } of pointData) {
    expect(values.every((value, i) => value === frame.pointData[name].values[i])).toBe(true);
  }
});

test.each([2, 3])('VTK reads the facets of a %iD mesh, on their own vertices', async (dim) => {
  const mesh = unitBox(dim, 3);
  const pointData = [{ name: 'x', components: 1, values: mesh.coordinates.filter((_, i) => i % dim === 0) }];
  const cellData = [{ name: 'patch', values: mesh.facets.tags }];
  await writeVtu(path('boundary.vtu'), mesh, { simplices: mesh.facets, pointData, cellData });
  const [frame] = readWithVtk(path('boundary.vtu'));
  expect(frame.points.length / 3).toBe(4 ** dim - 2 ** dim);
  expect(frame.pointData.x.values).toEqual(frame.points.filter((_, i) => i % 3 === 0));
  expect(sum(frame.measures.map(Math.abs))).toBeCloseTo(2 * dim, 12);
  expect(frame.cellData.patch.values).toEqual([...mesh.facets.tags]);
});

test.each([
  ['stl', 'ply'],
  ['obj', 'ply'],
  ['ply', 'stl'],
])('VTK reads a surface as our .%s, and we read it as its binary .%s', async (ours, theirs) => {
  const mesh = unitBox(3, 4);
  await writeMesh(path(`ours.${ours}`), mesh, [fieldOf(mesh, 'débit', 3)]);
  const figures = resaveWithVtk(path(`ours.${ours}`), path(`theirs.${theirs}`));
  expect(figures).toEqual({ area: expect.closeTo(6, 12), volume: expect.closeTo(1, 12) });
  expect(shapeOfSurface(readMesh(path(`theirs.${theirs}`)).mesh)).toMatchObject({ closed: true, enclosedVolume: 1 });
});

test('VTK finds the triangles of a surface in a .vtu file', async () => {
  await writeMesh(path('surface.vtu'), surfaceOf(CUBE_POINTS, CUBE_TRIANGLES));
  const [frame] = readWithVtk(path('surface.vtu'));
  expect(frame).toMatchObject({ cellTypes: [5], points: CUBE_POINTS.flat(), connectivity: CUBE_TRIANGLES.flat() });
});

test.each([2, 3])(
  'a %iD mesh comes back through each of the 32 encodings of VTK, with groups and values',
  async (dim) => {
    const mesh = unitBox(dim, 4);
    const fields = [fieldOf(mesh, 'p', 1), fieldOf(mesh, 'velocity', dim)];
    await writeMesh(path('ours.vtu'), mesh, fields);
    const [{ cellData }] = readWithVtk(path('ours.vtu'));
    expect(cellData.patch.values).toEqual([...mesh.cells.tags.map(() => 0), ...mesh.facets.tags]);
    const files = encodingsByVtk(path('ours.vtu'), path('theirs-'));
    expect(files).toHaveLength(32);
    for (const file of files) expect(plain(readMesh(file)), file).toMatchObject(plain({ mesh, fields, notes: [] }));
  },
);

test('VTK finds all six components of a tensor on a plane mesh, at points and in cells', async () => {
  const mesh = unitBox(2, 1);
  const parts = { s: [11, 12, 22], s_xz: [13], s_yz: [23], s_zz: [33] };
  const tensor = (count) =>
    Object.entries(parts).map(([name, part]) => ({
      name,
      components: part.length,
      values: Float64Array.from(Array(count).fill(part).flat()),
    }));
  await writeMesh(path('stress.vtu'), mesh, tensor(4), { cellFields: tensor(2) });
  const [{ pointData, cellData }] = readWithVtk(path('stress.vtu'));
  for (const { s } of [pointData, cellData]) expect(s.values.slice(0, 6)).toEqual([11, 22, 33, 12, 23, 13]);
});
