import { expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

const cantilever = (slenderness, random, stress, load, cells) => `
define:
  E: ${10 ** (12 * random())}
  L: ${10 ** (6 * random() - 3)}
  h: L/${slenderness}
  EI: E*h^3/12
  F: I + grad(d)
mesh: { box: { max: [L, h], cells: [${cells}, 1] } }
physics: { model: equations, degree: 2, fields: { d: vector }, equations: { d: "div(${stress}) = 0" } }
boundaries: { xmin: { value: [0, 0] }, xmax: { flux: "${load}*EI/L^2/h" } }
time: { end: 1 }
monitors: { tip: { mean: dy/L, on: xmax } }`;

test.each([50, 200, 600])('a beam %i times as long as thick follows its load in every step', async (slenderness) => {
  const text = cantilever(slenderness, seededRandom(slenderness), 'E*sym(grad(d))', '[0, 3e-3*(1 + t)]', 40);
  const { time, tip } = await monitorsOf(text);
  for (const [k, t] of time.entries()) expect(tip[k] / (1e-3 * (1 + t))).toBeCloseTo(1, 2);
});

test("a column buckles into Euler's elastica", { tags: 'long' }, async () => {
  // At 1.152 times the critical load the tip has turned by 60°, and stands 0.593 L aside.
  const text = cantilever(50, seededRandom(1), 'E*F*(transpose(F)*F - I)/2', 'pi^2/4*[-1.152*t, 1e-4]', 40);
  const { tip } = await monitorsOf(text);
  expect(Math.abs(tip.at(-1))).toBeCloseTo(0.593, 2);
});

test.each([4, 6, 8, 10].flatMap((power) => ['1', '(1 + 1e-6*u^2)'].map((factor) => [power, factor])))(
  'a conductor 1e%i times as good as its surroundings floats to its level in every step, times %s',
  async (power, factor) => {
    const { time, end } = await monitorsOf(`
mesh: { box: { max: [3, 1], cells: [30, 10] } }
physics:
  model: equations
  fields: { u: scalar }
  equations: { u: "div((1 + 1e${power}*(abs(x - 1.5) < 0.5))*${factor}*grad(u)) = 0" }
boundaries: { xmin: { value: 0 }, xmax: { flux: 1 + t } }
time: { end: 1, step: 0.1 }
monitors: { end: { mean: u, on: xmax } }`);
    for (const [k, t] of time.entries()) expect(end[k]).toBeCloseTo(2 * (1 + t), 2);
  },
);

test.each([0, 300, 1e-20].flatMap((level) => [true, false].map((isSteady) => [level, isSteady])))(
  'a flow heats what starts uniform at %d, steady: %s',
  async (level, isSteady) => {
    const rate = (field) => (isSteady ? 0 : `dt(${field})`);
    const wall = `{ value: { u: 0, T: ${level} } }`;
    const { rise } = await monitorsOf(`
mesh: { box: { max: [1, 0.1], cells: [20, 1] } }
physics:
  model: equations
  fields: { u: scalar, T: scalar }
  equations: { u: "${rate('u')} = div(grad(u)) + 8", T: "${rate('T')} = div(grad(T)) + dot(grad(u), grad(u))" }
initial: { T: ${level} }
boundaries: { xmin: ${wall}, xmax: ${wall} }
${isSteady ? '' : 'time: { end: 3 }'}
monitors: { rise: { max: T - ${level} } }`);
    expect(rise.at(-1)).toBeCloseTo(1 / 3, 2);
  },
);

test("Robertson's reactions run from a pure substance through ten decades of time", { tags: 'long' }, async () => {
  const { left } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: [2, 2] } }
physics:
  model: equations
  fields: { a: scalar, b: scalar, c: scalar }
  equations:
    a: dt(a) = div(grad(a)) - 0.04*a + 1e4*b*c
    b: dt(b) = div(grad(b)) + 0.04*a - 1e4*b*c - 3e7*b^2
    c: dt(c) = div(grad(c)) + 3e7*b^2
initial: { a: 1 }
time: { end: 4e5 }
monitors: { left: { mean: a } }`);
  expect(left.at(-1) / 4.938e-3).toBeCloseTo(1, 2);
});
