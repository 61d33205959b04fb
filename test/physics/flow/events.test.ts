import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { failureOf, monitorsOf, runHere, spread } from '../../cases/monitors.js';
import { scratchCase } from '../../scratch.js';
import { blobsCase } from './blobs.js';

async function summaryOf(text) {
  const { file, out } = scratchCase(text);
  await runHere(file, { out });
  return JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8'));
}

/** A large drop with a dye in it, and a small one that it catches up with. */
const DROPS = `
mesh: { box: { max: [6, 3], size: 0.25 } }
physics:
  model: flow
  viscosity: 0.1
  surfaceTension: 0.2
  fill: hypot(x - 1.5, y - 1.5) < 1 or hypot(x - 3.4, y - 1.7) < 0.6
  scalar: {}
initial: { velocity: ["if(x < 2.65, 1, 0)", 0], u: "if(x < 2.65, 1, 0)" }
time: { end: 0.6 }
monitors:
  momentum: { integral: vx }
  dye: { integral: u }
  motion: { integral: (vx^2 + vy^2)/2 }
  area: { integral: 1, on: surface }
  energy: { formula: motion + 0.2*area }`;

test('drops that merge keep their volume, momentum and dye, and gain no energy', { tags: 'long' }, async () => {
  const { pieces, volumeDrift, momentum, dye, energy } = await monitorsOf(DROPS);
  expect([pieces[0], pieces.at(-1)]).toEqual([2, 1]);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
  expect(spread(momentum) / momentum[0]).toBeLessThan(2e-3);
  expect(spread(dye) / dye[0]).toBeLessThan(2e-3);
  const merger = pieces.indexOf(1);
  expect(energy[merger]).toBeLessThan(energy[merger - 1]);
});

test('a run that keeps its cells ends where drops would merge, and says why', { tags: 'long' }, async () => {
  const { failure } = await failureOf(`${DROPS}\nadapt: { size: 0.25, by: motion }`);
  expect(failure.cause).toMatch(/merges or lands at \(2\.[678].*adapt.by: motion keeps the cells/);
});

test('two arms of one body that close on each other merge, with the time and place', { tags: 'long' }, async () => {
  const { events, monitors } = await summaryOf(`
mesh:
  outline: [[0, 0], [3, 0], [3, 1], [2, 1], [2, 0.2], [1, 0.2], [1, 1], [0, 1]]
  size: 0.15
physics: { model: flow, viscosity: 0.05 }
initial: { velocity: [(1.5 - x)*y, y^2/2] }
boundaries: { default: { type: free-surface } }
time: { end: 0.9 }`);
  expect(events[0]).toMatchObject({ kind: 'merger', time: expect.closeTo(0.7, 0.5) });
  expect(events[0].place[0]).toBeCloseTo(1.5, 1);
  expect(monitors.volumeDrift).toBeLessThan(1e-12);
});

test('an arm that falls on the plane of a floor lands there, and does not pass it', { tags: 'long' }, async () => {
  const { events, monitors } = await summaryOf(`
mesh:
  outline: [[0, 0], { to: [0.4, 0], name: floor }, [0.4, 0.4], [3, 0.4], [3, 0.7], [0, 0.7]]
  size: 0.1
physics: { model: flow, viscosity: 0.05 }
initial: { velocity: [0, "-max(0, x - 1)^2"] }
boundaries: { floor: { type: slip }, default: { type: free-surface } }
time: { end: 0.2 }
monitors: { lowest: { min: y }, reach: { max: x, on: floor } }`);
  expect(events[0].kind).toBe('landing');
  expect(monitors.reach).toBeGreaterThan(2);
  expect(monitors.lowest).toBeGreaterThan(-1e-12);
  expect(monitors.volumeDrift).toBeLessThan(1e-12);
});

test('a drop falls out through an outflow, and the last of the liquid ends the run', async () => {
  const { failure, monitors } = await failureOf(`
mesh: { box: { max: [2, 2], size: 0.2 } }
physics: { model: flow, viscosity: 0.05, fill: "hypot(x - 1, y - 0.7) < 0.5" }
initial: { velocity: [0, -1] }
boundaries: { ymin: { type: outflow } }
time: { end: 2 }`);
  expect(failure.cause).toMatch(/^the last of the liquid has gone/);
  expect(failure.time).toBeCloseTo(1.15, 0.7);
  expect(monitors.volume).toBeLessThan(0.1);
});

test.each(['axis: { type: axis }, ', '', 'default: { type: wall }, '])(
  'a tip goes along the axis beyond the first mesh, with the boundaries { %s… }',
  async (axis) => {
    const { tip } = await monitorsOf(`
mesh:
  outline: [[-1, 0], { to: [1, 0], name: axis }, { to: [-1, 0], through: [0, 1], name: skin }]
  size: 0.3
  axisymmetric: true
physics: { model: flow, viscosity: 0.1 }
initial: { velocity: [1, 0] }
boundaries: { ${axis}skin: { type: free-surface } }
time: { end: 1 }
monitors: { tip: { max: x, on: axis } }`);
    expect(tip.at(-1)).toBeCloseTo(2, 3);
  },
);

test.each([
  [2, 1],
  [2, 2],
  [2, 3],
  [3, 8],
])(
  'in %iD, the blobs of seed %i stay valid and in their box, with their volume and no more energy',
  { tags: 'long' },
  async (dim, seed) => {
    const set = dim === 3 ? ['time.stopWhen=wetted > 0.11'] : [];
    const { minQuality, volumeDrift, energy, outside, wetted } = await monitorsOf(blobsCase(seed, dim), { set });
    expect(spread(wetted)).toBeGreaterThan(0.1);
    expect(Math.min(...minQuality)).toBeGreaterThan(0);
    expect(Math.max(...outside)).toBeLessThan(1e-9);
    expect(Math.max(...volumeDrift)).toBeLessThan(1e-9);
    expect(Math.max(...energy.slice(1).map((value, n) => value - energy[n])) / energy[0]).toBeLessThan(1e-3);
  },
);

test('a merger gives the same bits on one worker and on two', { tags: 'long' }, async () => {
  const set = ['mesh.box.size=0.04', 'physics.cutoff=0.35', 'time={ end: 0.01, step: 0.005 }'];
  const one = await monitorsOf(DROPS, { set, workers: 1 });
  expect(one.pieces.at(-1)).toBe(1);
  expect(await monitorsOf(DROPS, { set, workers: 2 })).toEqual(one);
});
