import { expect, test } from 'vitest';
import { readMesh, writeBlocks } from '#built/framework/io/mesh-files.js';
import { PRISM, QUADRILATERAL, TRIANGLE } from '#built/framework/io/shapes.js';
import { createMesh } from '#built/framework/mesh/mesh.js';
import { withPeriods } from '#built/framework/mesh/pairing/periods.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { scratchFolder } from '../../scratch.js';
import { measures, plain } from './samples.js';

const { file, path } = scratchFolder();
const read = (content) => readMesh(file('square.msh', content));

const NAMES = '$PhysicalNames\n3\n1 5 "cold wall"\n1 6 "Süd #1"\n2 9 "plate"\n$EndPhysicalNames';
const view = (name, components, rows) =>
  `$NodeData\n1\n"${name}"\n1\n0.5\n3\n0\n${components}\n${rows.length}\n${rows.join('\n')}\n$EndNodeData\n`;

const VERSION_2 = `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n${NAMES}
$Nodes
4
10 0 0 0
20 1 0 0
3000000000 1 1 0
7 0 1 0
$EndNodes
$Elements
7
1 15 2 0 1 10
2 1 2 5 1 10 20
3 1 2 6 1 10 20
4 1 2 5 2 20 3000000000
5 1 2 0 3 10 3000000000
6 2 2 9 1 10 20 3000000000
7 2 2 9 1 10 3000000000 7
$EndElements
`;

const VERSION_4 = `$MeshFormat\n4.1 0 8\n$EndMeshFormat\n${NAMES}
$Entities
1 3 1 0
1 0 0 0 0
1 0 0 0 1 0 0 2 5 6 2 1 -2
2 1 0 0 1 1 0 1 5 0
3 0 0 0 1 1 0 0 0
1 0 0 0 1 1 0 1 9 0
$EndEntities
$Nodes
2 4 7 3000000000
1 1 1 2
10 20
0 0 0 0.0
1 0 0 1.0
2 1 0 2
3000000000 7
1 1 0
0 1 0
$EndNodes
$Elements
5 6 1 6
0 1 15 1
1 10
1 1 1 1
2 10 20
1 2 1 1
3 20 3000000000
1 3 1 1
4 10 3000000000
2 1 2 2
5 10 20 3000000000
6 10 3000000000 7
$EndElements
`;

test('a plane mesh keeps its groups and names, and elements without a group bind nothing', () => {
  const { mesh } = read(VERSION_2);
  expect(mesh.dim).toBe(2);
  expect(measures(mesh, mesh.facets)).toEqual({ 0: 2, 5: 2, 6: 1 });
  expect(mesh.facets.names).toEqual({ 5: 'cold wall', 6: 'Süd #1' });
  expect(mesh.cells.names).toEqual({ 9: 'plate' });
  expect(mesh.points.count).toBe(0);
});

test('versions 2.2 and 4.1 read the same, however they were saved', () => {
  const { mesh } = read(VERSION_2);
  for (const content of [VERSION_4, VERSION_4.replaceAll('\n', '\r\n'), Buffer.from(VERSION_2, 'latin1')]) {
    expect(plain(read(content).mesh)).toEqual(plain(mesh));
  }
});

test('parametric nodes of format 2.2 are nodes', () => {
  const nodes = '4\n10 0 0 0 0 1\n20 1 0 0 1 1 0.5\n3000000000 1 1 0 2 1 0.5 0.5\n7 0 1 0 3 1';
  const parametric = VERSION_2.replace(/\$Nodes.*\$EndNodes/s, () => `$ParametricNodes\n${nodes}\n$EndParametricNodes`);
  expect(plain(read(parametric).mesh)).toEqual(plain(read(VERSION_2).mesh));
});

test('element data go to the cells of their numbers', () => {
  const data = view('k', 1, ['7 0.25', '2 9', '6 0.5', '99 9']).replaceAll('Node', 'Element');
  expect(plain(read(VERSION_2 + data).cellFields)).toMatchObject([{ name: 'k', values: [0.5, 0.25] }]);
});

test('a cell in two groups is one cell', () => {
  const { mesh } = read(VERSION_2.replace('1 15 2 0 1 10', '1 2 2 4 1 10 3000000000 7'));
  expect(mesh.cells.count).toBe(2);
  expect(measures(mesh, mesh.cells)).toEqual({ 4: 0.5, 9: 1 });
});

const block = (shape, vertices, details) => ({ ...createSimplices(shape.corners, vertices, details), shape });

/** Writes blocks in format 4.1, which gives groups to entities, and reads them again. */
async function throughVersion4(mesh, blocks) {
  await writeBlocks(path('blocks.msh'), mesh, blocks, [], { mshVersion: '4.1' });
  return readMesh(path('blocks.msh'), { keepsBlocks: true });
}

const meshOn = (dim, coordinates) =>
  createMesh({ dim, coordinates: sharedFloats(coordinates), cells: createSimplices(dim + 1) });

test('a triangle in two groups does not lend them to the quadrilaterals beside it', async () => {
  const { mesh } = await throughVersion4(meshOn(2, [0, 0, 1, 0, 1, 1, 0, 1, 2, 0]), [
    block(TRIANGLE, [1, 4, 2], { tags: [1], extraTags: [0, 2] }),
    block(QUADRILATERAL, [0, 1, 2, 3], { tags: [3] }),
  ]);
  expect(measures(mesh, mesh.cells)).toEqual({ 1: 0.5, 2: 0.5, 3: 1 });
});

test('periodic triangles do not lend their groups to the quadrilaterals between them', async () => {
  const prism = await throughVersion4(meshOn(3, [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1]), [
    block(PRISM, [0, 1, 2, 3, 4, 5], { tags: [1] }),
    block(TRIANGLE, [0, 1, 2, 3, 4, 5], { tags: [5, 6] }),
    block(QUADRILATERAL, [0, 1, 4, 3], { tags: [1] }),
  ]);
  const { mesh } = await throughVersion4(withPeriods(prism.mesh, ['z']), prism.blocks);
  expect(measures(mesh, mesh.facets)).toMatchObject({ 1: 1, 5: 0.5, 6: 0.5 });
});

test('without any group, the entities are the tags', () => {
  const { mesh, notes } = read(VERSION_2.replace(/^(\d \d+ 2) \d /gm, '$1 0 '));
  expect(Object.keys(measures(mesh, mesh.facets))).toEqual(['0', '1', '2', '3']);
  expect(mesh.facets.names).toEqual({});
  expect(notes.join()).toMatch(/no element has a physical group/);
});

test('node data become fields, in the order of the vertices', () => {
  const { fields, notes } = read(
    VERSION_4 +
      view('heat flux', 3, ['7 1 2 0', '10 3 4 0', '20 5 6 0', '3000000000 7 8 9']) +
      view('partial', 1, ['10 1']),
  );
  expect(plain(fields)).toEqual([
    { name: 'heat flux', components: 2, values: [3, 4, 5, 6, 7, 8, 1, 2] },
    { name: 'heat flux_z', components: 1, values: [0, 0, 9, 0] },
  ]);
  expect(notes.join()).toMatch(/"partial" was left out: it has no finite value at vertex 2/);
});

test.each([
  ['an unknown node', VERSION_2.replace('3000000000 7\n', '3000000000 8\n'), /:25: \$Elements refers to node 8/],
  ['a node listed twice', VERSION_2.replace('7 0 1 0', '10 0 1 0'), /node 10 twice/],
  ['an absurd count', VERSION_4.replace('2 4 7', '2 2000000000 7'), /:19: \$Nodes claims 2000000000/],
  ['a count too low', VERSION_2.replace('$Elements\n7', '$Elements\n6'), /:25: "7" stands where \$EndElements/],
  ['an unknown element', VERSION_2.replace('1 15 2', '1 140 2'), /:19: elements of Gmsh type 140/],
  ['format 4.0', VERSION_4.replace('4.1', '4'), /format 4 cannot be read.*msh41/],
])('a file with %s is refused, with the place', (_, content, message) => {
  expect(() => read(content)).toThrow(message);
});
