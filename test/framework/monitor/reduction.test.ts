import { describe, expect, test } from 'vitest';
import { parseFormula } from '#built/framework/formula/parse.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { pointOf } from '#built/framework/mesh/mesh.js';
import { integralDerivative } from '#built/framework/monitor/derivative.js';
import { createProbe } from '#built/framework/monitor/probe.js';
import { createReduction } from '#built/framework/monitor/reduction.js';
import { relativeError } from '#built/framework/monitor/relative-error.js';
import { sampleVariables } from '#built/framework/monitor/sampler.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';

const cube = (dim, n) => boxMesh({ min: Array(dim).fill(0), max: Array(dim).fill(1), cells: Array(dim).fill(n) });
const sample = (mesh, f) => sharedFloats(Array.from({ length: mesh.vertexCount }, (_, v) => f(pointOf(mesh, v))));
const formula = (text, dim) =>
  parseFormula(text, { variables: Object.values(sampleVariables(dim, [{ name: 'u' }])).flat() });

describe.each([2, 3, 4])('in %d dimensions, with u = 2x + 3y', (dim) => {
  const mesh = cube(dim, 2);
  const fields = [{ name: 'u', components: 1, values: sample(mesh, ([x, y]) => 2 * x + 3 * y) }];
  const state = { time: 0.25, mesh, fields };
  const whole = { kind: 'mesh' };
  const [xmin, xmax] = [1, 2].map((tag) => ({ kind: 'patch', tag }));

  test.each([
    ['integral', 'u', whole, 2.5],
    ['integral', 'u^2', { kind: 'region', tag: 1 }, 22 / 3],
    ['integral', 'x^3*y^2', whole, 1 / 12],
    ['mean', 'dudx*dudy', whole, 6],
    ['max', 'u', whole, 5],
    ['min', 'u', xmax, 2],
    ['max', 'u*dudx', xmin, 6],
    ['mean', 'u*y', xmax, 2],
    ['integral', 'dudn', xmin, -2],
    ['integral', 'x*nx + y*ny', xmax, 1],
  ])('the %s of %s is exact', (reduction, text, part, value) => {
    expect(createReduction(reduction, formula(text, dim), part, { dim, fields })(state)).toBeCloseTo(value, 13);
  });

  test('NaN at one vertex spoils an extreme', () => {
    expect(createReduction('max', formula('sqrt(u - 0.1)', dim), whole, { dim, fields })(state)).toBeNaN();
  });

  test('a probe follows its point, and is NaN outside', () => {
    const position = ['t', '0.3', '0.1', '0.9'].slice(0, dim).map((text) => formula(text, dim));
    const probe = createProbe(formula('u + dudy', dim), position);
    expect(probe(state)).toBeCloseTo(4.4, 13);
    expect(probe({ ...state, time: 2 })).toBeNaN();
  });
});

test.each([2, 3])('the error of interpolating x² in %d dimensions is h²/√6 of its norm', (dim) => {
  const mesh = cube(dim, 4);
  const values = sample(mesh, ([x]) => x * x);
  expect(relativeError(mesh, values, formula('t*x^2', dim), 1)).toBeCloseTo(1 / 16 / Math.sqrt(6), 14);
});

test.each([1e-300, 1e-170, 1e170])('the relative error is the same at a scale of %d', (scale) => {
  const mesh = cube(2, 4);
  const [values, exact] = [sample(mesh, ([x]) => scale * x * x), formula(`${scale}*x^2`, 2)];
  expect(relativeError(mesh, values, exact, 0)).toBeCloseTo(1 / 16 / Math.sqrt(6), 13);
  expect(relativeError(mesh, sharedFloats(values.length), exact, 0)).toBeCloseTo(1, 13);
});

test.each([
  [0, 1e-170],
  [101325, 0.05],
  [1e9, 1],
])('the derivative of a monitor is that of its formula at %d ± %d', (offset, scale) => {
  const mesh = cube(2, 2);
  const fields = [{ name: 'u', components: 1, values: sample(mesh, ([x]) => offset + scale * x) }];
  const derivative = integralDerivative(formula(`exp((u - ${offset})/${scale})`, 2), { kind: 'mesh' });
  const total = derivative({ time: 0, mesh, fields }).reduce((sum, slope) => sum + slope);
  expect(total * scale).toBeCloseTo(Math.E - 1, 3);
});
