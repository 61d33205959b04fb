import { expect, test } from 'vitest';
import { readOutline } from '#built/framework/io/mesh-files.js';
import { scratchFolder } from '../../scratch.js';

const { file } = scratchFolder();
const VERTICES = '3 2 0 0\n1 0 0\n2 1 0\n3 0 1\n';
const SEGMENTS = '3 1\n1 1 2 7\n2 2 3 0\n3 3 1 -4\n';
const TRIANGLE = {
  points: [
    [0, 0],
    [1, 0],
    [0, 1],
  ],
  segments: [
    { from: 0, to: 1, tag: 7 },
    { from: 1, to: 2, tag: 0 },
    { from: 2, to: 0, tag: -4 },
  ],
  holes: [],
  regions: [],
};
const read = (text) => readOutline(file('shape.poly', text));

test.each([
  ['numbered from 1', `${VERTICES}${SEGMENTS}0\n`],
  ['numbered from 0', '3 2 0 0\n0 0 0\n1 1 0\n2 0 1\n3 1\n0 0 1 7\n1 1 2\n2 2 0 -4\n0\n0\n'],
  [
    'with attributes, markers and comments',
    `# a\n3 2 1 1 # b\n\n1 0 0 .5 1\n2 1.0D0 0 .5 1#c\n3 0 1 .5 1\n${SEGMENTS}`,
  ],
  ['in UTF-16 with CRLF', Buffer.from(`\ufeff${VERTICES}${SEGMENTS}`.replaceAll('\n', '\r\n'), 'utf16le')],
])('reads a file %s', (_, text) => {
  expect(read(text).outline).toEqual(TRIANGLE);
});

test('takes the vertices from the .node file beside it', () => {
  file('apart.node', VERTICES);
  expect(readOutline(file('apart.poly', `0 2 0 0\n${SEGMENTS}0\n`)).outline).toEqual(TRIANGLE);
});

test('a region has its tag and its limit on area, unless that is negative', () => {
  const { outline } = read(`${VERTICES}${SEGMENTS}1\n1 .1 .2\n2\n1 .3 .4 5 0.25\n2 .5 .1 6 -1\n`);
  expect(outline.holes).toEqual([[0.1, 0.2]]);
  expect(outline.regions).toEqual([
    { point: [0.3, 0.4], tag: 5, area: 0.25, size: expect.any(Number) },
    { point: [0.5, 0.1], tag: 6 },
  ]);
});

test('lone attributes that are not whole limit the area, and the regions are numbered', () => {
  const { outline, notes } = read(`${VERTICES}${SEGMENTS}0\n2\n1 .3 .4 ${Math.sqrt(3)}\n2 .5 .1 ${Math.sqrt(3) / 4}\n`);
  expect(outline.regions).toMatchObject([
    { tag: 1, area: Math.sqrt(3) },
    { tag: 2, area: Math.sqrt(3) / 4 },
  ]);
  expect(notes).toHaveLength(2);
});

test.each([
  ['', /poly:1: the file is empty/],
  ['2000000000 2 0 0\n1 0 0\n', /poly:1: .*claims 2000000000/],
  [VERTICES.replace('3 2', '3 3'), /poly:1: the vertices have 3 coordinates/],
  [VERTICES.replace('2 1 0', '2 1') + SEGMENTS, /poly:3: .*too few numbers/],
  [VERTICES.replace('2 1 0', '2 1,5 0') + SEGMENTS, /poly:3: .*decimals with a point/],
  [VERTICES.replace('2 1 0', '5 1 0') + SEGMENTS, /poly:3: vertex 2 is numbered 5/],
  [VERTICES + SEGMENTS.replace('2 2 3', '2 2 4'), /poly:7: .*vertex 4, but they run from 1 to 3/],
  [VERTICES + SEGMENTS.replace('3 1', '2 1'), /poly:8: the list of holes/],
  [VERTICES, /ends in the middle of the list of segments/],
  [`0 2 0 0\n${SEGMENTS}`, /no .*shape.node/],
])('refuses %j with the place', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
