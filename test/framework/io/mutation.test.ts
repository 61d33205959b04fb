import { readFileSync } from 'node:fs';
import { encode } from 'fast-png';
import { expect, test } from 'vitest';
import { readBaseline } from '#built/cases/check/baseline-file.js';
import { readCase } from '#built/cases/file/read.js';
import { InputError } from '#built/framework/errors.js';
import { readMesh, readOutline, writeMesh } from '#built/framework/io/mesh-files.js';
import { readHeightGrid } from '#built/framework/io/terrain/read.js';
import { withPeriods } from '#built/framework/mesh/pairing/periods.js';
import { accountSharedBytes, sharedBytesSeen } from '#built/framework/parallel/shared.js';
import { COOLING } from '../../cases/cooling.js';
import { seededRandom } from '../../random.js';
import { scratchFolder } from '../../scratch.js';
import { CUBE_POINTS, fieldOf, unitBox, vtuText } from './samples.js';

const { path, file } = scratchFolder();
const MUTANTS = Number(process.env.MUTANTS ?? 250);
/** The samples have a few kilobytes. */
const MOST_BYTES = 2 ** 25;
const WORDS = [
  '0',
  '-1',
  '2000000000',
  '4294967296',
  '99999999',
  '1e308',
  '1e999',
  'nan',
  '0.5',
  '',
  'End',
  '__proto__',
];
const INTEGERS = [0, -1, 2 ** 31 - 1, -(2 ** 31), 2e9, 1e8];

/** One to three faults of the kinds that disks, networks, editors and careless exporters make. */
function mutated(original, random) {
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const cut = (text, at, length, replacement) => text.slice(0, at) + replacement + text.slice(at + length);
  const ofMatch = (pattern, replace) => (text) => {
    const match = pick([...text.matchAll(pattern)]);
    return match ? cut(text, match.index, match[0].length, replace(match[0])) : text;
  };
  const faults = [
    (text) => text.slice(0, below(text.length)),
    (text) => cut(text, below(text.length), 1, String.fromCharCode(below(256))),
    (text) => cut(text, below(text.length), 1 + below(16), ''),
    (text) => cut(text, below(text.length), 4, Buffer.from(Int32Array.of(pick(INTEGERS)).buffer).toString('latin1')),
    ofMatch(/-?\d[\d.]*/g, () => pick(WORDS)),
    ofMatch(/\d+/g, (digits) => String(Number(digits) + pick([-1, 1]))),
    ofMatch(/[A-Za-z]{3,}/g, () => pick(WORDS)),
    ofMatch(/.*\n/g, (line) => pick(['', line + line])),
  ];
  let text = original.toString('latin1');
  for (let left = 1 + below(3); left > 0; left--) text = pick(faults)(text);
  return Buffer.from(text, 'latin1');
}

const CUBE = unitBox(3, 1);
const RING = withPeriods(unitBox(2), ['x']);
const written = (mesh, form) => async (name) => {
  await writeMesh(path(`clean.${name.replace('sol', 'mesh')}`), mesh, [fieldOf(mesh, 'v', mesh.dim)], form);
  return readFileSync(path(`clean.${name}`));
};
const readSolution = (solution) => readMesh(path(`clean.${solution.endsWith('b') ? 'meshb' : 'mesh'}`), { solution });

const READERS = [
  ['mesh', 'in 3D', written(CUBE), readMesh],
  ['mesh', 'in 2D', written(RING), readMesh],
  ['mesh', 'in 4D', written(unitBox(4, 1)), readMesh],
  ['meshb', '', written(CUBE), readMesh],
  ['sol', '', written(CUBE), readSolution],
  ['solb', '', written(CUBE), readSolution],
  ...['2.2', '4.1'].flatMap((mshVersion) => [
    ['msh', `${mshVersion} text`, written(RING, { mshVersion }), readMesh],
    ['msh', `${mshVersion} binary`, written(CUBE, { mshVersion, binary: true }), readMesh],
  ]),
  ['vtu', 'compressed', written(CUBE), readMesh],
  [
    'vtu',
    'text',
    () => vtuText([{ points: CUBE_POINTS.flat(), cells: [[0, 1, 2, 3, 4, 5, 6, 7]], type: 11, tag: 1 }]),
    readMesh,
  ],
  ...['stl', 'obj', 'off', 'ply'].map((extension) => [extension, '', written(CUBE), readMesh]),
  [
    'stl',
    'text',
    () =>
      'solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 1\nendloop\nendfacet\nendsolid a\n',
    readMesh,
  ],
  [
    'poly',
    '',
    () => '3 2 0 1\n1 0 0 1\n2 1 0 1\n3 0 1 1\n3 1\n1 1 2 7\n2 2 3 0\n3 3 1 4\n1\n1 2 2\n1\n1 0.1 0.1 5 0.01\n',
    readOutline,
  ],
  [
    'asc',
    '',
    () => 'ncols 3\nnrows 2\nxllcorner 5\nyllcorner 4\ncellsize 2\nNODATA_value -1\n1.5 2 3\n4 -1 6\n',
    readHeightGrid,
  ],
  [
    'png',
    '',
    () => encode({ width: 3, height: 2, channels: 1, data: Uint8Array.of(1, 2, 3, 4, 5, 6) }),
    readHeightGrid,
  ],
  ['yaml', '', () => COOLING, (name) => readCase(name, [])],
  ['json', 'baseline', () => readFileSync('test/fixtures/version-1/steps.baseline.json'), readBaseline],
];

test.each(READERS)('each mutant of a .%s file %s is read, or refused in one line', async (extension, _, make, read) => {
  const original = Buffer.from(await make(extension));
  const name = `mutant.${extension}`;
  read(file(name, original));
  const random = seededRandom(original.length);
  // What earlier files left on the account would fall due, as one large buffer, within some mutant.
  accountSharedBytes(2 ** 30);
  const allocated = () => process.memoryUsage().arrayBuffers + sharedBytesSeen();
  let refused = 0;
  for (let k = 0; k < MUTANTS; k++) {
    const mutant = mutated(original, random);
    const [before, label] = [allocated(), `mutant ${k}: ${mutant.toString('base64')}`];
    try {
      const { mesh } = read(file(name, mutant));
      expect(mesh?.coordinates.every(Number.isFinite) ?? true, label).toBe(true);
    } catch (error) {
      expect(error, `${error.stack}\n${label}`).toBeInstanceOf(InputError);
      expect(error.message, label).toMatch(/^[^\n]*mutant\.[^\n]{10,600}$/);
      expect(error.message, label).not.toMatch(/undefined|\[object/);
      refused++;
    }
    expect(allocated() - before, label).toBeLessThan(MOST_BYTES);
  }
  expect(refused).toBeGreaterThan(MUTANTS / 5);
});
