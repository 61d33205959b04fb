import { describe, expect, test } from 'vitest';
import { assembleLaplacian } from '#built/framework/fem/assembly.js';
import { patternOf } from '#built/framework/fem/layout.js';
import { atRest } from '#built/framework/fem/snapshot.js';
import { conjugateGradients } from '#built/framework/linalg/krylov.js';
import { LinearSystem } from '#built/framework/linalg/system.js';
import { withPeriods } from '#built/framework/mesh/pairing/periods.js';
import { representativesOf } from '#built/framework/mesh/periodic.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { createTransport } from '#built/physics/transport/model.js';
import { createWave } from '#built/physics/wave/model.js';
import { seededRandom } from '../random.js';
import {
  ALL_SIDES,
  distance,
  errorOf,
  fluxOn,
  formula,
  formulas,
  integral,
  largest,
  mapped,
  march,
  orderOf,
  resting,
  rolling,
  steadyState,
  unitBox,
  valueOn,
} from './experiments.js';

const box = (axes, ...cells) => withPeriods(unitBox(...cells), [...axes]);
const cube = (axes, dim, n) => box(axes, ...Array(dim).fill(n));
/** A sixth of an annulus. */
const sector = (n) =>
  withPeriods(
    mapped(unitBox(n, n), ([r, s]) => [Math.cos, Math.sin].map((of) => (1 + r) * of((Math.PI / 3) * s))),
    ['y'],
  );

function expectSeamless({ mesh, fields }) {
  const roots = representativesOf(mesh);
  for (const { values } of fields) expect([...values]).toEqual(Array.from(roots, (root) => values[root]));
}

function orderOn(run, exact, coarse) {
  return orderOf((n) => {
    const state = run(n);
    expectSeamless(state);
    return errorOf(state, exact);
  }, coarse);
}

describe('transport', () => {
  /** A mode that travels with the flow and decays. Values are given on all sides, and must not act on periodic ones. */
  function travelling(dim, axes) {
    const phase = `2*pi*(x + y + z - ${dim === 2 ? 1.5 : 1.25}*t)`;
    const exact = `exp(-0.04*pi^2*${dim}*t)*sin(${phase})`;
    const model = createTransport({
      velocity: formulas(1, 0.5, -0.25).slice(0, dim),
      diffusivity: formula(0.01),
      initial: { u: formula(exact) },
      boundaries: [valueOn(ALL_SIDES.slice(2 * axes.length), exact), valueOn(ALL_SIDES, 7)],
    });
    return { exact, model };
  }

  test.each([
    [2, 'x', 16, resting],
    [2, 'xy', 16, resting],
    [2, 'xy', 16, rolling],
    [3, 'x', 8, resting],
    [3, 'xy', 8, resting],
    [3, 'xyz', 8, resting],
  ])('in %iD, periodic in %s, a mode crosses the seam with order 2', (dim, axes, coarse, motion) => {
    const { exact, model } = travelling(dim, axes);
    const run = (n) => march(model, cube(axes, dim, n), motion, 0.4, n / 2, 1e-6);
    expect(orderOn(run, exact, coarse)).toBeGreaterThan(1.85);
  });

  test.each([[[1]], [[2]], [[1, 1]], [[2, 1]]])('a box that is %j cells thick carries a plane mode', (thickness) => {
    const exact = 'exp(-0.04*pi^2*t)*sin(2*pi*(x - t))';
    const dim = 1 + thickness.length;
    const model = createTransport({
      velocity: formulas(1, 0.3, 0.2).slice(0, dim),
      diffusivity: formula(0.01),
      initial: { u: formula(exact) },
    });
    const thin = (n) => mapped(unitBox(n, ...thickness), ([x, ...rest]) => [x, ...rest.map((y) => y / n)]);
    const error = (n) =>
      errorOf(march(model, withPeriods(thin(n), [...'xyz'.slice(0, dim)]), resting, 1, n), exact) *
      n ** ((dim - 1) / 2);
    expect(orderOf(error, 16)).toBeGreaterThan(1.9);
    expect(error(32)).toBeLessThan(0.003);
  });

  test('the limiter leaves a decaying mode alone at any Courant number', () => {
    const exact = 'exp(-0.04*pi^2*t)*sin(2*pi*(x - t))';
    const model = createTransport({
      velocity: formulas(1, 0),
      diffusivity: formula(0.01),
      initial: { u: formula(exact) },
    });
    const errorAfter = (steps) =>
      errorOf(march(model, withPeriods(unitBox(16, 2), ['x', 'y']), resting, 1, steps), exact);
    for (const steps of [9, 15, 16, 17, 18, 24]) expect(errorAfter(steps)).toBeLessThan(1.1 * errorAfter(64));
  });

  test('a pattern turns through a sector with order 2, and keeps its mass', () => {
    const exact = '2 + sin(pi*hypot(x, y))^4*cos(6*(atan2(y, x) - t))';
    const model = createTransport({ velocity: formulas('-y', 'x'), initial: { u: formula(exact) } });
    const run = (n) => march(model, sector(n), resting, Math.PI / 3, n);
    expect(orderOn(run, exact, 16)).toBeGreaterThan(1.85);
    const { mesh, fields } = run(16);
    expect(Math.abs(integral(mesh, fields[0].values) / integral(mesh, model.initial(mesh)[0].values) - 1)).toBeLessThan(
      1e-12,
    );
  });

  test('a steady state needs no boundary, but something to fix its level', () => {
    const exact = 'sin(2*pi*x)*cos(2*pi*y)';
    const options = { velocity: formulas(1, 0), diffusivity: formula(0.1) };
    const source = formula(`(1 + 0.8*pi^2)*${exact} + 2*pi*cos(2*pi*x)*cos(2*pi*y)`);
    const model = createTransport({ ...options, source, reaction: formula(1) });
    expect(orderOn((n) => steadyState(model, cube('xy', 2, n)), exact, 16)).toBeGreaterThan(1.85);
    expect(() => steadyState(createTransport({ ...options, source }), cube('xy', 2, 8))).toThrow('nothing fixes');
  });

  describe.each([
    [2, 12],
    [3, 5],
  ])('in a %iD torus', (dim, n) => {
    const mesh = cube('xyz'.slice(0, dim), dim, n);
    const eddies = formulas('1 + sin(2*pi*x)*cos(4*pi*y)', '0.5 - cos(2*pi*x)*sin(4*pi*y)/2', 0.3).slice(0, dim);

    test('a constant stays, in eddies and on a moving mesh', { tags: 'long' }, () => {
      const model = createTransport({ velocity: eddies, initial: { u: formula(3) } });
      expect(largest(march(model, mesh, rolling, 0.5, 4).fields[0].values.map((u) => u - 3))).toBeLessThan(1e-10);
    });

    test('a jump on the seam keeps its mass and its range, however loose the solves', { tags: 'long' }, () => {
      const model = createTransport({
        velocity: eddies,
        initial: { u: formula('x < 0.4') },
        boundaries: [fluxOn(ALL_SIDES, 1)],
      });
      const [first, last] = [0, 20].map((steps) => march(model, mesh, rolling, 1, steps, 1e-3));
      expectSeamless(first);
      expectSeamless(last);
      const massOf = ({ mesh, fields }) => integral(mesh, fields[0].values);
      expect(Math.abs(massOf(last) / massOf(first) - 1)).toBeLessThan(1e-12);
      expect(largest(last.fields[0].values.map((u) => u - 0.5))).toBeLessThan(0.506);
    });
  });

  test('initial data that jumps at the seam keeps its integral', () => {
    const mesh = withPeriods(
      mapped(unitBox(8, 8), ([x, y]) => [x * x, y]),
      ['x', 'y'],
    );
    const [{ values }] = createTransport({ initial: { u: formula('x + 2*y') } }).initial(mesh);
    expectSeamless({ mesh, fields: [{ values }] });
    expect(integral(mesh, values)).toBeCloseTo(1.5, 14);
  });
});

describe('waves', () => {
  const plane = (phase, frequency) => ({
    exact: `sin(${phase} - ${frequency}*t)`,
    model: createWave({
      speed: formula(1),
      initial: { u: formula(`sin(${phase})`), rate: formula(`-${frequency}*cos(${phase})`) },
      boundaries: [{ kind: 'absorbing', patches: [1, 2] }],
    }),
  });

  test.each([
    [2, 'xy', 16, resting],
    [2, 'xy', 16, rolling],
    [3, 'xyz', 8, resting],
  ])('in %iD, periodic in %s, an oblique wave travels with order 2', (dim, axes, coarse, motion) => {
    const { exact, model } = plane('2*pi*(x - y + z)', `2*pi*sqrt(${dim})`);
    const run = (n) => march(model, cube(axes, dim, n), motion, 0.25, n / 2, 1e-6);
    expect(orderOn(run, exact, coarse)).toBeGreaterThan(1.8);
  });

  test('a wave returns after one period, through a channel one cell wide', () => {
    const { model } = plane('2*pi*x', '2*pi');
    const mesh = withPeriods(
      mapped(unitBox(64, 1), ([x, y]) => [x, y / 64]),
      ['x'],
    );
    const gapAt = (time) => 8 * distance(march(model, mesh, resting, time, 32), model.initial(mesh)[0].values);
    expect(gapAt(0.5)).toBeCloseTo(Math.SQRT2, 2);
    expect(gapAt(1)).toBeLessThan(1e-3);
  });
});

test.each([
  [2, 32, 128],
  [3, 8, 24],
])('multigrid in a %iD torus needs no more iterations than in a box', (dim, ...sizes) => {
  const iterationsOn = (mesh) => {
    const system = new LinearSystem(patternOf(mesh), Int32Array.of(0), conjugateGradients);
    assembleLaplacian(atRest(mesh, 0), system.matrix);
    system.prepare();
    const rhs = sharedFloats(system.matrix.rows).map(seededRandom(1));
    return system.solve(rhs, sharedFloats(rhs.length), { relative: 1e-8 });
  };
  for (const n of sizes) {
    const [open, closed] = ['', 'xyz'.slice(0, dim)].map((axes) => iterationsOn(cube(axes, dim, n)));
    expect(closed).toBeLessThanOrEqual(open);
  }
});
