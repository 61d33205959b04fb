import { describe, expect, test } from 'vitest';
import { InputError } from '#built/framework/errors.js';
import { centroidOf } from '#built/framework/mesh/mesh.js';
import { createTransport } from '#built/physics/transport/model.js';
import {
  ALL_SIDES,
  drifting,
  errorOf,
  fluxOn,
  formula,
  formulas,
  integral,
  largest,
  mapped,
  march,
  orderInTime,
  orderOf,
  resting,
  roughBox,
  steadyState,
  stirring,
  swaying,
  unitBox,
  valueOn,
} from '../experiments.js';

const PHASE = '(2*x + y + z - 3*t)';
const EXACT = `sin${PHASE}`;
/** A velocity with divergence 1, a diffusivity that varies, a reaction, and the source that makes `EXACT` solve it. */
const manufactured = (dim) =>
  createTransport({
    velocity: formulas('1 + x', 'sin(x + t)', '0.5').slice(0, dim),
    diffusivity: formula('0.1*(1 + y)'),
    reaction: formula(2),
    source: formula(`(2*x - 1.1 + sin(x + t) + ${(dim - 2) / 2})*cos${PHASE} + (3 + 0.1*(1 + y)*${dim + 3})*${EXACT}`),
    initial: { u: formula(EXACT) },
    boundaries: [valueOn(ALL_SIDES, EXACT)],
  });
const SWIRL = ['sin(pi*x)^2*sin(2*pi*y)*exp(x) ', '-sin(pi*y)^2*exp(x)*(sin(2*pi*x) + sin(pi*x)^2/pi)'];
const swirl = (dim, swell = '1') => formulas(...SWIRL.map((text) => `(${swell})*(${text})`), 0).slice(0, dim);
const cube = (dim, n) => Array(dim).fill(n);

describe.each([
  ['fixed', resting, resting],
  ['moving', swaying, drifting],
])('on a %s mesh', (_, motion, straightMotion) => {
  test.each([
    [2, 12],
    [3, 6],
  ])('the error in %iD falls as the square of the spacing', (dim, coarse) => {
    const error = (n) => errorOf(march(manufactured(dim), unitBox(...cube(dim, n)), motion, 0.4, n / 2), EXACT);
    expect(orderOf(error, coarse)).toBeGreaterThan(1.85);
  });

  test.each([
    [2, 8],
    [3, 4],
  ])('the error in %iD falls at least as the square of the step', (dim, n) => {
    const run = (steps) => march(manufactured(dim), roughBox(...cube(dim, n)), straightMotion, 0.8, steps);
    expect(orderInTime(run, 4)).toBeGreaterThan(1.9);
  });
});

describe.each([2, 3])('in %iD', (dim) => {
  const mesh = roughBox(...cube(dim, dim === 2 ? 10 : 4));

  test.each([
    ['rest', undefined],
    ['a steady swirl', swirl(dim)],
    ['a swirl that reverses', swirl(dim, 'cos(4*t)')],
  ])('a constant in %s stays constant under any motion', { tags: 'long' }, (_, velocity) => {
    const model = createTransport({ velocity, diffusivity: formula(1e-3), initial: { u: formula(3) } });
    for (const motion of [resting, stirring, swaying]) {
      const [u] = march(model, mesh, motion, 1, 8).fields;
      expect(largest(u.values.map((value) => value - 3))).toBeLessThan(1e-10);
    }
  });

  test.each([
    ['fixed', resting],
    ['moving', stirring],
  ])('a closed %s box keeps its mass, however loose the solves', { tags: 'long' }, (_, motion) => {
    const model = createTransport({
      velocity: swirl(dim),
      diffusivity: formula(1e-3),
      initial: { u: formula('exp(-9*x*y)') },
    });
    const mass = (steps) => {
      const state = march(model, mesh, motion, 2, steps, 1e-2);
      return integral(state.mesh, state.fields[0].values);
    };
    expect(Math.abs(mass(dim === 2 ? 200 : 40) / mass(0) - 1)).toBeLessThan(1e-12);
  });
});

test('a constant stays constant on a moving mesh at map coordinates', () => {
  const model = createTransport({
    velocity: formulas(1, 0, 0),
    diffusivity: formula(0.01),
    initial: { u: formula(1) },
  });
  const motion = (mesh, time) => mapped(swaying(mesh, time), (point) => point.map((x) => x + 4e6));
  expect(errorOf(march(model, roughBox(4, 4, 4), motion, 1, 5), 1)).toBeLessThan(1e-12);
});

test('a flow with divergence thins what it carries', () => {
  const model = createTransport({ velocity: formulas('x - 0.5', 'y - 0.5'), initial: { u: formula(1) } });
  expect(errorOf(march(model, roughBox(6, 6), resting, 1, 20), 'exp(-2*t)')).toBeLessThan(1e-6);
});

describe.each([2, 3])('a velocity that jumps in %iD', (dim) => {
  const mesh = roughBox(...[16, 8, 3].slice(0, dim));
  const carried = (...velocity) =>
    createTransport({
      velocity: formulas(...velocity, 0).slice(0, dim),
      boundaries: [valueOn([1, 3], 1)],
      initial: { u: formula(1) },
    });

  test.each([0.5, 0.43])('across the flow at x = %d thins what it carries', (place) => {
    const model = carried(`if(x < ${place}, 1, 2)`, 0);
    const { fields } = march(model, mesh, resting, 1, 20);
    const behind = fields[0].values.filter(
      (_, v) => mesh.coordinates[dim * v] > 0.8 && mesh.coordinates[dim * v + 1] > 0.3,
    );
    expect(behind.reduce((sum, u) => sum + u) / behind.length).toBeCloseTo(0.5, 1);
  });

  test('on the sides of cells passes on what enters, at a steady state', () => {
    const model = createTransport({
      velocity: formulas('if(x < 0.5, 1, 2)', 0, 0).slice(0, dim),
      boundaries: [valueOn([1], 1)],
    });
    const { mesh, fields } = steadyState(model, unitBox(...[16, 2, 2].slice(0, dim)));
    const atOutlet = fields[0].values.filter((_, v) => mesh.coordinates[dim * v] === 1);
    expect(largest(atOutlet.map((u) => u - 0.5))).toBeLessThan(0.03);
  });

  test.each([0.02, 0.3, 1])('along a flow of slope %d leaves a constant alone', (slope) => {
    const speed = `if(y - ${slope}*x < 0.31, 1, 3)`;
    expect(errorOf(march(carried(speed, `${slope}*${speed}`), mesh, resting, 0.2, 2), 1)).toBeLessThan(1e-9);
  });
});

test('a field leaves through a side without a condition, and nothing grows where flow enters by one', () => {
  const bump = formula('exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.02)');
  for (const velocity of [formulas(1, 0.3), formulas(1, 0)]) {
    const model = createTransport({ velocity, initial: { u: bump } });
    expect(largest(march(model, roughBox(24, 24), resting, 10, 200, 1e-6).fields[0].values)).toBeLessThan(5e-3);
  }
});

test('stiff diffusion damps a rough field in one step', () => {
  const model = createTransport({
    diffusivity: formula(1e6),
    initial: { u: formula('if(x < 0.45, 1, -1)') },
    boundaries: [valueOn([1], 0)],
  });
  expect(largest(march(model, roughBox(20, 20), resting, 1, 1).fields[0].values)).toBeLessThan(1e-5);
});

describe('steady', () => {
  test('value, flux and Robin conditions converge at second order', () => {
    const exact = 'exp(x)*cos(y)';
    const robin = { kind: 'robin', patches: [2], transfer: formula(4), ambient: formula(`1.5*${exact}`) };
    const boundaries = [valueOn([1], exact), robin, fluxOn([4], '-2*exp(x)*sin(y)')];
    const model = createTransport({ diffusivity: formula(2), boundaries });
    expect(orderOf((n) => errorOf(steadyState(model, unitBox(n, n)), exact), 16)).toBeGreaterThan(1.9);
  });

  test('layers of two materials give the exact kinked profile', () => {
    const mesh = unitBox(4, 3, 3);
    for (let cell = 0; cell < mesh.cells.count; cell++)
      if (centroidOf(mesh, mesh.cells, cell)[0] > 0.5) mesh.cells.tags[cell] = 7;
    const byRegion = [
      { regions: [7], value: formula(3) },
      { regions: [1, 7], value: formula(1) },
    ];
    for (const diffusivity of [byRegion, formula('if(x > 0.5, 3, 1)')]) {
      const model = createTransport({ diffusivity, boundaries: [valueOn([1], 0), valueOn([2], 2)] });
      expect(errorOf(steadyState(model, mesh), 'min(3*x, 1 + x)')).toBeLessThan(1e-10);
    }
  });

  test('a layer that the mesh misses leaves no ripples upstream', () => {
    const boundaries = [valueOn([1], 0), valueOn([2], 1)];
    const model = createTransport({ velocity: formulas(1, 0), diffusivity: formula(1e-6), boundaries });
    const { mesh, fields } = steadyState(model, unitBox(40, 40));
    expect(largest(fields[0].values.filter((_, v) => mesh.coordinates[2 * v] < 0.8))).toBeLessThan(1e-3);
  });

  test('a layer in cells stretched 1000:1 converges at second order', () => {
    const exact = 'exp(1000*(x - 0.001))';
    const model = createTransport({
      velocity: formulas(10, 0),
      diffusivity: formula(0.01),
      boundaries: [valueOn(ALL_SIDES, exact)],
    });
    const thin = (n) => mapped(unitBox(n, n), ([x, y]) => [x / 1000, y]);
    expect(orderOf((n) => errorOf(steadyState(model, thin(n)), exact), 16)).toBeGreaterThan(1.9);
  });

  test.each([1e-2, 1e-4, 1e-6])('a swirl with diffusivity %d keeps the value of its walls', (diffusivity) => {
    const model = createTransport({
      velocity: swirl(2),
      diffusivity: formula(diffusivity),
      boundaries: [valueOn(ALL_SIDES, 2)],
    });
    expect(errorOf(steadyState(model, roughBox(48, 48)), 2)).toBeLessThan(1e-6);
  });

  test('a negative reaction gives a standing wave, of both signs', () => {
    const model = createTransport({
      diffusivity: formula(1),
      reaction: formula(-25),
      boundaries: [valueOn([1, 2], 1)],
    });
    expect(errorOf(steadyState(model, unitBox(100, 2)), 'cos(5*x - 2.5)/cos(2.5)')).toBeLessThan(0.01);
  });

  test('a problem whose diffusivity was left out is refused, with the cure', () => {
    const model = createTransport({ source: formula(1), boundaries: [valueOn(ALL_SIDES, 0)] });
    expect(() => steadyState(model, roughBox(5, 5))).toThrow(/all zero around .*give a diffusivity/);
  });

  test('a problem with flux conditions alone is refused, with the cure', () => {
    const model = createTransport({ diffusivity: formula(1), source: formula(1) });
    expect(() => steadyState(model, roughBox(5, 5))).toThrow(/no single solution; give a boundary value/);
  });
});

test.each([
  [{ diffusivity: formula('x - 0.5') }, /^7: .*diffusivity.*must not be negative/],
  [{ source: formula('sqrt(0.5 - x)') }, /^7: .*source.*NaN.*finite/],
  [{ velocity: formulas(1) }, /1 components, but the mesh has 2 axes/],
])('bad coefficients are named', (options, message) => {
  const run = () => march(createTransport(options), unitBox(3, 3), resting, 1, 1);
  expect(run).toThrow(InputError);
  expect(run).toThrow(message);
});

describe.each([2, 3])('a jump in %iD', (dim) => {
  const mesh = roughBox(...cube(dim, dim === 2 ? 24 : 8));
  const jump = { velocity: swirl(dim), initial: { u: formula('if(x < 0.45, 5, 2)') } };

  test('stays between its levels, and keeps its mass', { tags: 'long' }, () => {
    const [first, last] = [0, 20].map((steps) => march(createTransport(jump), mesh, stirring, 0.5, steps));
    const [before, after] = [first, last].map(({ mesh, fields }) => integral(mesh, fields[0].values));
    expect(largest(last.fields[0].values.map((u) => u - 3.5))).toBeLessThan(1.5 + 1e-12);
    expect(after / before).toBeCloseTo(1, 12);
  });

  test('that a source feeds rises above its upper level, but does not fall below the lower', () => {
    const model = createTransport({ ...jump, source: formula('if(x < 0.2, 10, 0)') });
    const [{ values }] = march(model, mesh, resting, 0.2, 10).fields;
    expect(Math.min(...values)).toBeGreaterThan(2 - 1e-12);
    expect(Math.max(...values)).toBeGreaterThan(6);
  });

  test('in a steady inflow stays between its two levels', () => {
    const boundaries = [valueOn([1, 3], 'if(y > 0.3, 1, -1)')];
    const model = createTransport({ velocity: formulas(1, 0.6, 0).slice(0, dim), boundaries });
    expect(largest(steadyState(model, mesh).fields[0].values)).toBeLessThanOrEqual(1);
  });
});

test.each([
  ['a reaction', { reaction: formula(2) }, 'exp(-2*t)*(2 + cos(pi*x))'],
  ['a negative reaction', { reaction: formula(-2) }, 'exp(2*t)*(2 + cos(pi*x))'],
  ['a sink', { source: formula(-3) }, '2 + cos(pi*x) - 3*t'],
])('%s takes a field out of its first range', (_, options, exact) => {
  const model = createTransport({ ...options, initial: { u: formula(exact) } });
  expect(errorOf(march(model, unitBox(40, 2), resting, 0.5, 10), exact)).toBeLessThan(3e-3);
});
