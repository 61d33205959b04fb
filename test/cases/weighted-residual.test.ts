import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { InputError, runCase } from '#built/cases/library.js';
import { scratchCase } from '../scratch.js';

async function run(text: string, adapt: string) {
  const { file, out } = scratchCase(`${text}\nadapt: { ${adapt} }`);
  return (await runCase(file, { out, workers: 1, onNote: () => {} })).monitors;
}

const gallery = (name: string): string =>
  readFileSync(`cases/gallery/${name}.yaml`, 'utf8').replace(/^adapt: .*|^expect:[\s\S]*/gm, '');

/** The relative error in a norm whose square is the integral of `squared`, with `more` for a pressure. */
const judged = (squared: (of: string) => string, field: string, exact: string, more = '0'): string => `
monitors:
  misfit: { integral: "${squared(`${field} - ${exact}`)} + ${more}" }
  energy: { integral: "${squared(field)}" }
  truth: { formula: sqrt(misfit/energy) }`;
const gradient = (of: string): string => `norm(grad(${of}))^2`;
const strain = (of: string): string => `norm(sym(grad(${of})))^2`;

const NONLINEAR = `
define: { s: sin(3*x + 1)*exp(2*y) }
mesh: { box: { max: [1, 1], cells: 6 } }
physics: { model: equations, degree: 2, fields: { u: scalar }, equations: { u: -div((1 + u^2/20)*grad(u)) = -div((1 + s^2/20)*grad(s)) } }
boundaries: { default: { value: s } }${judged((of) => `(1 + u^2/20)*${gradient(of)}`, 'u', 's')}`;

const STOKES = `
define: { flow: curl((x*(1 - x)*y*(1 - y))^2), load: grad(cos(pi*x)*cos(pi*y)) - div(2*sym(grad(flow))) }
mesh: { box: { max: [1, 1], cells: 6 } }
physics: { model: equations, fields: { v: vector, p: scalar }, equations: { v: -div(2*sym(grad(v)) - p*I) = load, p: div(v) = 0 } }
boundaries: { default: { value: { v: [0, 0] } } }${judged(strain, 'v', 'flow', '(p - cos(pi*x)*cos(pi*y))^2/4')}`;

const SHELL = `
define: { lame: "(1/hypot(x, y)^3 + 0.3)*[x, y]" }
mesh: { axisymmetric: true, box: { min: [0, 1], max: [pi, 2], cells: [16, 6] }, map: [-y*cos(x), y*sin(x)] }
physics: { model: equations, degree: 2, fields: { d: vector }, equations: { d: div(2*sym(grad(d)) + div(d)*I) = 0 } }
boundaries: { default: { value: lame } }${judged((of) => `2*${strain(of)} + div(${of})^2`, 'd', 'lame')}`;

const BLOB = `
define: { width: 0.01 + 0.04*t, blob: 0.01/width*exp(-((x - 0.35 - t)^2 + (y - 0.5)^2)/width) }
mesh: { box: { max: [1, 1], cells: 12 } }
physics: { model: transport, degree: 2, velocity: [1, 0], diffusivity: 0.01 }
boundaries: { xmin: { value: blob } }
initial: { u: blob }
time: { end: 0.01 }${judged(gradient, 'u', 'blob')}`;

const WAVE = `
define: { mode: sin(pi*x)*sin(pi*y)*cos(sqrt(2)*pi*t) }
mesh: { box: { max: [1, 1], cells: 8 } }
physics: { model: wave }
boundaries: { default: { value: 0 } }
initial: { u: mode }
time: { end: 0.05 }${judged(gradient, 'u', 'mode')}`;

const VORTEX = `
define: { cell: "[sin(pi*x)*cos(pi*y), -cos(pi*x)*sin(pi*y)]" }
mesh: { box: { max: [1, 1], cells: 8 } }
physics: { model: flow, viscosity: 1, force: [2*pi^2*sin(pi*x)*cos(pi*y), -2*pi^2*cos(pi*x)*sin(pi*y)] }
boundaries: { default: { type: slip } }${judged(strain, 'velocity', 'cell')}`;

test.each([
  ['gradient', 'nonlinear diffusion at degree 2', NONLINEAR],
  ['residual', 'nonlinear diffusion at degree 2', NONLINEAR],
  ['residual', 'Taylor–Hood Stokes flow', STOKES],
  ['residual', 'an elastic shell with curved cells, about an axis', SHELL],
  ['residual', 'a carried blob at degree 2', BLOB],
  ['residual', 'a standing wave', WAVE],
  ['residual', 'a vortex between slip walls', VORTEX],
])('the %s estimate is the error in energy of %s', { tags: 'long' }, async (estimator, _, text) => {
  const { estimatedError, truth } = await run(text, `estimator: ${estimator}, vertices: 200`);
  expect(estimatedError / truth).toBeGreaterThan(0.8);
  expect(estimatedError / truth).toBeLessThan(1.25);
});

test('the L-shaped corner converges at the optimal rate of degree 2', { tags: 'long' }, async () => {
  const text = gallery('l-shaped-corner').replace('diffusivity: 1', 'diffusivity: 1\n  degree: 2');
  const [coarse, fine] = [
    await run(text, 'estimator: residual, vertices: 100'),
    await run(text, 'estimator: residual, vertices: 400'),
  ];
  // Uniform meshes give a third.
  const rate = Math.log(coarse.gradientError / fine.gradientError) / Math.log(fine.vertices / coarse.vertices);
  expect(rate).toBeGreaterThan(0.95);
});

const EIGENVALUE = `
mesh: { ball: { center: [0, 0], radius: 1, size: 0.3 } }
physics: { model: equations, fields: { u: scalar, k: constant }, degree: 2, equations: { u: -div(grad(u)) = k*u, k: u^2 = 1 } }
initial: { u: 2*(1 - x^2 - y^2), k: 5 }
boundaries: { default: { value: 0 } }
monitors: { goal: { mean: sqrt(k) } }`;

const MEMBRANE = `
define: { C: cos(pi*y)*exp(x), S: cos(pi*y) }
mesh: { box: { max: [1, 1], cells: 6 } }
physics:
  model: equations
  fields: { c: scalar, s: { on: xmax } }
  equations: { c: -div(grad(c)) = (pi^2 - 1)*C, s: -div(grad(s)) + s - c = (pi^2 + 1)*S - C }
boundaries: { xmin: { value: { c: C } }, xmax: { flux: { c: C - s + S } } }
monitors: { goal: { integral: s^2 } }`;

const CAVITY = gallery('heated-cavity')
  .replace('Ra: 1e5', 'Ra: 1e4')
  .replace('cells: 24', 'cells: 12')
  .replace('nusselt:', 'goal:');

const SHOCK = `
define: { front: 0.5 - 0.5*tanh((x - 0.3 - 0.5*t)/0.08) }
mesh: { box: { max: [1], cells: 12 } }
physics: { model: equations, degree: 2, fields: { u: scalar }, equations: { u: dt(u) + u*dudx = div(0.02*grad(u)) } }
boundaries: { default: { value: front } }
initial: { u: front }
time: { end: 0.4, scheme: spacetime }
monitors: { goal: { integral: u^2 } }`;

test.each([
  ['a pressure without a level', `${STOKES}\n  goal: { probe: p, at: [0.25, 0.25] }`, 150, 0.5],
  ['an eigenvalue', EIGENVALUE, 150, 2.404825557695773],
  ['a field on a patch', MEMBRANE, 150, 0.5],
  ['the heat that convection carries', CAVITY, 300, 2.24482],
  ["a cylinder's drag", gallery('cylinder-in-channel').replaceAll('drag', 'goal'), 700, 5.57954],
])('the estimate for %s as a goal is of the size of its error', { tags: 'long' }, async (_, text, vertices, exact) => {
  const { estimatedError, goal } = await run(text, `estimator: goal, monitor: goal, vertices: ${vertices}`);
  const ratio = estimatedError / Math.abs(goal / exact - 1);
  expect(ratio).toBeGreaterThan(0.5);
  expect(ratio).toBeLessThan(20);
});

test('a goal in space-time at degree 2 has an estimate that bounds its error', async () => {
  const { estimatedError, goal } = await run(SHOCK, 'estimator: goal, monitor: goal, vertices: 150');
  // ∫f² = ∫f − ∫f(1 − f), for a front f at x = 1/2.
  expect(Math.abs(goal / (0.5 - 0.04 * Math.tanh(0.5 / 0.08)) - 1)).toBeLessThan(estimatedError);
  expect(estimatedError).toBeLessThan(1e-5);
});

test.each([
  [MEMBRANE, 'estimator: gradient, field: s', /s lives on a patch. Choose hessian or residual/],
  [
    `${VORTEX.replace('default: { type: slip }', 'ymax: { type: free-surface }')}\ntime: { end: 1 }`,
    'estimator: residual',
    /no residual for free surfaces/,
  ],
  [`${VORTEX}\n  push: { force: y, on: ymax }`, 'estimator: goal, monitor: push', /whose velocity is not given/],
])('refusal %#: an estimator that cannot serve names the cause', async (text, adapt, message) => {
  const error = await run(text, `vertices: 100, ${adapt}`).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
