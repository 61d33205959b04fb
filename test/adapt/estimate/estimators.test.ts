import { expect, test } from 'vitest';
import { createEstimator } from '#built/adapt/estimate/estimator.js';
import { buildCase } from '#built/cases/build/case.js';
import { ZERO } from '#built/framework/fem/sampler.js';
import { dot } from '#built/framework/linalg/vector.js';
import { tensorDeterminants } from '#built/framework/mesh/quality.js';
import { linearise } from '#built/framework/monitor/linearise.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { scratchCase } from '../../scratch.js';
import { cube, least, scalarField } from '../meshes.js';

/** A steady case, solved on the mesh that it gives or prescribes. */
function solved(text: string) {
  const { simulation, recording } = buildCase(scratchCase(text).file, [], () => {});
  const { mesh, model, remesher } = simulation;
  const solve = (guess) => ({ ...guess, fields: model.solveSteady(guess) });
  const first = { time: 0, mesh, fields: model.initial(mesh) };
  const state = remesher ? remesher.start(first, solve) : solve(first);
  const { monitors } = recording;
  monitors.rowFor(state);
  const errorBy = (kind: string, goal?: string): number => {
    const estimator = { kind, model, goal: () => linearise(monitors.monitors, goal) };
    const request = { fields: ['u'], estimator, isAxisymmetric: text.includes('axisymmetric') };
    return createEstimator(request, false).estimateOn(state).error;
  };
  return { state, model, monitors, values: monitors.latest(), errorBy };
}

/** Monitors for the relative error of the gradient, given the exact one. */
const judged = (...slopes: string[]): string => `
monitors:
  misfit: { integral: "${slopes.map((slope, k) => `(dud${'xyz'[k]} - (${slope}))^2`).join(' + ')}" }
  energy: { integral: ${slopes.map((_, k) => `dud${'xyz'[k]}^2`).join(' + ')} }
  truth: { formula: sqrt(misfit/energy) }
`;

const bump = (cells: string, height = 1): string => `
define: { a: pi/${height} }
mesh: { box: { max: [1, ${height}], cells: ${cells} } }
physics: { model: transport, diffusivity: 1, source: (pi^2 + a^2)*sin(pi*x)*sin(a*y) }
boundaries: { default: { value: 0 } }${judged('pi*cos(pi*x)*sin(a*y)', 'a*sin(pi*x)*cos(a*y)')}`;

const EXCHANGE = `
define: { s: exp(x)*cos(2*y) }
mesh: { box: { max: [1, 1], cells: 12 } }
physics: { model: transport, velocity: [1, 0], diffusivity: 5, reaction: 2, source: 18*s }
boundaries: { xmin: { flux: -5*s }, xmax: { transfer: 20, ambient: 1.25*s }, ymax: { flux: -10*exp(x)*sin(2) } }
${judged('s', '-2*exp(x)*sin(2*y)')}`;

const PERIODIC = `
mesh: { box: { max: [1, 1], cells: 16 }, periodic: [x] }
physics: { model: transport, diffusivity: 1, source: 5*pi^2*sin(2*pi*x + 1)*sin(pi*y) }
boundaries: { default: { value: 0 } }
${judged('2*pi*cos(2*pi*x + 1)*sin(pi*y)', 'pi*sin(2*pi*x + 1)*cos(pi*y)')}`;

const RING = `
mesh: { box: { max: [1, 1], cells: 16 }, axisymmetric: true }
physics: { model: transport, diffusivity: 1, source: (pi^2*(1 - y^2) + 4)*sin(pi*x) }
boundaries: { default: { value: 0 } }${judged('pi*cos(pi*x)*(1 - y^2)', '-2*y*sin(pi*x)')}`;

test.each([
  ['square cells', bump('12')],
  ['cells stretched 1000:1 whatever the field does', bump('[6, 6000]')],
  ['a strip of 1000:1', bump('12', 1e-3)],
  [
    'an unstructured layer of 1000:1',
    `
define: { a: 1000, layer: exp(-a*x) }
mesh: { box: { max: [0.004, 1], cells: 5 } }
physics: { model: transport, diffusivity: 1, source: (pi^2 - a^2)*layer*cos(pi*y) }
boundaries: { default: { value: layer*cos(pi*y) } }
adapt: { sizes: [0.00007 + x/10, 0.07 + 0.03*y] }${judged('-a*layer*cos(pi*y)', '-pi*layer*sin(pi*y)')}`,
  ],
  ['flux and Robin conditions', EXCHANGE],
  ['a periodic strip', PERIODIC],
  ['a ring', RING],
  [
    'a cube',
    `
mesh: { box: { max: [1, 1, 1], cells: 8 } }
physics: { model: transport, diffusivity: 1, source: 3*sin(x)*sin(y)*sin(z) }
boundaries: { default: { value: sin(x)*sin(y)*sin(z) } }
${judged('cos(x)*sin(y)*sin(z)', 'sin(x)*cos(y)*sin(z)', 'sin(x)*sin(y)*cos(z)')}`,
  ],
  [
    'regions whose diffusivities differ a hundredfold',
    `
define: { k: "if(x < 0.5, 100, 1)" }
mesh: { box: { max: [1, 1] }, size: 0.08, regions: { metal: { box: { max: [0.5, 1] } } } }
physics: { model: transport, diffusivity: { metal: 100, default: 1 }, source: -2 }
boundaries: { default: { value: (x^2 - 0.25)/k } }${judged('2*x/k', '0')}`,
  ],
])('the gradient and residual estimates are the true error of the gradient on %s', { tags: 'long' }, (_, text) => {
  const { values, errorBy } = solved(text);
  for (const kind of ['gradient', 'residual']) {
    expect(errorBy(kind) / values.truth).toBeGreaterThan(0.8);
    expect(errorBy(kind) / values.truth).toBeLessThan(1.25);
  }
});

test.each([
  ['a square', `${bump('16')}  goal: { mean: u }`, 4 / Math.PI ** 2],
  ['a ring', `${RING}  goal: { mean: u }`, 1 / Math.PI],
  ['a seam', `${PERIODIC}  goal: { probe: u, at: [0, 0.5] }`, Math.sin(1)],
  ['a Robin boundary', `${EXCHANGE}  goal: { integral: u^2, on: xmax }`, Math.E ** 2 * (0.5 + Math.sin(4) / 8)],
])('the estimate for a goal on %s is of the size of its error, and no smaller', (_, text, exact) => {
  const { values, errorBy } = solved(text);
  const ratio = errorBy('goal', 'goal') / Math.abs(values.goal / exact - 1);
  expect(ratio).toBeGreaterThan(0.8);
  expect(ratio).toBeLessThan(20);
});

test.each([
  '{ integral: x*u^2 + dudy }',
  '{ mean: dudn*u, on: xmax }',
  '{ probe: exp(u)*dudx, at: [0.33, 0.71] }',
  '{ max: u*(1 + x*y) }',
  '{ formula: sqrt(energy)*volume + misfit }',
])('the derivative of the monitor %s predicts its change', (monitor) => {
  const { state, monitors } = solved(`${EXCHANGE}  goal: ${monitor}`);
  const [u] = state.fields;
  const change = scalarField(state.mesh, ([x, y]) => 1e-6 * (1 + Math.sin(5 * x + 3 * y))).values;
  const goalAt = (sign: number): number => {
    const values = sharedFloats(u.values.map((value, v) => value + sign * change[v]));
    return monitors.rowFor({ ...state, fields: [{ ...u, values }] })[monitors.names.indexOf('goal')];
  };
  const predicted = dot(linearise(monitors.monitors, 'goal').derivative(state), change);
  expect((2 * predicted) / (goalAt(1) - goalAt(-1))).toBeCloseTo(1, 5);
});

test('the adjoint of a carried field is carried upstream', () => {
  const { state, model, monitors } = solved(`
mesh: { box: { max: [1, 0.1], cells: [100, 2] } }
physics: { model: transport, velocity: [1, 0], diffusivity: 0.002, reaction: 1 }
boundaries: { xmin: { value: 1 } }
monitors: { outflow: { integral: u, on: xmax } }`);
  const adjoint = model.equationOn(state).adjoint(linearise(monitors.monitors, 'outflow').derivative(state));
  for (const [v, value] of adjoint.entries()) {
    const x = state.mesh.coordinates[2 * v];
    if (x > 0.1 && x < 0.9) expect(Math.abs(value / Math.exp(x - 1) - 1)).toBeLessThan(0.02);
  }
});

test.each([2, 3, 4])('in %i dimensions the estimates for a parabola are its interpolation errors', (dim) => {
  const cells = 4;
  const mesh = cube(dim, cells);
  const state = { time: 0, mesh, fields: [scalarField(mesh, ([x]) => x * x)] };
  const uniform = (value: number) => ({ values: Float64Array.of(value), stride: 0 });
  const equation = {
    field: 'u',
    diffusingAxes: dim - 1,
    velocity: Array(dim).fill(ZERO),
    source: uniform(-2),
    diffusivity: uniform(1),
    decay: ZERO,
    supply: new Float64Array(mesh.facets.count),
    transfer: new Float64Array(mesh.facets.count),
    isDirichlet: Uint8Array.from(state.fields[0].values, (u: number) => Number(u === 0 || u === 1)),
  };
  const h = 1 / cells;
  const ofGradient = Math.sqrt(h ** 2 / 3 / (4 / 3 - h ** 2 / 3));
  // The field's own variation is that of the parabola, but for a few percent.
  const exact = { hessian: Math.sqrt(h ** 4 / 30 / (4 / 45)), gradient: ofGradient, residual: ofGradient };
  for (const [kind, error] of Object.entries(exact)) {
    const estimator = createEstimator(
      { fields: ['u'], estimator: { kind, model: { equationOn: () => equation } } },
      false,
    );
    const estimate = estimator.estimateOn(state);
    expect(Math.abs(estimate.error / error - 1), kind).toBeLessThan(0.2);
    expect(Math.sqrt(dot(estimate.cells, estimate.cells))).toBeCloseTo(estimate.error, 12);
    expect(least([...tensorDeterminants(dim, estimator.metricFor([state]).tensors)])).toBeGreaterThan(0);
  }
});
