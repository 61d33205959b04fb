import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { createSimplices, REQUIRED, SHARP } from '#built/framework/mesh/simplices.js';
import { scratchFolder } from '../../scratch.js';
import { fieldOf, measures, plain, unitBox, vtuText } from './samples.js';

const { path, file } = scratchFolder();
const read = (content) => readMesh(file('grid.vtu', content));

const LEFT = { points: [0, 0, 0, 1, 0, 0, 0, 1, 0], cells: [[0, 1, 2]], type: 5, tag: 7 };
const RIGHT = { points: [1, 0, 0, 1, 1, 0, 0, 1, 0], cells: [[0, 1, 2]], type: 5, tag: 100000 };
const CLEAN = vtuText([LEFT, RIGHT]);

test.each([
  ['as it is', CLEAN],
  ['with CRLF and a byte-order mark', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['as UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['with comments and single quotes', CLEAN.replaceAll('"', "'").replaceAll('<Cells>', '<!-- <no> --><Cells >')],
  ['with the tags of meshio', CLEAN.replaceAll('"region"', '"gmsh:physical"')],
])('two pieces are one square, %s', (_, content) => {
  const { mesh, fields } = read(content);
  expect([mesh.dim, mesh.vertexCount, measures(mesh, mesh.cells)]).toEqual([2, 4, { 7: 0.5, 100000: 0.5 }]);
  expect([...fields[0].values]).toEqual([...mesh.coordinates].filter((_, i) => i % 2 === 0));
});

test.each([
  ['a pixel', 8, [0, 1, 2, 3]],
  ['a quadrilateral', 9, [0, 1, 3, 2]],
  ['a polygon', 7, [0, 1, 3, 2]],
  ['a strip', 6, [0, 1, 2, 3]],
])('%s becomes two triangles', (_, type, cell) => {
  const { mesh } = read(vtuText([{ points: [0, 0, 0, 2, 0, 0, 0, 1, 0, 2, 1, 0], cells: [cell], type, tag: 3 }]));
  expect([mesh.cells.count, measures(mesh, mesh.cells)]).toEqual([2, { 3: 2 }]);
});

/** Four bytes that claim to unpack to two billion points. */
const bomb = () => {
  const header = Buffer.from(Uint32Array.of(1, 2 ** 32 - 1, 0, 12).buffer).toString('base64');
  return CLEAN.replace('<VTKFile', '<VTKFile compressor="vtkZLibDataCompressor"')
    .replace('NumberOfPoints="3"', 'NumberOfPoints="100000000"')
    .replace(/ascii">0 0 0[^<]*/, `binary">${header}${deflateSync('none').toString('base64')}`);
};

test.each([
  [CLEAN.replace('>0 1 2<', '>0 1 3<'), /grid.vtu:\d+: .*point 3, which is out of range/],
  [CLEAN.replace('NumberOfPoints="3"', 'NumberOfPoints="2000000000"'), /grid.vtu:\d+: .*past the limit/],
  [bomb(), /fewer numbers than the file claims/],
  [CLEAN.slice(0, -200), /grid.vtu:\d+: .*(cut short|ends)/],
  [vtuText([{ ...LEFT, type: 42 }]), /cell 0 is a polyhedron/],
  [CLEAN.replaceAll('UnstructuredGrid', 'PolyData'), /type "PolyData" cannot be read/],
  [`<VTKFile>${'<a>'.repeat(1e5)}`, /nested past the limit of 64/],
])('a faulty file is refused with its cause (%#)', (content, message) => {
  expect(() => read(content)).toThrow(message);
});

test.each([2, 3])('a %iD mesh comes back with its fields, groups, names and marks', async (dim) => {
  const box = unitBox(dim);
  const mesh = {
    ...box,
    cells: { ...box.cells, names: { 1: '=<a>, "b" & é' } },
    facets: createSimplices(dim, box.facets.vertices, { ...box.facets, extraTags: [0, 70, 5, 70] }),
    points: createSimplices(1, [0, 4], { tags: [8, 0], marks: [SHARP, REQUIRED], names: { 8: 'tip' } }),
  };
  const fields = [1, dim, (dim * (dim + 1)) / 2].map((components, k) => fieldOf(mesh, `<f${k}>`, components));
  expect(await writeMesh(path('box.vtu'), mesh, fields)).toEqual([]);
  expect(plain(readMesh(path('box.vtu')))).toMatchObject(plain({ mesh, fields, notes: [] }));
});

const SQUARE = {
  points: [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0],
  cells: [
    [0, 1, 2],
    [0, 2, 3],
  ],
  type: 5,
  tag: 1,
};

/** The text with one more array in its first `section`. */
const withArray = (text, section, name, values, components = 1, type = 'Float64') =>
  text.replace(
    `<${section}>`,
    `$&<DataArray type="${type}" Name="${name}" NumberOfComponents="${components}" format="ascii">${values.join(' ')}</DataArray>`,
  );

test.each([
  ['a duplicate', 1],
  ['a refined', 8],
  ['a hidden', 32],
])('%s cell is left out, and other flags change nothing', (_, flag) => {
  const { mesh, notes, cellFields } = read(
    withArray(vtuText([SQUARE]), 'CellData', 'vtkGhostType', [2 | 16, flag], 1, 'UInt8'),
  );
  expect([[...mesh.coordinates], cellFields]).toEqual([[0, 0, 1, 0, 1, 1], []]);
  expect(notes[0]).toMatch(/ghosts or as hidden/);
});

test('a hidden point takes its cells along, and a duplicate one does not', () => {
  const { mesh } = read(withArray(vtuText([SQUARE]), 'PointData', 'vtkGhostType', [1, 0, 0, 2], 1, 'UInt8'));
  expect(mesh.cells.count).toBe(1);
});

test("another program's array of marks binds nothing, but that of version 0.1.0 does", () => {
  const text = withArray(vtuText([SQUARE]), 'CellData', 'marks', [0, REQUIRED], 1, 'Int32');
  expect(plain(read(text))).toMatchObject({
    mesh: { cells: { marks: [0, 0] } },
    cellFields: [{ name: 'marks', values: [0, REQUIRED] }],
  });
  const old = text.replace('Grid">', 'Grid" version="1.0" header_type="UInt32" byte_order="LittleEndian">');
  expect([...read(old).mesh.cells.marks]).toEqual([0, REQUIRED]);
});

test.each([
  ['PointData', 4, 'fields'],
  ['CellData', 2, 'cellFields'],
])('a tensor in the %s of a plane mesh keeps all six components', async (section, count, key) => {
  const text = withArray(vtuText([SQUARE]), section, 's', Array(count).fill('11 22 33 12 23 13'), 6);
  const partsOf = (content) =>
    Object.fromEntries(content[key].map(({ name, components, values }) => [name, [...values.subarray(0, components)]]));
  const given = read(text);
  expect(partsOf(given)).toMatchObject({ s: [11, 12, 22], s_xz: [13], s_yz: [23], s_zz: [33] });
  for (const name of ['s.vtu', 's.msh', 's.mesh']) {
    await writeMesh(path(name), given.mesh, given.fields, { cellFields: given.cellFields });
    expect(partsOf(readMesh(path(name)))).toEqual(partsOf(given));
  }
});

test('a field that jumps where vertices are merged keeps both sides in a cell field', () => {
  const apart = {
    ...LEFT,
    points: [...LEFT.points, ...RIGHT.points],
    cells: [
      [0, 1, 2],
      [3, 4, 5],
    ],
  };
  const { fields, cellFields, notes } = read(withArray(vtuText([apart]), 'PointData', 'k', [1, 1, 1, 100, 100, 100]));
  expect([...fields[0].values]).toEqual([1, 50.5, 50.5, 100]);
  expect(plain(cellFields)).toEqual([{ name: 'k_cells', components: 1, values: [1, 100] }]);
  expect(notes.join()).toMatch(/"k" jumps where vertices were merged/);
});
