import { writeArrayBuffer } from 'geotiff';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../scratch.js';
import { runHere } from './monitors.js';
import { differencesBetween } from './resumable.js';

/** A case beside some files, which can be run again and again. */
function caseWith(files, text) {
  const { file, path } = scratchFolder(onTestFinished);
  for (const [name, content] of Object.entries(files)) file(name, content);
  const yaml = file('case.yaml', text);
  return { file, path, run: (options = {}) => runHere(yaml, { out: path('out'), ...options }) };
}

const SQUARE = 'mesh: { box: { max: [1, 1], cells: 2 } }';

test.each([
  ['a short pulse', '0,0\n6.3,0\n6.301,1000\n6.302,0\n10,0', 1],
  ['a low pulse after a high one', '0,0\n1,0\n1.001,1000\n1.002,0\n7.3,0\n7.35,20\n7.4,0\n10,0', 2],
  ['two jumps', '0,0\n6.3,0\n6.3,1000\n6.301,1000\n6.301,0\n10,0', 1],
])('automatic steps find %s in a signal', async (_, rows, amount) => {
  for (const physics of [
    '{ model: transport, source: q(t) }',
    '{ model: equations, fields: { u: scalar }, equations: { u: dt(u) = q(t) } }',
  ]) {
    const text = `tables: { q: q.csv }\n${SQUARE}\nphysics: ${physics}\ntime: { end: 10 }\nmonitors: { amount: { integral: u } }`;
    const { monitors, steps } = await caseWith({ 'q.csv': rows }, text).run();
    expect(Math.abs(monitors.amount / amount - 1)).toBeLessThan(0.005);
    expect(steps).toBeLessThan(400);
  }
});

const CONDUCTION = `tables: { k: k.csv }
mesh: { box: { max: [1, 0.1], cells: [40, 1] } }
physics: { model: equations, fields: { T: scalar }, equations: { T: div(k(T)*grad(T)) = 0 } }
boundaries: { xmin: { value: 300 }, xmax: { value: 400 } }
exact: { T: 200 + 100*sqrt(1 + 3*x) }`;

test("a conductivity by table gives Kirchhoff's solution, and a note only if the solution leaves its data", async () => {
  const { run, file } = caseWith({ 'k.csv': 'T;k\n300;1\n350;1,5\n400;2' }, CONDUCTION);
  const { monitors, notes } = await run();
  expect([monitors.relativeError < 1e-4, notes]).toEqual([true, []]);
  file('k.csv', 'T;k\n300;1\n350;1,5');
  expect((await run()).notes).toContainEqual(
    expect.stringMatching(/physics.equations.T reads the table k above its data, which span 300 to 350/),
  );
});

/** Samples of 1 + x + 10 y at the centres of two by two unit cells, from (10, 20) on. */
const [NORTH_FIRST, SOUTH_FIRST] = [
  [226.5, 227.5, 216.5, 217.5],
  [216.5, 217.5, 226.5, 227.5],
];
const image = (extent, origin, section) =>
  `<VTKFile type="ImageData"><ImageData WholeExtent="${extent}" Origin="${origin}" Spacing="1 1 1"><Piece Extent="${extent}">
<${section}><DataArray type="Float32" Name="h" format="ascii">${SOUTH_FIRST.join(' ')}</DataArray></${section}></Piece></ImageData></VTKFile>`;
const geoTiff = {
  width: 2,
  height: 2,
  ModelPixelScale: [1, 1, 0],
  ModelTiepoint: [0, 0, 0, 10, 22, 0],
  ProjectedCSTypeGeoKey: 32632,
};

test.each([
  ['grid.asc', `ncols 2\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 1\n${NORTH_FIRST.join(' ')}`],
  ['points.vti', image('2 3 0 1 0 0', '8.5 20.5 0', 'PointData')],
  ['cells.vti', image('0 2 0 2 0 0', '10 20 0', 'CellData')],
  ['grid.tif', Buffer.from(writeArrayBuffer(Float32Array.from(NORTH_FIRST), geoTiff))],
])('%s is a function of its own coordinates', async (name, content) => {
  const text = `tables: { h: ${name} }
mesh: { box: { min: [10.5, 20.5], max: [11.5, 21.5], cells: 3 } }
monitors: { miss: { max: "abs(h(x, y) - 1 - x - 10*y) + norm(grad(h(x, y)) - [1, 10])" } }`;
  expect((await caseWith({ [name]: content }, text).run()).monitors.miss).toBeLessThan(1e-12);
});

test('an earlier run of degree 2 on curved cells is a table of that degree', async () => {
  const { run, file, path } = caseWith(
    {},
    `mesh: { ball: { center: [0, 0], radius: 1, size: 0.3 } }
physics: { model: equations, degree: 2, fields: { u: scalar }, equations: { u: div(grad(u)) = 4 } }
boundaries: { default: { value: 1 } }`,
  );
  await run({ out: path('first') });
  const text = `tables: { old: first }
mesh: { box: { min: [-0.7, -0.7], max: [0.7, 0.7], cells: 20 } }
monitors: { miss: { mean: "abs(old(x, y) - x^2 - y^2)" } }`;
  file('case.yaml', text);
  expect((await run()).monitors.miss).toBeLessThan(2e-4);
});

test('a run with tables in its motion and its sizes is resumed bit for bit, but not with other data', {
  tags: 'long',
}, async () => {
  const { run, file, path } = caseWith(
    { 'q.csv': '0,1\n0.2,2\n2,0' },
    `tables: { q: q.csv }\n${SQUARE}
physics: { model: transport, diffusivity: 0.1, source: q(t)*q(x) }
motion: { xmax: { velocity: [0.2*q(t), 0] } }
adapt: { size: 0.2*q(y), interval: 0.2 }
time: { end: 0.5 }`,
  );
  await run({ out: path('whole') });
  const stop = new AbortController();
  await run({ signal: stop.signal, onProgress: ({ time }) => time > 0.25 && stop.abort() });
  await run({ resume: true });
  expect(differencesBetween(path('out'), path('whole'))).toEqual([]);
  file('q.csv', '0,1\n2,0');
  await expect(async () => run({ resume: true })).rejects.toThrow(/the file q.csv has other content/);
});

test.each([
  ['q.csv', 'q(t)', /:3: physics.source reads the table q from time 0 to 2, but its data span 0 to 1/],
  ['q.csv', 'q(2*x)', /:1: the table q is read at 1.\d+, but its data span 0 to 1/],
  ['q.csv', '"q(x, y)"', /:3: .* q takes 1 argument, not 2/],
  ['q.csv', 'q', /"q" is a function. Write q\(...\)/],
  ['q.csv', 'table0(t)', /the function "table0" is unknown/],
  ['none.csv', '1', /:1: tables.q.file names .*none.csv, which does not exist/],
  ['{ file: q.csv, field: a }', '1', /:1: tables.q.field is for a grid or a mesh/],
  ['bad.tif', '1', /bad.tif: the GeoTIFF cannot be decoded/],
])('the table %s in %s is refused', async (table, source, message) => {
  const text = `tables: { q: ${table} }\n${SQUARE}\nphysics: { model: transport, source: ${source} }\ntime: { end: 2 }`;
  await expect(caseWith({ 'q.csv': '0,1\n1,2', 'bad.tif': 'II*\0 cut' }, text).run()).rejects.toThrow(message);
});

test('a noisy signal gets a note, and a smooth one none', async () => {
  const rows = (noise) =>
    Array.from({ length: 2000 }, (_, i) => `${i},${Math.sin(i / 300) + noise * (i % 2)}`).join('\n');
  const text = `tables: { rough: rough.csv, smooth: smooth.csv }\n${SQUARE}\nphysics: { model: transport }\ntime: { end: 1 }`;
  const { notes } = await caseWith({ 'rough.csv': rows(0.01), 'smooth.csv': rows(0) }, text).run();
  expect(notes).toEqual([expect.stringMatching(/^tables.rough is noisy/)]);
});

test('a narrow source and a thin barrier in tables are found between the points of the mesh', async () => {
  const files = {
    'spike.csv': '0,0\n0.412,0\n0.413,1000\n0.414,0\n1,0',
    'k.csv': '0,1\n0.412,1\n0.412,0.001\n0.413,0.001\n0.413,1\n1,1',
  };
  const run = (rest) =>
    caseWith(files, `tables: { spike: spike.csv, k: k.csv }\nmesh: { box: { max: [1, 1], cells: 8 } }\n${rest}`).run();
  const source = await run(
    'physics: { model: transport, source: spike(x) }\ntime: { end: 1, step: 1 }\nmonitors: { a: { integral: u } }',
  );
  expect(source.monitors.a).toBeCloseTo(1, 2);
  const barrier = await run(`physics: { model: transport, diffusivity: k(x) }
boundaries: { xmin: { value: 0 }, xmax: { value: 1 } }
monitors: { flux: { mean: dudn, on: xmax } }`);
  expect(barrier.monitors.flux).toBeCloseTo(1 / 1.999, 2);
});
