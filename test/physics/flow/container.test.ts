import { expect, test } from 'vitest';
import { buildCase } from '#built/cases/build/case.js';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';
import { scratchCase } from '../../scratch.js';

const INSTANT = 'time: { end: 1e-9, step: 1e-9 }';

test.each([2, 2, 2, 3].map((dim, seed) => [dim, seed + 1]))(
  'in %iD, the block of seed %i fills its exact volume in any units',
  async (dim, seed) => {
    const random = seededRandom(7919 * seed);
    const [unit, axes] = [10 ** (8 * random() - 5), ['x', 'y', 'z'].slice(0, dim)];
    const sides = axes.map(() => (0.3 + 0.5 * random()) * unit);
    const { volume, pieces } = await monitorsOf(`
mesh: { box: { max: [${axes.map(() => unit)}], cells: 5 } }
physics: { model: flow, viscosity: 1, fill: ${axes.map((axis, k) => `${axis} < ${sides[k]}`).join(' and ')} }
${INSTANT}`);
    expect(sides.reduce((share, side) => share / side, volume[0])).toBeCloseTo(1, 9);
    expect(pieces[0]).toBe(1);
  },
);

test('a pool in a round bowl stays at rest', async () => {
  const { speed, volume } = await monitorsOf(`
mesh: { ball: { center: [0, 0], radius: 1, size: 0.15 } }
physics: { model: flow, viscosity: 0.01, gravity: [0, -1], fill: y < -0.5 }
time: { end: 2 }
monitors: { speed: { max: "hypot(vx, vy)" } }`);
  expect(volume[0] / (Math.PI / 3 - Math.sqrt(3) / 4)).toBeCloseTo(1, 1.5);
  expect(Math.max(...speed)).toBeLessThan(1e-9);
});

test.each([
  ['fill: y < -1', '', /:2: .*no part of the mesh holds liquid/],
  ['fill: y < 0.5', 'boundaries: { ymax: { velocity: [0, -1] } }', /ymax.*is dry/],
  ['fill: y < 0.5', 'boundaries: { surface: { type: slip } }', /surface.*is the edge of the liquid/],
  ['cutoff: 0.1', '', /cutoff.*the case has none/],
])('"%s" with "%s" is refused at its place', (key, rest, message) => {
  const { file } = scratchCase(
    `mesh: { box: { max: [1, 1], cells: 4 } }\nphysics: { model: flow, viscosity: 1, ${key} }\n${INSTANT}\n${rest}`,
  );
  expect(() => buildCase(file, [], () => {})).toThrow(message);
});

test.each([0.05, 0.5])('a channel with a slip length of %f carries the exact flow', async (length) => {
  const { volume, flow } = await monitorsOf(`
mesh: { box: { max: [0.5, 1], cells: [4, 24] }, periodic: [x] }
physics: { model: flow, viscosity: 2, force: [2, 0] }
boundaries: { default: { type: wall, slipLength: ${length} } }
monitors: { flow: { integral: vx } }`);
  expect(flow[0] / volume[0] / (1 / 12 + length / 2)).toBeCloseTo(1, 2);
});

/** A drop that would spread to 40°, on a pedestal of half-width 1. */
const pedestal = (height) => `
mesh:
  outline: [[0, 0], [1, 0], [1, -1], [2.5, -1], [2.5, 2.5], { to: [0, 2.5] }, { to: [0, 0], name: middle }]
  size: 0.15
physics: { model: flow, viscosity: 0.5, surfaceTension: 1, fill: "y > 0 and hypot(x/0.8, y/${height}) < 1" }
boundaries: { middle: { type: slip }, default: { type: slip, contactAngle: 40 } }
time: { end: 8 }
monitors: { lowest: { min: y }, width: { max: x }, top: { max: y } }`;

test('a spreading drop pins on an edge, at the angle that its volume gives', { tags: 'long' }, async () => {
  const { lowest, top, volume } = await monitorsOf(pedestal(1));
  // The area of half a circular segment of half-chord 1.
  const angle = 2 * Math.atan(top.at(-1));
  expect(Math.min(...lowest)).toBeGreaterThan(-1e-9);
  expect((angle - Math.sin(angle) * Math.cos(angle)) / Math.sin(angle) ** 2 / 2 / volume[0]).toBeCloseTo(1, 1.5);
});

test('a larger one passes that edge', { tags: 'long' }, async () => {
  const { lowest } = await monitorsOf(pedestal(2.3), {
    set: ['physics.gravity=[0, -2]', 'time.stopWhen=lowest < -0.2'],
  });
  expect(lowest.at(-1)).toBeLessThan(-0.2);
});
