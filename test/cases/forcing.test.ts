import { describe, expect, test } from 'vitest';
import { seededRandom } from '../random.js';
import { monitorsOf } from './monitors.js';

/** Each has the integral 1, for s = (t - t0)/w. */
const SHAPES = [
  'if(t > t0 and t < t0 + w, 1/w, 0)',
  'exp(-s^2)/(w*sqrt(pi))',
  'if(abs(s) <= 1, cos(pi*s/2)^2/w, 0)',
  'max(0, 1 - abs(s))/w',
  '1/cosh(s)^2/(2*w)',
  '2/(pi*w*(1 + s*s)^2)',
  '(tanh(4*s) - tanh(4*(s - 1)))/(2*w)',
  '(t >= t0)*exp(-abs(s))/w',
  '(mod(t - t0, T/3) < w)/(3*w)',
  '(abs(s + 1) - 2*abs(s) + abs(s - 1))/(2*w)',
];

const BOX = 'mesh: { box: { max: [1, 1], cells: 3 } }';
const RING = 'mesh: { box: { max: [1, 1], cells: [12, 3] }, periodic: [x] }';
const MASS = 'monitors: { m: { integral: u } }';
const MOMENTUM = 'monitors: { m: { integral: rate } }';
const SPEED = 'monitors: { m: { mean: vx*T } }';
const MODE = 'initial: { u: cos(2*pi*x) }\nmonitors: { m: { integral: 2*u*cos(2*pi*x) } }';
const lines = (...parts) => parts.join('\n');

/** A case that a pulse p drives, and what it leaves of the monitor m: a number, or else the same as another p does, by default 1/T. */
// biome-ignore format: one place a line
const SCALAR = {
  source: [lines(BOX, 'physics: { model: transport, diffusivity: 1/T, source: 2*x*p }', MASS), 1],
  'source beside a steady one': [lines(BOX, 'physics: { model: transport, source: 3*t/T^2 + p }', MASS), 2.5],
  'source that sweeps by': [lines(BOX, 'physics: { model: transport, source: "exp(-((t - t0)/w - x)^2)/(w*sqrt(pi))" }', MASS), 1],
  reaction: [lines(BOX, 'physics: { model: transport, reaction: p }', 'initial: { u: 1 }', MASS), Math.exp(-1)],
  diffusivity: [lines(RING, 'physics: { model: transport, diffusivity: p/60 }', MODE)],
  velocity: [lines(RING, 'physics: { model: transport, velocity: [p/8, 0] }', MODE)],
  flux: [lines(BOX, 'physics: { model: transport, diffusivity: 1/T }', 'boundaries: { xmin: { flux: p } }', MASS), 1],
  ambient: [lines(BOX, 'physics: { model: transport, diffusivity: 1/T }', 'boundaries: { xmin: { transfer: 1e-4/T, ambient: 1e4*T*p } }', MASS), 1],
  transfer: [lines(BOX, 'physics: { model: transport, diffusivity: 1/T }', 'boundaries: { xmin: { transfer: 1e-5*p, ambient: 1e5 } }', MASS), 1],
  'source of a wave': [lines(BOX, 'physics: { model: wave, speed: 1/T, source: p*(1 + cos(pi*x)) }', MOMENTUM), 1],
  'flux of a wave': [lines(BOX, 'physics: { model: wave, speed: 1/T }', 'boundaries: { xmin: { flux: p } }', MOMENTUM), 1],
};
// biome-ignore format: one place a line
const STEPPED = {
  value: [lines(BOX, 'physics: { model: transport, diffusivity: 1e3/w }', 'boundaries: { xmin: { value: p } }', 'monitors: { level: { mean: u }, m: { timeIntegral: level } }'), 1],
  'integrand of a monitor': [lines(BOX, 'physics: { model: transport }', 'monitors: { m: { timeIntegral: p*volume } }'), 1],
  speed: [lines(RING, 'physics: { model: wave, speed: sqrt(0.02*abs(p)/T + 1e-3/T^2) }', 'initial: { u: cos(2*pi*x) }', 'monitors: { m: { integral: T*rate*cos(2*pi*x) } }'), SHAPES[0]],
  motion: [lines(BOX, 'motion: { xmax: { velocity: [p/4, 0] } }', 'monitors: { m: { formula: 4*(volume - 1) } }'), 1],
  'motion under a field': [lines(BOX, 'physics: { model: transport }', 'motion: { xmax: { velocity: [p/4, 0] } }', 'monitors: { m: { formula: 4*(volume - 1) } }'), 1],
  gravity: [lines(RING, 'physics: { model: flow, viscosity: 1/T, gravity: [p/T, 0] }', 'boundaries: { default: { type: slip } }', SPEED), 1],
  force: [lines(RING, 'physics: { model: flow, viscosity: 1/T, density: 2, force: [2*p/T, 0] }', 'boundaries: { default: { type: slip } }', SPEED), 1],
  pressure: [lines(BOX, 'physics: { model: flow, viscosity: 1/T }', 'boundaries: { xmin: { type: outflow, pressure: 1e-3*p/T }, xmax: { type: outflow }, default: { type: slip } }', 'monitors: { m: { mean: 1e3*vx*T } }'), 1],
  viscosity: [lines(RING, 'physics: { model: flow, viscosity: abs(p)/60 + 1e-9/T }', 'initial: { velocity: [0, 1e-6*cos(2*pi*x)/T] }', 'monitors: { m: { integral: 1e12*(T*vy)^2 } }').replace('[x]', '[x, y]')],
  inflow: [lines(BOX, 'physics: { model: flow, viscosity: 0.1/T, gravity: [0, -1/T^2] }', 'boundaries: { ymax: { type: free-surface }, ymin: { velocity: [0, p/10] }, default: { type: slip } }', 'monitors: { m: { formula: 10*(volume - 1) } }'), 1],
  'source of a carried scalar': [lines(BOX, 'physics: { model: flow, viscosity: 1/T, scalar: { diffusivity: 1/T, source: p } }', MASS), 1],
};

/** The last value of m over what it should be. Pulses last from a hundredth to a millionth of runs of any length. */
async function delivered([text, exact = '1/T'], seed, time = '') {
  const random = seededRandom(7919 * seed);
  const end = 10 ** (8 * random() - 3);
  const define = `T: ${end}, t0: ${end * (0.1 + 0.2 * random())}, w: ${end * 10 ** (-2 - 4 * random())}, s: (t - t0)/w`;
  const last = async (pulse) =>
    (await monitorsOf(`define: { ${define}, p: "${pulse}" }\n${text}\ntime: { end: T, ${time} }`)).m.at(-1);
  return (await last(SHAPES[seed % SHAPES.length])) / (typeof exact === 'number' ? exact : await last(exact));
}

test.each(SHAPES.map((shape, seed) => [shape, seed]))('a source of %s delivers its integral', async (_, seed) => {
  expect(await delivered(SCALAR.source, seed)).toBeCloseTo(1, 2);
});

describe('a pulse of random start, width and shape has its whole effect', { tags: 'long' }, () => {
  const seeds = (index) => [0, 3].map((offset) => 10 + index + offset);
  const places = (table) => Object.entries(table).map(([name, problem], index) => [name, problem, seeds(index)]);
  const check = (time) => async (_, problem, seeds) => {
    for (const seed of seeds)
      expect
        .soft(Math.abs((await delivered(problem, seed, time)) - 1), SHAPES[seed % SHAPES.length])
        .toBeLessThan(0.01);
  };
  test.each(places({ ...SCALAR, ...STEPPED }))('in the %s', check(''));
  test.each(places(SCALAR))('in the %s, in space-time', check('scheme: spacetime'));
  test.each(places({ source: SCALAR.source }))('in the %s, with a fixed step', check('step: T/10'));
});

/** A pulse of a value at x = 0 leaves ∫x u = k ∫p dt by diffusion, and ∫u = v ∫p dt through an inlet. */
const ENTRIES = {
  'by diffusion': ['diffusivity: 0.1/T', 'x*u/0.1'],
  'through an inlet': ['velocity: [1/T, 0]', 'u'],
};
const STRIPS = ['cells: [24, 2]', 'size: 0.09'];

describe.each(Object.entries(ENTRIES))('a pulse of a value enters whole %s, however short for its cell', (_, entry) => {
  const errorOf = async (seed) => {
    const text = `mesh: { box: { max: [2, 0.25], ${STRIPS[(seed + Math.floor(seed / 10)) % 2]} } }
physics: { model: transport, ${entry[0]} }
boundaries: { xmin: { value: T*p*(t < 0.7*T) } }
monitors: { m: { integral: 4*${entry[1]} } }`;
    // The third of a train of pulses would still be entering when the run ends.
    const share = SHAPES[seed % SHAPES.length].includes('mod') ? 2 / 3 : 1;
    return Math.abs((await delivered([text, share], seed)) - 1);
  };
  test.each([1, 7].map((seed) => [SHAPES[seed], seed]))('%s', async (_, seed) => {
    expect(await errorOf(seed)).toBeLessThan(0.01);
  });
  test.each([...SHAPES.keys()])('of shape %i, on both meshes', { tags: 'long' }, async (n) => {
    for (const seed of [10 + n, 20 + n]) expect(await errorOf(seed)).toBeLessThan(0.01);
  });

  const inSlabs = async (seed, adapt) => {
    const text = `mesh: { box: { max: [2], cells: 24 } }
physics: { model: transport, ${entry[0].replace(', 0]', ']')} }
boundaries: { xmin: { value: T*p*(t < 0.7*T) } }
monitors: { m: { integral: ${entry[1]} } }
${adapt}`;
    const share = SHAPES[seed % SHAPES.length].includes('mod') ? 2 / 3 : 1;
    expect(Math.abs((await delivered([text, share], seed, 'scheme: spacetime')) - 1)).toBeLessThan(0.01);
  };
  test.each([...SHAPES.keys()])('of shape %i, in space-time', { tags: 'long' }, (n) => inSlabs(30 + n, ''));
  test.each([0, 1, 3, 7])('of shape %i, in adapted slabs', { tags: 'long' }, (n) =>
    inSlabs(40 + n, 'adapt: { vertices: 400 }'),
  );
});

describe.each(['ale', 'spacetime'])('by %s, an inlet pulse that is too short for its cell', (scheme) => {
  test.each(['exp(-s^2)/sqrt(pi)', '(s > 0 and s < 1)', 'max(0, 1 - abs(s))', '(s > 0)*exp(-abs(s))'])(
    'brings the mass of %s',
    async (shape) => {
      const { m, low } = await monitorsOf(`
define: { w: 0.001, s: (t - 0.4)/w }
mesh: { box: ${scheme === 'ale' ? '{ max: [2, 1], cells: [32, 3] }' : '{ max: [2], cells: 32 }'} }
physics: { model: transport, velocity: ${scheme === 'ale' ? '[1, 0]' : '[1]'} }
boundaries: { xmin: { value: "${shape}/w" } }
time: { end: 1, scheme: ${scheme} }
monitors: { m: { integral: u }, low: { min: u } }`);
      expect(m.at(-1)).toBeCloseTo(1, 1);
      expect(Math.min(...low)).toBeGreaterThan(-1e-6);
    },
  );
});

test.each([0, 0.3, 0.47])('a value that is switched on at %d starts a wave in space-time', async (start) => {
  const { m } = await monitorsOf(`
mesh: { box: { max: [2], cells: 40 } }
physics: { model: wave, speed: 1 }
boundaries: { xmin: { value: t > ${start} and t < 0.7 } }
time: { end: 1.2, scheme: spacetime }
monitors: { m: { integral: u } }`);
  expect(Math.abs(m.at(-1) / (0.7 - start) - 1)).toBeLessThan(0.02);
});

test('a burst from a wall arrives with its peak', { tags: 'long' }, async () => {
  const { p } = await monitorsOf(`
define: { t0: 1, w: 0.1 }
mesh: { box: { max: [1, 0.01], cells: [200, 1] } }
physics: { model: wave }
boundaries: { xmin: { value: "if(t > t0 and t < t0 + w, sin(pi*(t - t0)/w)^2, 0)" }, xmax: { type: absorbing } }
time: { end: 10, stopWhen: t > 1.7 }
monitors: { p: { probe: u, at: [0.5, 0.005] } }`);
  expect(Math.max(...p)).toBeCloseTo(1, 2);
});

test('a jolt of gravity sets a tank sloshing', { tags: 'long' }, async () => {
  const sloshing = async (end) => {
    const { eta } = await monitorsOf(`
mesh: { box: { max: [1, 0.5], cells: [12, 6] } }
physics: { model: flow, density: 1000, viscosity: 1e-3, gravity: [2*exp(-((t - 5)/0.03)^2), -9.81] }
boundaries: { ymax: { type: free-surface }, default: { type: slip } }
time: { end: ${end}, stopWhen: t > 7 }
monitors: { eta: { max: y - 0.5, on: xmax } }`);
    return Math.max(...eta);
  };
  expect(await sloshing(20)).toBeCloseTo(0.028, 2);
});

test('steps land on a switch, and none is longer than maxStep', async () => {
  const { time } = await monitorsOf(`${BOX}
physics: { model: transport, source: t >= 0.317 }
time: { end: 1, maxStep: 0.01 }
output: { every: 0.5 }`);
  expect(time).toEqual(expect.arrayContaining([0.317, 0.5, 1]));
  expect(Math.max(...time.slice(1).map((next, i) => next - time[i]))).toBeLessThan(0.01 + 1e-15);
});
