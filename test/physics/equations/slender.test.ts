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
