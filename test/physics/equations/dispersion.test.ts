import { expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

/** Each carries the mode cos(x − ωt) with a drift c, and a dispersion d. */
const SYSTEMS = {
  'third order by w = Δu': ['c - d', { u: 'dt(u) + c*dudx + d*dwdx = 0', w: 'w = div(grad(u))' }],
  'third order by w = ∂u/∂x': ['c - d', { u: 'dt(u) + c*dudx + d*div(grad(w)) = 0', w: 'w = dudx' }],
  'third order as a flux': ['c - d', { u: 'dt(u) + div([c*u + d*w, 0]) = 0', w: 'w = div(grad(u))' }],
  'fifth order': ['c + d', { u: 'dt(u) + c*dudx + d*dqdx = 0', w: 'w = div(grad(u))', q: 'q = div(grad(w))' }],
  "Schrödinger's": ['c + d', { u: 'dt(u) + c*dudx = -d*div(grad(w))', w: 'dt(w) + c*dwdx = d*div(grad(u))' }],
};

test.each(Object.keys(SYSTEMS).flatMap((name) => [1, 2].map((degree) => [name, degree])))(
  'convection makes no wave grow beside dispersion: %s, at degree %i',
  { tags: 'long' },
  async (name, degree) => {
    const [omega, equations] = SYSTEMS[name];
    const random = seededRandom(name.length + degree);
    for (const sign of [1, -1]) {
      const { relativeError } = await monitorsOf(`
define: { c: ${sign * (2 + 3 * random())}, d: ${0.2 + random()}, phase: x - (${omega})*t }
mesh: { box: { max: [2*pi, 0.1], cells: [${64 / degree}, 1] }, periodic: x }
physics:
  model: equations
  degree: ${degree}
  fields: { ${Object.keys(equations).map((field) => `${field}: scalar`)} }
  equations: ${JSON.stringify(equations)}
initial: { u: cos(phase), w: sin(phase) }
exact: { u: cos(phase) }
time: { end: 0.5, step: 0.001 }`);
      expect(relativeError.at(-1)).toBeLessThan(0.01);
    }
  },
);
