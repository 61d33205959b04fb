import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ComputationError, InputError } from '#built/cases/library.js';
import { scratchCase } from '../scratch.js';
import { monitorsOf, runHere } from './monitors.js';

const examples = [...readFileSync('docs/equations.md', 'utf8').matchAll(/^## (.*)\n[^#]*?```yaml\n([^`]*)```/gm)];

test.each([0, 1, 2])('worked example %i of the manual meets its expectations', { tags: 'long' }, async (index) => {
  const { file, out } = scratchCase(examples[index][2]);
  const { verdicts } = await runHere(file, { out });
  expect(new Set(verdicts.map(({ passed }) => passed))).toEqual(new Set([true]));
});

const HELD = 'boundaries: { default: { value: 0 } }';
const STEPS = 'time: { end: 0.1 }';
const [SOLID, STOKES] = ['d: vector', 'v: vector, p: scalar'];
const FLOW = 'v: div(grad(v) - p*I) = 0;p: div(v) = 0';

/** The first equation is on line 6. */
function failureOf(equations, rest = HELD, fields = 'u: scalar') {
  const { file, out } = scratchCase(`mesh: { box: { max: [1, 1], cells: [6, 6] } }
physics:
  model: equations
  fields: { ${fields} }
  equations:
    ${equations.replace(';', '\n    ')}
${rest}`);
  return (async () => runHere(file, { out }))().catch((error) => error);
}

test.each([
  [/:6: .*at "div\(u\)" \(character 1\), div takes a vector/, 'u: div(u) = 1'],
  [/:6: .*\(character 21\), a vector is multiplied by a vector/, 'd: div(sym(grad(d))) = d*d', HELD, SOLID],
  [/:6: .*\(character 13\), a list needs 2 entries/, 'u: dt(u) + dot([1, 0, 3], grad(u)) = 0', STEPS],
  [/:7: .*a scalar is added to a vector/, 'u: div(sigma) = 1', 'define: { sigma: grad(u) + u }'],
  [/:6: .*u is a scalar, and its equation must be one too/, 'u: grad(u) = 0'],
  [/:6: .*cannot be integrated by parts/, 'u: div(grad(div(grad(u)))) = 1'],
  [/:6: .*a factor that jumps stands before a div/, 'u: dt(u) = (1 + (x < 0.5))*div(grad(u))', STEPS],
  [/:6: .*the normal is used, which only a patch has/, 'u: div(grad(u)) = nx'],
  [/:6: .*the function "constructor" is unknown/, 'u: div(grad(u)) = constructor(1)'],
  [/:6: .*a condition is missing: any constant may be added to u/, 'u: div(grad(u)) = 1', ''],
  [/:6: .*u is carried in through the patch xmin/, 'u: dt(u) + dot([1, 0], grad(u)) = 0', STEPS],
  [/:8: .*so it takes no flux/, 'u: dt(u) = -u', `${STEPS}\nboundaries: { xmin: { flux: 1 } }`],
  [/:7: .*is a scalar, but d is a vector/, 'd: div(grad(d)) = 0', 'boundaries: { xmin: { value: 1 } }', SOLID],
  [/:7: .*must hold one test function/, 'u: div(grad(u)) = 1', 'boundaries: { default: { weak: u*u } }'],
  [/:7: .*not finite near \(0, 0\)/, 'u: div(grad(u)) = 1', 'boundaries: { xmin: { value: 1/y } }'],
  [/:4: physics.fields.p has no equation/, 'v: div(grad(v) - p*I) = 0', '', STOKES],
  [/:7: .*unstable at these degrees/, FLOW, '', 'v: { type: vector, degree: 1 }, p: scalar'],
  [/:6: .*s is used where it does not live/, 'u: div(grad(u)) = s;s: s = u', '', 'u: scalar, s: { on: xmin }'],
])('a mistake is refused at its place: %s', async (message, ...parts) => {
  const error = await failureOf(...parts);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test.each([
  [/there may be none: Newton's method does not converge for the equation of u/, 'u: -div(grad(u)) = 20*exp(u)'],
  [/the equation of u is not a number near .* where u = 0/, 'u: -div(grad(u)) = log(u)'],
  [/there may be none: .*\bu\b/, 'u: div((1 + u^2)*grad(u)) = 0', 'boundaries: { default: { flux: 1 + nx } }'],
  [
    /the equation of p has no solution/,
    FLOW,
    'boundaries: { xmin: { value: { v: [y*(1 - y), 0] } }, default: { value: { v: 0 } } }',
    STOKES,
  ],
])('a failure names the equation and the cause: %s', async (message, ...parts) => {
  const error = await failureOf(...parts);
  expect(error).toBeInstanceOf(ComputationError);
  expect(error.message).toMatch(message);
});

const errorOf = async (text) => (await monitorsOf(text)).relativeError.at(-1);

test.each([
  [1, 2e-3],
  [2, 5e-5],
])("at degree %i, transport's coefficients and conditions may use the field and the normal", async (degree, bound) => {
  // Kirchhoff's transform: u + u²/2 is linear in x.
  const error = await errorOf(`
mesh: { box: { max: [1, 1], cells: [10, 2] } }
physics: { model: transport, degree: ${degree}, diffusivity: 1 + u }
boundaries: { xmin: { value: 0 }, xmax: { flux: nx*(2.5 - u^4) } }
exact: { u: sqrt(1 + 3*x) - 1 }`);
  expect(error).toBeLessThan(bound);
});

test('a wave of degree 2 leaves through an absorbing side', async () => {
  const { energy } = await monitorsOf(`
define: { pulse: exp(-((x - 2*t - 0.5)/0.15)^2) }
mesh: { box: { max: [1, 0.1], cells: [20, 1] } }
physics: { model: wave, degree: 2, speed: 2 }
initial: { u: pulse, rate: 4*(x - 0.5)/0.15^2*pulse }
boundaries: { xmax: { type: absorbing } }
time: { end: 0.6 }
monitors: { energy: { integral: rate^2 + 4*dudx^2 } }`);
  expect(energy.at(-1) / energy[0]).toBeLessThan(1e-4);
});

test('a constant is found with the fields: the lowest tone of a drum', async () => {
  const { root } = await monitorsOf(`
mesh: { ball: { center: [0, 0], radius: 1, size: 0.2 } }
physics:
  model: equations
  degree: 2
  fields: { u: scalar, k: constant }
  equations: { u: -div(grad(u)) = k*u, k: u^2 = 1 }
initial: { u: 2*(1 - x^2 - y^2), k: 5 }
boundaries: { default: { value: 0 } }
monitors: { root: { mean: sqrt(k) } }`);
  expect(root.at(-1)).toBeCloseTo(2.404826, 3);
});

test('a degenerate equation is solved from zero: the p-Laplacian', async () => {
  const error = await errorOf(`
mesh: { ball: { center: [0, 0], radius: 1, size: 0.15 } }
physics: { model: equations, fields: { u: scalar }, equations: { u: div(norm(grad(u))^2*grad(u)) + 1 = 0 } }
boundaries: { default: { value: 0 } }
exact: { u: 0.75*0.5^(1/3)*(1 - (x^2 + y^2)^(2/3)) }`);
  expect(error).toBeLessThan(0.01);
});

test.each(['div(grad(u^2))', 'div(2*u*grad(u))'].flatMap((term) => [1, 2].map((degree) => [term, degree])))(
  "a front that undershoots zero follows Barenblatt's solution of dt(u) = %s, at degree %i",
  { tags: 'long' },
  async (term, degree) => {
    const cells = 40 / degree + term.length;
    const error = await errorOf(`
define: { s: sqrt(t + 0.01), mound: "max(0.2 - (x^2 + y^2)/(16*s), 0)/s" }
mesh: { box: { max: [1.5, 1.5], cells: [${cells}, ${cells}] } }
physics: { model: equations, degree: ${degree}, fields: { u: scalar }, equations: { u: dt(u) = ${term} } }
initial: { u: mound }
exact: { u: mound }
time: { end: 0.05 }`);
    expect(error).toBeLessThan(0.006);
  },
);

describe('waves of first order', () => {
  const SIDES = 'ymin: { value: { v: [null, 0] } }, ymax: { value: { v: [null, 0] } }';
  const pulse = (boundaries, time, drift = 0) => `
mesh: { box: { min: [-1, 0], max: [1, 0.1], cells: [60, 2] } }
physics:
  model: equations
  fields: { h: scalar, v: vector }
  equations: { h: dt(h) + ${drift}*dhdx + div(v) = 0, v: "dt(v) + dot([${drift}, 0], grad(v)) + grad(h) = 0" }
initial: { h: exp(-50*x^2) }
boundaries: { ${boundaries} }
time: { ${time} }
monitors: { high: { max: abs(h) } }`;

  test.each([
    ['ym', '', 'end: 0.3'],
    ['xm', SIDES, 'end: 3'],
    ['xm', SIDES, 'end: 0.3, scheme: spacetime'],
    ['xmax', `${SIDES}, xmin: { value: { h: 0 } }`, 'end: 3', 0.5],
  ])('are refused where they reach a patch without a condition: %#', async (patch, ...parts) => {
    const error = await monitorsOf(pulse(...parts)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(new RegExp(`:6: .*a condition is missing: .* patch ${patch}`));
  });

  test('need none where they do not arrive, or can only leave', async () => {
    expect((await monitorsOf(pulse(SIDES, 'end: 0.4'))).high.at(-1)).toBeCloseTo(0.5, 1);
    const { high } = await monitorsOf(pulse(`${SIDES}, xmin: { value: { h: 0, v: 0 } }`, 'end: 4', 2));
    expect(high.at(-1)).toBeLessThan(1e-3);
  });
});
