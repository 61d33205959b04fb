import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { driftmeshIn } from '../../command.js';
import { fieldOf, plain, SQUARE, unitBox, vtuText } from '../../framework/io/samples.js';
import { scratchFolder } from '../../scratch.js';

const { folder, path, file } = scratchFolder();
const convert = (...words) => driftmeshIn(folder, 'convert', ...words);

test('a mesh comes through every format with its tags, names and fields', async () => {
  const mesh = unitBox(3);
  const fields = [fieldOf(mesh, 'p [Pa]', 1), fieldOf(mesh, 'velocity', 3)];
  await writeMesh(path('0.mesh'), mesh, fields);
  const chain = [['1.msh'], ['2.msh', '--binary'], ['3.VTU'], ['4.mesh']];
  let from = '0.mesh';
  for (const [to, ...flags] of chain) {
    expect(convert(from, to, '--quiet', ...flags)).toMatchObject({ status: 0, stdout: '', stderr: '' });
    from = to;
  }
  expect(plain(readMesh(path(from)))).toMatchObject(plain({ mesh, fields }));
});

test('quadrilaterals stay whole where the format holds them', () => {
  file('quad.vtu', vtuText([{ points: [0, 0, 0, 2, 0, 0, 2, 1, 0, 0, 1, 0], cells: [[0, 1, 2, 3]], type: 9, tag: 3 }]));
  expect(JSON.parse(convert('quad.vtu', 'quad.mesh', '--json').stdout)).toMatchObject({ cells: 1, fields: ['x'] });
  expect(readFileSync(path('quad.mesh'), 'utf8')).toMatch(/Quadrilaterals\s+1\s+1 2 3 4 3/);
});

test('names stay in ReferenceStrings where the input has them there, or on request', { tags: 'long' }, () => {
  file('section.mesh', SQUARE.replace('End', 'ReferenceStrings\n1\n5 2 far end\nEnd'));
  file('comment.mesh', SQUARE.replace('End', '# label edges 2 "far end"\nEnd'));
  const hasSection = (input, ...flags) => {
    convert(input, 'named.mesh', ...flags);
    expect(readMesh(path('named.mesh')).mesh.facets.names).toEqual({ 2: 'far end' });
    return /ReferenceStrings\s+1\s+5 2 far end\n/.test(readFileSync(path('named.mesh'), 'utf8'));
  };
  expect([
    hasSection('section.mesh'),
    hasSection('comment.mesh'),
    hasSection('comment.mesh', '--reference-strings'),
  ]).toEqual([true, false, true]);
});

test.each([
  [['square.mesh', 'out.step'], /use one of .mesh/],
  [['square.mesh', 'out.vtu', '--binary'], /for .msh files/],
  [['missing.msh', 'out.vtu'], /missing.msh/],
])('%j is refused in one line, and nothing is written', { tags: 'long' }, (words, message) => {
  file('square.mesh', SQUARE);
  const { status, stderr } = convert(...words);
  expect([status, stderr.trim().split('\n'), existsSync(path(words[1]))]).toEqual([
    2,
    [expect.stringMatching(message)],
    false,
  ]);
});
