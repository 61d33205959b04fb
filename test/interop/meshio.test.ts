import { expect, test } from 'vitest';
import { writeMesh } from '#built/framework/io/mesh-files.js';
import { cellField, retagged } from '../adapt/meshes.js';
import { fieldOf, unitBox } from '../framework/io/samples.js';
import { scratchFolder } from '../scratch.js';
import { readWithMeshio } from './outside.js';

const { path } = scratchFolder();
const sorted = (values) => [...values].sort();

/** With names, a cell field, a negative tag, and facets in no group. */
async function written(dim, name, form) {
  const mesh = retagged(unitBox(dim), 'facets', (_, tag) => [0, -1, 1][tag % 3]);
  const k = cellField(mesh, ([x, y]) => x + y / 7);
  await writeMesh(path(name), mesh, [fieldOf(mesh, 'u', 1)], { ...form, cellFields: [k] });
  return { mesh, k, found: readWithMeshio(path(name))[0], kind: dim === 2 ? 'triangle' : 'tetra' };
}

test.each([
  [3, 'box.msh', { mshVersion: '4.1' }],
  [2, 'box.msh', { mshVersion: '4.1', binary: true }],
  [3, 'box.vtu', {}],
  [2, 'box.ply', {}],
])('meshio finds the cells and their values of a %iD %s %j', async (dim, name, form) => {
  const { k, found, kind } = await written(dim, name, form);
  expect(sorted(found.cellData.k[kind])).toEqual(sorted(k.values));
});

test.each([{}, { binary: true }])(
  'meshio finds the cells of format 2.2, and a note says what stops it: %j',
  async (form) => {
    const mesh = unitBox(3);
    await writeMesh(path('plain.msh'), mesh, [fieldOf(mesh, 'u', 1)], form);
    expect(readWithMeshio(path('plain.msh'))[0].counts).toEqual({ triangle: 48, tetra: 48 });
    const notes = await writeMesh(path('values.msh'), mesh, [], { ...form, cellFields: [cellField(mesh, () => 1)] });
    expect(notes).toEqual([expect.stringMatching(/meshio cannot.*4.1/)]);
  },
);

test.each(['box.mesh', 'box.meshb'])('meshio finds the tags of a %s that has names', async (name) => {
  const { mesh, found } = await written(3, name, {});
  expect(found.counts.tetra).toBe(mesh.cells.count);
  expect(found.cellData['medit:ref'].triangle).toEqual([...mesh.facets.tags]);
});
