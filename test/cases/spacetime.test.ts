import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError, runCase } from '#built/cases/library.js';
import { readMesh } from '#built/framework/io/read-mesh.js';
import { boundsOf } from '#built/framework/mesh/mesh.js';
import { scratchCase } from '../scratch.js';
import { monitorsOf, spread } from './monitors.js';

async function run(text, set = [], workers = 1) {
  const { file, out } = scratchCase(text);
  const notes = [];
  const result = await runCase(file, { out, set, workers, onNote: (note) => notes.push(note) });
  return { ...result, notes, slab: readMesh(join(out, 'final.mesh')).mesh };
}

const FRONT = `
define: { front: "0.5*erfc((x + 0.5*y - 0.3 - 0.8*t)/sqrt(0.005*(t + 0.1)))" }
mesh: { box: { max: [1, 1], cells: 4 } }
physics: { model: transport, velocity: [0.8, 0], diffusivity: 0.001 }
initial: { u: front }
exact: { u: front }
boundaries: { default: { value: front } }
time: { end: 1, scheme: spacetime }
`;

const PULSE = `
define: { width: 0.005 + 0.004*t, pulse: "sqrt(0.005/width)*exp(-(x - 0.25 - 0.5*t)^2/width)" }
mesh: { box: { max: [1] } }
physics: { model: transport, velocity: [0.5], diffusivity: 0.001 }
initial: { u: pulse }
exact: { u: pulse }
boundaries: { xmin: { value: pulse } }
time: { end: 1, scheme: spacetime }
`;

test('a slab that is adapted to a front beats an even one with forty times the vertices', {
  tags: 'long',
}, async () => {
  const adapted = await run(`${FRONT}adapt: { vertices: 500 }`);
  const even = await run(FRONT, ['mesh.box.cells=28']);
  expect(Math.abs(adapted.slab.vertexCount / 500 - 1)).toBeLessThan(0.1);
  expect(even.slab.vertexCount).toBeGreaterThan(40 * 500);
  expect(adapted.monitors.relativeError).toBeLessThan(even.monitors.relativeError);
  expect([adapted.slab.dim, boundsOf(adapted.slab).max[2]]).toEqual([3, 1]);
});

test('the result has the same bits on two workers', { tags: 'long' }, async () => {
  const [one, two] = [
    await run(`${FRONT}adapt: { vertices: 300 }`),
    await run(`${FRONT}adapt: { vertices: 300 }`, [], 2),
  ];
  for (const name of ['monitors.csv', 'final.mesh'])
    expect(readFileSync(join(two.folder, name), 'utf8')).toBe(readFileSync(join(one.folder, name), 'utf8'));
});

test('a pulse goes round a ring through many slabs, and keeps its mass', { tags: 'long' }, async () => {
  const { mass, relativeError, time } = await monitorsOf(`
mesh: { box: { max: [1] }, periodic: x }
physics: { model: transport, velocity: [1] }
initial: { u: exp(3*cos(2*pi*x)) }
exact: { u: exp(3*cos(2*pi*(x - t))) }
time: { end: 10, scheme: spacetime }
adapt: { vertices: 1500 }
output: { every: 2 }
monitors: { mass: { integral: u } }`);
  expect(Math.max(...relativeError)).toBeLessThan(0.02);
  expect(spread(mass.filter((_, row) => time[row] > 0 && time[row] % 2 === 0))).toBeLessThan(1e-6);
});

test('slabs are cut to fit the limit on cells', async () => {
  const { slab, notes, monitors } = await run(`${PULSE}adapt: { size: 0.02, maxCells: 2000 }`);
  expect(slab.cells.count).toBeLessThan(2000);
  expect(notes[0]).toMatch(/slabs are half as long, since one had too many cells/);
  expect(monitors.relativeError).toBeLessThan(0.03);
});

test('a run stops within a slab when it is told to', async () => {
  const { time } = await monitorsOf(`${PULSE}monitors: { late: { probe: u, at: [0.6] } }`, {
    set: ['time.stopWhen=late > 0.5'],
  });
  expect(time.at(-1)).toBeGreaterThan(0.55);
  expect(time.at(-1)).toBeLessThan(0.65);
});

test('sizes along given directions follow a front through time', async () => {
  const { unitEdges, relativeError } = await monitorsOf(
    `${FRONT}adapt: { sizes: [0.04 + 0.5*abs(x + 0.5*y - 0.3 - 0.8*t), 0.5], directions: [[2, 1], [-1, 2]] }`,
  );
  expect(unitEdges.at(-1)).toBeGreaterThan(0.85);
  expect(relativeError.at(-1)).toBeLessThan(0.05);
});

test('regions keep their coefficients through time', async () => {
  const { heat } = await monitorsOf(`
mesh: { box: { max: [1, 1] }, size: 0.2, regions: { stove: { box: { max: [0.4, 0.5] } } } }
physics: { model: transport, diffusivity: 0.1, source: { stove: 5, default: 0 } }
time: { end: 2, scheme: spacetime }
adapt: { vertices: 400 }
monitors: { heat: { integral: u } }`);
  expect(heat.at(-1)).toBeCloseTo(2, 5);
});

test('a goal at the last time is met better by its own slab than by that for the field', { tags: 'long' }, async () => {
  const text = `${PULSE}monitors: { goal: { probe: u, at: [0.8] } }\n`;
  const exact = Math.sqrt(5 / 9) * Math.exp(-(0.05 ** 2) / 0.009);
  // The error at a point has either sign, so on any one mesh it may all but vanish.
  const errorBy = async (keys) => {
    let total = 0;
    for (const vertices of [900, 1000, 1100])
      total += Math.abs((await run(`${text}adapt: { vertices: ${vertices}${keys} }`)).monitors.goal - exact);
    return total;
  };
  expect(await errorBy(', estimator: goal, monitor: goal')).toBeLessThan((await errorBy('')) / 3);
});

test('an inlet costs a resolved front no accuracy', { tags: 'long' }, async () => {
  const { relativeError } = await monitorsOf(`
define: { front: 0.5*erfc((x + 0.5*y + 0.25*z - 0.3 - 0.8*t)/sqrt(0.00525*(t + 0.1))) }
mesh: { box: { max: [1, 1, 1], cells: 4 } }
physics: { model: transport, velocity: [0.8, 0, 0], diffusivity: 0.001 }
initial: { u: front }
exact: { u: front }
boundaries: { default: { value: front } }
time: { end: 0.3, scheme: spacetime }
adapt: { vertices: 2000 }`);
  expect(relativeError.at(-1)).toBeLessThan(0.0015);
});

test.each(['hessian', 'gradient', 'residual'])(
  'a slab about an axis meets a tolerance by %s',
  { tags: 'long' },
  async (estimator) => {
    const { estimatedError, relativeError } = await monitorsOf(`
define: { width: 0.1 + 0.2*t, puff: "(0.1/width)^1.5*exp(-((x - 0.3 - t)^2 + y^2)/width)" }
mesh: { box: { max: [1, 1], cells: 4 }, axisymmetric: true }
physics: { model: transport, velocity: [1, 0], diffusivity: 0.05 }
initial: { u: puff }
exact: { u: puff }
boundaries: { default: { value: puff } }
time: { end: 0.3, scheme: spacetime }
adapt: { estimator: ${estimator}, tolerance: ${estimator === 'hessian' ? 0.03 : 0.25} }`);
    expect(estimatedError.at(-1)).toBeLessThan(estimator === 'hessian' ? 0.03 : 0.25);
    expect(relativeError.at(-1)).toBeLessThan(0.06);
  },
);

test.each([
  [FRONT, 'time.tolerance=0.1', /time.tolerance is for time steps/],
  [FRONT, 'adapt={ vertices: 100, by: both }', /adapt.by is for time steps/],
  [FRONT, 'time={ end: 1, slab: 0.5 }', /time.slab belongs to space-time/],
  [PULSE, 'time.scheme=ale', /is a line, which is solved in space-time alone/],
  [PULSE, 'mesh.axisymmetric=true', /axisymmetric/],
  [PULSE, 'mesh.size=0.1', /needs two or three coordinates to be meshed/],
  [
    'mesh: { box: { max: [1, 1] } }',
    'time={ end: 1, scheme: spacetime }',
    /transport, wave and equations models alone/,
  ],
])('refusal %#: what a scheme cannot do is told', async (text, change, message) => {
  const error = await run(text, [change]).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
