import { describe, expect, test } from 'vitest';
import { readMesh, writeBlocks, writeMesh } from '#built/framework/io/mesh-files.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { cellField, retagged } from '../../adapt/meshes.js';
import { scratchFolder } from '../../scratch.js';
import { CUBE_POINTS, CUBE_TRIANGLES, fieldOf, plain, SQUARE, surfaceOf, unitBox } from './samples.js';

const { path, file } = scratchFolder();

const FORMS = [
  ['mesh', {}],
  ['meshb', {}],
  ['msh', {}],
  ['msh', { binary: true }],
  ['msh', { mshVersion: '4.1' }],
  ['msh', { mshVersion: '4.1', binary: true }],
  ['vtu', {}],
];

/** Values that the place of a cell decides, so that the order of the cells does not matter. */
function cellFieldsOf(mesh) {
  const scalar = cellField(mesh, ([x, y]) => Math.sin(x + 3 * y) + 0.5, 'k [m²]');
  const wide = (name, components) => ({
    name,
    components,
    values: Float64Array.from(
      [...scalar.values].flatMap((value) => Array.from({ length: components }, (_, k) => value + k)),
    ),
  });
  const label = cellField(mesh, ([x]) => Math.round(7 * x), 'material');
  const partial = cellField(mesh, ([x]) => (x < 0.5 ? Number.NaN : 0.5), 'partial');
  return [
    ...[scalar, wide('flux', mesh.dim), wide('stress', (mesh.dim * (mesh.dim + 1)) / 2), partial].map((field) => ({
      ...field,
      isLabel: false,
    })),
    { ...label, isLabel: true },
  ];
}

describe.each([2, 3])('the cell fields of a %iD mesh', (dim) => {
  const box = retagged(unitBox(dim), 'cells', ([x, y]) => (x > y ? 5 : 2));
  const mesh = { ...box, cells: createSimplices(dim + 1, box.cells.vertices, { ...box.cells, extraTags: [1, 9] }) };

  test.each(FORMS)('come back from .%s %j', async (extension, form) => {
    await writeMesh(path(`box.${extension}`), mesh, [fieldOf(mesh, 'u', 1)], {
      ...form,
      cellFields: cellFieldsOf(mesh),
    });
    const read = readMesh(path(`box.${extension}`));
    expect(plain(read.cellFields)).toEqual(plain(cellFieldsOf(read.mesh)));
    expect(read.fields.map(({ name }) => name)).toEqual(['u']);
  });
});

test('those of a surface come back from PLY, and a format without any says so', async () => {
  const mesh = surfaceOf(CUBE_POINTS, CUBE_TRIANGLES);
  const cellFields = [
    ...cellFieldsOf(mesh),
    ...['tag', 'label'].map((name) => ({ ...cellField(mesh, (_, cell) => cell, name), isLabel: true })),
  ];
  await writeMesh(path('cube.ply'), mesh, [], { cellFields });
  expect(plain(readMesh(path('cube.ply')))).toMatchObject(plain({ cellFields, mesh: { cells: mesh.cells } }));
  expect(await writeMesh(path('cube.stl'), mesh, [], { cellFields })).toEqual([
    expect.stringMatching(/cannot hold fields/),
  ]);
});

const solution = (...sections) => `MeshVersionFormatted 2\nDimension 2\n${sections.join('\n')}\nEnd\n`;

test('they follow the repair of their mesh', () => {
  file('twice.sol', solution('SolAtTriangles 3 1 1 0.1 0.1 0.3'));
  const { cellFields } = readMesh(file('twice.mesh', SQUARE.replace('Triangles\n2', 'Triangles\n3\n2 1 3 7')));
  expect(plain(cellFields)).toMatchObject([{ name: 'cellfield1', values: [0.1, 0.3] }]);
});

test('those for another count of cells are refused with both counts', () => {
  const stale = file('stale.sol', solution('SolAtTriangles 3 1 1 0.1 0.2 0.3'));
  expect(() => readMesh(file('square.mesh', SQUARE), { solution: stale })).toThrow(/for 3 triangles, but .* has 2/);
});

test.each(FORMS)(
  'a quadrilateral gives its value to its triangles, and keeps it in .%s %j',
  async (extension, form) => {
    const vertices = 'Vertices 5 0 0 0 1 0 0 1 1 0 0 1 0 2 0 0';
    file('mixed.sol', solution('SolAtTriangles 1 1 1 0.7', 'SolAtQuadrilaterals 1 1 1 0.1'));
    const given = file('mixed.mesh', solution(vertices, 'Quadrilaterals 1 1 2 3 4 1', 'Triangles 1 2 5 3 1'));
    const { mesh, blocks, cellFields } = readMesh(given, { keepsBlocks: true });
    await writeBlocks(path(`whole.${extension}`), mesh, blocks, [], { ...form, cellFields });
    const read = readMesh(path(`whole.${extension}`));
    expect(read.cellFields[0].values).toEqual(cellField(read.mesh, ([x]) => (x < 1 ? 0.1 : 0.7)).values);
  },
);
