import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { buildCase } from '#built/cases/build/case.js';
import { parseCase } from '#built/cases/file/read.js';
import { galleryFiles } from '#built/cases/gallery.js';
import { COOLING } from './cooling.js';

const read = (text, ...set) => parseCase(text, 'case.yaml', set).value;

test('formulas that YAML splits at their commas stay whole, and lines keep their numbers', () => {
  const root = parseCase(
    `title: Brackets (like [these, too
mesh:
  map: [max(x,y), if(x < 0, -1,
    min(x, y, 0)) + 1] # max(a, b)
define: { a: max(x, 0), b: min(y, 0), c: "max(1, 2)" }
time: { end: 1 }`,
    'case.yaml',
  );
  expect(root.value.title).toBe('Brackets (like [these, too');
  expect(root.value.mesh.map).toEqual(['max(x,y)', 'if(x < 0, -1, min(x, y, 0)) + 1']);
  expect([...root.value.define.values()]).toEqual(['max(x, 0)', 'min(y, 0)', 'max(1, 2)']);
  expect(root.get('time').place.line).toBe(6);
});

test('JSON says the same as YAML', () => {
  expect(read(JSON.stringify(parse(COOLING), null, '\t'))).toEqual(read(COOLING));
});

test('numbered patches keep the order in which they are written, and aliases work', () => {
  const { boundaries } = read(`${COOLING}boundaries: { 4: &wall { transfer: 1 }, 2: { <<: *wall, ambient: 3 } }`);
  expect([...boundaries]).toEqual([
    ['4', { transfer: 1 }],
    ['2', { transfer: 1, ambient: 3 }],
  ]);
});

test('a list of maps merges, with written keys over merged ones and earlier maps over later', () => {
  const maps = 'a: &a { flux: 1, ambient: 5 }, b: &b { flux: 9, transfer: 2, ambient: 6 }';
  const { boundaries } = read(`${COOLING}boundaries: { ${maps}, c: { ambient: 3, <<: [*a, *b] } }`);
  expect(boundaries.get('c')).toEqual({ flux: 1, transfer: 2, ambient: 3 });
  expect(() => read(`${COOLING}boundaries: { c: { <<: [1] } }`)).toThrow(/case.yaml:\d+: "<<" merges maps/);
});

test('--set replaces, adds, indexes and removes', () => {
  const changed = read(COOLING, 'time.end=2*pi', 'adapt.sizes=[max(x, y), 1]', 'mesh.box.cells[1]=9', 'exact=null');
  expect(changed.time).toEqual({ end: '2*pi', step: 0.05 });
  expect(changed.adapt.sizes).toEqual(['max(x, y)', 1]);
  expect(changed.mesh.box.cells).toEqual([16, 9]);
  expect(changed.exact).toBeUndefined();
});

test.each([...galleryFiles()])('the gallery case %s builds, and expects something', { tags: 'long' }, (_, file) => {
  expect(buildCase(file, [], () => {}).recording.expectations).not.toEqual([]);
});

test('the JSON Schema describes every section', async () => {
  await import('#built/scripts/build/schema.js');
  const schema = JSON.parse(readFileSync(new URL('../../dist/case.schema.json', import.meta.url), 'utf8'));
  expect(schema).toMatchObject({ required: ['mesh'], additionalProperties: false });
  for (const section of Object.values(schema.properties)) expect(section.description).toBeTruthy();
  expect(schema.properties.boundaries.additionalProperties.properties).toHaveProperty('flux');
});
