import { describe, expect, test } from 'vitest';
import { runCase } from '#built/cases/library.js';
import { seededRandom } from '../random.js';
import { scratchCase } from '../scratch.js';

async function run(text, set = []) {
  const { file, out } = scratchCase(text);
  return runCase(file, { out, set, workers: 1 });
}

/** Each problem has the exact solution `B + A*shape`, on a square of side L over the time S. */
const PROBLEMS = {
  diffusion: {
    shape: 'exp(-0.1*pi^2*T)*cos(pi*X)*cos(pi*Y)',
    text: 'physics: { model: transport, diffusivity: 0.05*L^2/S }\ninitial: { u: U }\ntime: { end: S }',
  },
  swirl: {
    shape: 'sin(pi*X)*sin(pi*Y)',
    text: `physics: { model: transport, velocity: [L/S*sin(pi*X)*cos(pi*Y), -L/S*cos(pi*X)*sin(pi*Y)] }
initial: { u: U }\nboundaries: { default: { value: U } }\ntime: { end: S/2 }`,
  },
  heating: {
    shape: 'exp(-2*X)*sin(2*T - 2*X)',
    text: `physics: { model: transport, diffusivity: L^2/S/4 }
initial: { u: U }\nboundaries: { xmin: { value: U }, xmax: { value: U } }\ntime: { end: S }`,
  },
  cooling: {
    shape: 'exp(-T)*cos(X)',
    text: `physics: { model: transport, diffusivity: L^2/S/2, reaction: 0.5/S, source: 0.5*B/S }
initial: { u: U }\nboundaries: { xmax: { transfer: tan(1)*L/S/2, ambient: B } }\ntime: { end: S }`,
  },
  steady: {
    shape: 'exp(2*X)*cos(Y*sqrt(2))',
    text: 'physics: { model: transport, velocity: [L/S, 0], diffusivity: L^2/S }\nboundaries: { default: { value: U } }',
  },
  wave: {
    shape: 'sin(3*(X - T))',
    text: `physics: { model: wave, speed: L/S }\ninitial: { u: U, rate: -3*A/S*cos(3*X) }
boundaries: { xmin: { value: U }, xmax: { value: U } }\ntime: { end: S/2 }`,
  },
};

const SETTINGS = {
  fixed: '',
  moving: 'motion: { xmax: { velocity: [-0.2*L/S, 0] } }',
  adapted: 'adapt: { field: u, vertices: 150 }',
  residual: 'adapt: { estimator: residual, vertices: 150 }',
  gradient: 'adapt: { estimator: gradient, field: u, vertices: 150 }',
  slab: '',
  'adapted slab': 'adapt: { field: u, vertices: 400 }',
};

async function solve(problem, setting, { A = 1, B = 0, L = 1, S = 1 } = {}) {
  const { shape, text } = PROBLEMS[problem];
  const { monitors, steps } = await run(
    `define: { A: ${A}, B: ${B}, L: ${L}, S: ${S}, X: x/L, Y: y/L, T: t/S, shape: "${shape}", U: B + A*shape }
mesh: { box: { max: [L, L], cells: 10 } }
${text}
${SETTINGS[setting]}
monitors: { squared: { integral: ((u - B)/A - shape)^2/L^2 } }`,
    setting.endsWith('slab') ? ['time.scheme=spacetime'] : [],
  );
  return { error: Math.sqrt(monitors.squared), steps };
}

function variationsOf(seed) {
  const random = seededRandom(seed);
  const power = (low, high) => 10 ** (low + (high - low) * random());
  const A = power(-6, 3);
  return [
    { A, B: (seed % 2 ? 1e9 : -1e9) * A },
    { A: 1e-170, L: power(-7, -3), S: power(3, 9) },
    { A: 1e150, B: 1e150 * power(2, 8), L: power(3, 7), S: power(-9, -3) },
  ];
}

describe('the error and the number of steps depend on no offset and no unit', () => {
  const check = (tolerance) => async (problem, setting) => {
    const plain = await solve(problem, setting);
    expect(plain.error).toBeLessThan(0.03);
    for (const variation of variationsOf(problem.length * 31 + setting.length)) {
      const { error, steps } = await solve(problem, setting, variation);
      const what = JSON.stringify(variation);
      expect.soft(Math.abs(error / plain.error - 1), what).toBeLessThan(tolerance);
      expect.soft(steps, what).toBeLessThanOrEqual(1.2 * plain.steps);
    }
  };

  test.each([
    ['diffusion', 'fixed'],
    ['steady', 'fixed'],
  ])('%s, %s', check(0.01));

  test.each([
    ['heating', 'fixed'],
    ['cooling', 'fixed'],
    ['wave', 'fixed'],
    ['swirl', 'moving'],
    ['wave', 'moving'],
    ['cooling', 'slab'],
    ['wave', 'slab'],
  ])('%s, %s', { tags: 'long' }, check(0.01));

  // Rounding leads the adapter to other meshes, which are about as good.
  test.each([
    ['steady', 'adapted'],
    ['steady', 'residual'],
    ['steady', 'gradient'],
    ['diffusion', 'adapted'],
    ['wave', 'adapted'],
    ['cooling', 'adapted slab'],
  ])('%s, %s', { tags: 'long' }, check(0.3));
});

test('a pulse that rises from below the least number arrives at its full height', { tags: 'long' }, async () => {
  const { monitors } = await run(`
define: { a: (10*pi*(t - 1))^2 }
mesh: { box: { max: [1, 0.01], cells: [200, 1] } }
physics: { model: wave }
boundaries: { xmin: { value: (1 - 2*a)*exp(-a) }, xmax: { type: absorbing } }
time: { end: 1.5 }
monitors: { p: { probe: u, at: [0.5, 0.005] } }`);
  expect(Math.abs(monitors.p - 1)).toBeLessThan(0.02);
});

describe.each([1e4, 1e7])('a strip %d times as long as it is wide', (length) => {
  const strip = (text) => run(`define: { L: ${length} }\nmesh: { box: { max: [L, 1], cells: [32, 8] } }\n${text}`);

  test('has its parabola', async () => {
    const { monitors } = await strip(`
physics: { model: transport, diffusivity: 1, source: 2/L^2 }
boundaries: { xmin: { value: 0 }, xmax: { value: 0 } }
monitors: { peak: { max: u } }`);
    expect(monitors.peak).toBeCloseTo(0.25, 8);
  });

  test('does not lock on an adapted mesh', { tags: 'long' }, async () => {
    const { monitors } = await strip(`
physics: { model: transport, diffusivity: 1, source: 2/L^2 }
boundaries: { xmin: { value: 0 }, xmax: { value: 0 } }
adapt: { field: u, vertices: 60 }
monitors: { peak: { max: u } }`);
    expect(Math.abs(monitors.peak / 0.25 - 1)).toBeLessThan(0.01);
  });

  test('is cooled through its sides alone', async () => {
    const { monitors } = await strip(`
physics: { model: transport, diffusivity: 1 }
boundaries: { xmin: { flux: 1/L }, ymax: { transfer: 1/L^2, ambient: 300 } }
monitors: { peak: { max: u - 300 } }`);
    expect(monitors.peak).toBeCloseTo(1 / Math.tanh(1), 3);
  });

  test.each([
    ['transport, diffusivity: 1', 'L^2/pi^2', Math.exp(-1), ''],
    ['transport, diffusivity: 1', 'L^2/pi^2', Math.exp(-1), 'motion: { ymax: { velocity: [0, 1/L^2] } }'],
    ['wave', 'L', -1, ''],
  ])('follows its slowest mode, in %s until %s', { tags: 'long' }, async (model, end, factor, motion) => {
    const { monitors } = await strip(`
physics: { model: ${model} }
initial: { u: cos(pi*x/L) }
time: { end: ${end} }
${motion}
monitors: { end: { probe: u, at: [0, 0.5] } }`);
    expect(monitors.end).toBeCloseTo(factor, 2);
  });
});

test('a constant stays one in a flow whose divergence the reaction cancels', async () => {
  const { monitors } = await run(`
mesh: { box: { max: [1, 1], cells: 8 } }
physics: { model: transport, velocity: [sin(pi*x), 0], reaction: -pi*cos(pi*x) }
initial: { u: 101325 }
time: { end: 0.2 }
monitors: { drift: { max: abs(u - 101325) } }`);
  expect(monitors.drift).toBe(0);
});

test.each([
  [2, 60, 40],
  [3, 12, 9],
])('Helmholtz’s equation is solved in %iD', { tags: 'long' }, async (dim, cells, k) => {
  const mode = ['x', 'y', 'z'].slice(0, dim).map((axis) => `sin(pi*${axis})`);
  const { monitors } = await run(`
define: { k: ${k}, m: ${mode.join('*')} }
mesh: { box: { max: [${Array(dim).fill(1)}], cells: ${cells} } }
physics: { model: transport, diffusivity: 1, reaction: -k^2, source: m }
boundaries: { default: { value: 0 } }
exact: { u: m/(${dim}*pi^2 - k^2) }`);
  expect(monitors.relativeError).toBeLessThan(dim === 2 ? 0.01 : 0.1);
});
