import { lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { writePvd } from '#built/framework/io/pvd.js';
import { createSimplices, REQUIRED, SHARP } from '#built/framework/mesh/simplices.js';
import { retagged } from '../../adapt/meshes.js';
import { scratchFolder } from '../../scratch.js';
import { fieldOf, measures, plain, unitBox } from './samples.js';

const { path } = scratchFolder();

function sample(dim) {
  const box = unitBox(dim);
  const mesh = {
    ...box,
    coordinates: box.coordinates.map((x) => 4e6 + x / 3),
    cells: { ...box.cells, names: { 1: '=<End of Vertices>, #é' } },
  };
  const widths = { 'p [Pa]': 1, velocity: dim, stress: (dim * (dim + 1)) / 2, gradient: dim * dim };
  return { mesh, fields: Object.entries(widths).map(([name, components]) => fieldOf(mesh, name, components)) };
}

test.each([
  ['mesh', 2],
  ['mesh', 3],
  ['mesh', 4],
  ['meshb', 2],
  ['meshb', 3],
  ['meshb', 4],
  ['msh', 2],
  ['msh', 3],
])('a .%s file gives back every bit and name of a %iD mesh and its fields', async (extension, dim) => {
  const { mesh, fields } = sample(dim);
  expect(await writeMesh(path(`box.${extension}`), mesh, fields)).toEqual([]);
  expect(plain(readMesh(path(`box.${extension}`)))).toMatchObject(plain({ mesh, fields, notes: [] }));
});

test('Medit keeps marks, and Gmsh keeps several groups; each says what it loses', async () => {
  const box = unitBox(3);
  const mesh = {
    ...box,
    facets: createSimplices(3, box.facets.vertices, { ...box.facets, extraTags: [0, 70, 0, 71, 5, 70] }),
    lines: createSimplices(2, [0, 1, 1, 2], { tags: [3, 0], marks: [REQUIRED, SHARP] }),
    points: createSimplices(1, [0, 4], { tags: [8, 0], marks: [SHARP, REQUIRED], names: { 8: 'tip' } }),
  };
  expect((await writeMesh(path('marked.mesh'), mesh)).join()).toMatch(/several groups/);
  expect(plain(readMesh(path('marked.mesh')).mesh)).toMatchObject(plain({ lines: mesh.lines, points: mesh.points }));
  expect((await writeMesh(path('marked.msh'), mesh)).join()).toMatch(/corners, ridges/);
  expect(plain(readMesh(path('marked.msh')).mesh.facets)).toEqual(plain(mesh.facets));
});

test.each([
  ['mesh', 2, {}],
  ['meshb', 3, {}],
  ['vtu', 3, {}],
  ['msh', 2, {}],
  ['msh', 2, { mshVersion: '4.1' }],
  ['msh', 3, { binary: true }],
  ['msh', 3, { mshVersion: '4.1', binary: true }],
])('negative tags stay apart from their opposites in .%s, in %iD %j', async (extension, dim, form) => {
  const box = retagged(unitBox(dim), 'cells', ([x]) => (x < 0.5 ? -1 : 1));
  const signed = retagged(box, 'facets', (_, tag) => (tag % 2 ? -1 : 1) * Math.ceil(tag / 2));
  const mesh = { ...signed, facets: { ...signed.facets, names: { '-1': 'in let', 1: 'outlet' } } };
  await writeMesh(path(`signed.${extension}`), mesh, [], form);
  const groupsOf = (of) => [of.cells, of.facets].map((list) => [measures(of, list), list.names]);
  expect(groupsOf(readMesh(path(`signed.${extension}`)).mesh)).toEqual(groupsOf(mesh));
});

test.each(['mesh', 'meshb', 'msh', 'vtu', 'stl', 'obj', 'off', 'ply'])(
  'a .%s file is written through a link, and keeps its mode',
  async (extension) => {
    const [link, target] = [path(`link.${extension}`), path(`private.${extension}`)];
    writeFileSync(target, '', { mode: 0o600 });
    symlinkSync(target, link);
    await writeMesh(link, unitBox(2));
    expect([lstatSync(link).isSymbolicLink(), statSync(target).mode & 0o777]).toEqual([true, 0o600]);
    expect(readMesh(target).mesh.cells.count).toBe(8);
  },
);

test('a solution that a new mesh leaves behind is named, in either encoding and behind a link', async () => {
  const { mesh, fields } = sample(2);
  await writeMesh(path('old.mesh'), mesh, fields);
  symlinkSync(path('old.mesh'), path('latest.mesh'));
  const stale = [expect.stringMatching(/old.sol is left from before/)];
  expect(await writeMesh(path('old.meshb'), mesh)).toEqual(stale);
  expect(await writeMesh(path('latest.mesh'), mesh, fields)).toEqual(stale);
  expect(await writeMesh(path('old.mesh'), mesh, fields)).toEqual([]);
});

test('a format that cannot hold the mesh is refused, with those that can', async () => {
  await expect(writeMesh(path('box.vtu'), unitBox(4, 1))).rejects.toThrow(/4D mesh; use one of .mesh, .meshb$/);
  await expect(writeMesh(path('box.step'), unitBox(2))).rejects.toThrow(/.mesh, .meshb, .msh, .vtu/);
});

test('a .vtu file has the same bytes every time, and holds the fields as they were at the call', async () => {
  const { mesh, fields } = sample(3);
  await writeMesh(path('first.vtu'), mesh, fields);
  const pending = writeMesh(path('second.vtu'), mesh, fields);
  fields[0].values.fill(0);
  await pending;
  expect(readFileSync(path('second.vtu'), 'utf8')).toBe(readFileSync(path('first.vtu'), 'utf8'));
});

test('a series keeps all the digits of its times, and file names stay text', () => {
  writePvd(path('series.pvd'), [{ time: 0.1 + 0.2, file: 'a<"&.vtu' }]);
  expect(readFileSync(path('series.pvd'), 'utf8')).toMatch(/"0.30000000000000004".*"a&lt;&quot;&amp;.vtu"/);
});
