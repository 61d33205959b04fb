import { describe, expect, test } from 'vitest';
import { pointOf } from '#built/framework/mesh/mesh.js';
import { createTransport } from '#built/physics/transport/model.js';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';
import {
  ALL_SIDES,
  formula,
  formulas,
  largest,
  march,
  orderOf,
  resting,
  roughBox,
  steadyState,
  unitBox,
  valueOn,
} from '../experiments.js';

/**
 * Four plateaus along a coordinate e, with jumps at 0.3, 0.6 and 0.9. They go up, down and up, and the inner two lie
 * between the outer, so the range of the whole field does not bound them.
 */
function plateausOf(seed) {
  const random = seededRandom(7919 * seed);
  const [upper, lower] = [0.5 + 0.3 * random(), 0.1 + 0.3 * random()];
  const [A, B] = [(seed % 2 ? 1 : -1) * 10 ** (6 * random() - 3), seed % 3 ? 0 : 1e4];
  return {
    define: `A: ${A}, B: ${B}*A, f: "if(e < 0.3, 0, if(e < 0.6, ${upper}, if(e < 0.9, ${lower}, 1)))"`,
    // How far w, which is f in the exact solution, passes each plateau.
    monitors: `monitors: { ripple: { max: "max(max(-w, w - 1), max((e < 0.75)*(w - ${upper}), (e > 0.45)*(${lower} - w)))" } }`,
  };
}

/** What forcing makes of a plateau at f. */
const FORCINGS = {
  nothing: { terms: '', gain: '0', factor: '1' },
  'a faint source far away': { terms: 'source: "if(x > 1.8, 1e-6*A, 0)"', gain: '0', factor: '1' },
  'a strong source': { terms: 'source: A', gain: 't', factor: '1' },
  'a reaction': { terms: 'reaction: 0.5, source: 0.5*B', gain: '0', factor: 'exp(-t/2)' },
};

const PISTON = 'motion: { xmax: { velocity: [-0.5, 0] } }';
const IN_SLAB = ['time.scheme=spacetime'];

async function rippleInTime(seed, forcing, { dim = 2, more = '', set = [] } = {}) {
  const { define, monitors } = plateausOf(seed);
  const { terms, gain, factor } = FORCINGS[forcing];
  const { ripple } = await monitorsOf(
    `define: { e: x - t, ${define}, U: B + A*(f*${factor} + ${gain}), w: ((u - B)/A - ${gain})/${factor} }
mesh: { box: { max: [${[2, 0.2, 0.2].slice(0, dim)}], cells: [${[48, 3, 3].slice(0, dim)}] } }
physics: { model: transport, velocity: [${[1, 0, 0].slice(0, dim)}], ${terms} }
initial: { u: U }
boundaries: { xmin: { value: U } }
time: { end: 0.4 }
${more}
${monitors}`,
    { set },
  );
  return Math.max(...ripple);
}

describe.each(Object.keys(FORCINGS).map((name, index) => [name, index + 1]))('jumps under %s', (forcing, seed) => {
  test('ripple by under 1% in steps', async () => {
    expect(await rippleInTime(seed, forcing)).toBeLessThan(0.01);
  });

  test.each([
    ['in 3D', { dim: 3 }],
    ['on a moving mesh', { more: PISTON }],
    ['through remeshing', { more: 'adapt: { field: u, vertices: 150, minSize: 0.01 }' }],
    ['in a slab', { set: IN_SLAB }],
  ])('ripple by under 1% %s', { tags: 'long' }, async (name, setting) => {
    expect(await rippleInTime(seed + name.length, forcing, setting)).toBeLessThan(0.01);
  });
});

test.each(Object.keys(FORCINGS))('jumps under %s do not ripple in steps of many cells', async (forcing) => {
  expect(await rippleInTime(5, forcing, { set: ['time.step=0.1'] })).toBeLessThan(0.01);
});

test.each([
  [2, ''],
  [3, ''],
  [2, 'adapt: { field: u, vertices: 300 }'],
])('steady jumps in an oblique flow keep their plateaus in %iD %s', { tags: 'long' }, async (dim, more) => {
  for (const seed of [1, 2, 3]) {
    const { define, monitors } = plateausOf(seed);
    const { ripple } = await monitorsOf(`define: { e: y - ${0.13 * seed}*x, ${define}, w: (u - B)/A }
mesh: { box: { max: [${[1, 1.5, 0.1].slice(0, dim)}], cells: [${[24, 36, 2].slice(0, dim)}] } }
physics: { model: transport, velocity: [${[1, 0.13 * seed, 0].slice(0, dim)}] }
boundaries: { xmin: { value: B + A*f }, ymin: { value: B } }
${more}
${monitors}`);
    expect(ripple[0]).toBeLessThan(0.002);
  }
});

test('a computed flow carries jumps without ripples', { tags: 'long' }, async () => {
  const { define, monitors } = plateausOf(1);
  const { ripple } = await monitorsOf(`define: { e: x - t, ${define}, w: (u - B)/A }
mesh: { box: { max: [2, 0.2], cells: [48, 3] }, periodic: [y] }
physics: { model: flow, viscosity: 0.01, scalar: { diffusivity: 1e-9 } }
initial: { u: B + A*f, velocity: [1, 0] }
boundaries: { xmin: { velocity: [1, 0], value: B }, xmax: { type: outflow } }
time: { end: 0.4 }
${monitors}`);
  expect(Math.max(...ripple)).toBeLessThan(0.002);
});

describe('a source far narrower than a cell gives its integral, and no negative value', () => {
  const released = (seed, more, set = []) => {
    const random = seededRandom(104729 * seed);
    const [x, y, s] = [0.4 + 0.1 * random(), 0.4 + 0.1 * random(), 10 ** (-1 - 2 * random()) / 20];
    return monitorsOf(
      `mesh: { box: { max: [1, 1], cells: 20 } }
physics: { model: transport, velocity: [1, 0.3], source: exp(-((x - ${x})^2 + (y - ${y})^2)/${s}^2)/(pi*${s}^2) }
boundaries: { xmin: { value: 0 }, ymin: { value: 0 } }
monitors: { least: { min: u }, mass: { integral: u }, outflow: { integral: u, on: xmax } }
${more}`,
      { set },
    );
  };

  test.each([1, 2, 3])('in steps and at the steady state, seed %i', { tags: 'long' }, async (seed) => {
    const [stepped, steady] = [await released(seed, 'time: { end: 0.25 }'), await released(seed, '')];
    expect(Math.min(...stepped.least, ...steady.least)).toBeGreaterThan(-1e-9);
    expect(Math.abs(stepped.mass.at(-1) / 0.25 - 1)).toBeLessThan(0.005);
    expect(Math.abs(steady.outflow[0] - 1)).toBeLessThan(0.01);
  });

  test('in a slab', { tags: 'long' }, async () => {
    const { least, mass } = await released(1, 'time: { end: 0.25 }', IN_SLAB);
    expect(Math.min(...least)).toBeGreaterThan(-1e-9);
    expect(Math.abs(mass.at(-1) / 0.25 - 1)).toBeLessThan(0.02);
  });
});

describe('the largest error falls as the square of the spacing', () => {
  const worstOf = ({ mesh, fields }, exact) => largest(fields[0].values.map((u, v) => u - exact(...pointOf(mesh, v))));

  test('at a peak that travels', { tags: 'long' }, () => {
    const peak = formula('exp(-((x - 0.3 - t)^2 + (y - 0.4 - 0.4*t)^2)/0.02)');
    const boundaries = [valueOn([1, 3], 'exp(-((x - 0.3 - t)^2 + (y - 0.4 - 0.4*t)^2)/0.02)')];
    const model = createTransport({ velocity: formulas(1, 0.4), initial: { u: peak }, boundaries });
    const exact = (x, y) => Math.exp(-((x - 0.7) ** 2 + (y - 0.56) ** 2) / 0.02);
    expect(orderOf((n) => worstOf(march(model, roughBox(n, n), resting, 0.4, n), exact), 32)).toBeGreaterThan(1.8);
  });

  test('on a steady ridge that bends', () => {
    const boundaries = [valueOn([2, 3], 'exp(-((hypot(x, y) - 0.53)/0.2)^2)')];
    const model = createTransport({ velocity: formulas('-y', 'x'), boundaries });
    const exact = (x, y) => Math.exp(-(((Math.hypot(x, y) - 0.53) / 0.2) ** 2));
    expect(orderOf((n) => worstOf(steadyState(model, unitBox(n, n)), exact), 24)).toBeGreaterThan(1.85);
  });

  test('where source and time of flight are greatest on a wall', () => {
    const sheared = createTransport({
      velocity: formulas('1 + y', 0),
      source: formula('2 - y'),
      boundaries: [valueOn([1], 0)],
    });
    const steady = (n) => worstOf(steadyState(sheared, unitBox(n, n)), (x, y) => (x * (2 - y)) / (1 + y));
    expect(orderOf(steady, 16)).toBeGreaterThan(1.85);
    const still = createTransport({ source: formula('x + sin(3*y)') });
    const stepped = (n) => worstOf(march(still, unitBox(n, n), resting, 1, 4), (x, y) => x + Math.sin(3 * y));
    expect(orderOf(stepped, 16)).toBeGreaterThan(1.85);
  });

  test('in a layer that diffuses from a wall against a faint flow', () => {
    const layer = 'exp(y/0.05)*1e-9';
    const model = createTransport({
      velocity: formulas(1, 0.02),
      diffusivity: formula(0.001),
      boundaries: [valueOn(ALL_SIDES, layer)],
    });
    const exact = (_, y) => Math.exp(y / 0.05) * 1e-9;
    expect(orderOf((n) => worstOf(steadyState(model, unitBox(n, n)), exact), 32)).toBeGreaterThan(1.85);
  });
});
