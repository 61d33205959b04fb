import { describe, expect, test } from 'vitest';
import { atRest } from '#built/framework/fem/snapshot.js';
import { DenseLu } from '#built/framework/linalg/dense.js';
import { TransportEquations } from '#built/physics/transport/equations.js';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';
import { formula, formulas, largest, mapped, unitBox } from '../experiments.js';

const VALUES = 'boundaries: { xmin: { value: 0 }, ymin: { value: 0 } }';

describe.each([
  ['at a steady state', '', VALUES],
  ['in steps', 'ale', VALUES],
  ['in steps, where no value is given', 'ale', ''],
  ['in a slab', 'spacetime', VALUES],
  ['in a slab, where no value is given', 'spacetime', ''],
])('%s', (_, scheme, boundaries) => {
  const delivers = async (seed) => {
    const random = seededRandom(104729 * seed);
    const [x, y, slope] = [(seed - 0.7 * random()) / 12, 0.4 + 0.1 * random(), seed % 2 ? 0.3 * random() : 0];
    const width = 10 ** (-1 - 2 * random()) / 12;
    const { least, mass, outflow } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: 12 } }
physics:
  model: transport
  velocity: [1, ${slope}]
  source: exp(-((x - ${x})^2 + (y - ${y})^2)/${width}^2)/(pi*${width}^2)
${boundaries}
${scheme && `time: { end: 0.25, scheme: ${scheme} }`}
monitors: { least: { min: u }, mass: { integral: u }, outflow: { integral: u, on: xmax } }`);
    expect(Math.abs((scheme ? mass.at(-1) / 0.25 : outflow[0]) - 1)).toBeLessThan(0.01);
    expect(Math.min(...least)).toBeGreaterThan(-1e-9);
  };
  const tags = scheme === 'spacetime' ? ['long'] : [];

  test.each([1, 2, 4])('a narrow source in cell %i from the inlet delivers its integral', { tags }, delivers);
});

test.each(['ale', 'spacetime'])('by %s, an inlet without a value follows du/dn = 0 to second order', async (scheme) => {
  const errorOn = async (cells) => {
    const { relativeError } = await monitorsOf(`
define: { U: "exp(-t)*(2 + cos(3*x)*cos(2*y))" }
mesh: { box: { max: [1, 1], cells: ${cells} } }
physics: { model: transport, velocity: [1, 0.5], reaction: 1, source: "-exp(-t)*(3*sin(3*x)*cos(2*y) + cos(3*x)*sin(2*y))" }
initial: { u: U }
exact: { u: U }
boundaries: { ymin: { value: U } }
time: { end: 0.5, step: ${0.5 / cells}, scheme: ${scheme} }`);
    return relativeError.at(-1);
  };
  expect(Math.log2((await errorOn(8)) / (await errorOn(16)))).toBeGreaterThan(1.8);
});

describe('a layer that comes in through an inlet without a value goes on spreading', () => {
  const TRANSPORT = 'model: transport, velocity: [1, 0], diffusivity: k';
  const EQUATIONS =
    'model: equations, fields: { u: scalar }, equations: { u: "dt(u) + div([1, 0]*u) = div(k*grad(u))" }';

  test.each([
    [TRANSPORT, 1, 1e-2, 0.03],
    [TRANSPORT, 1, 1e-3, 0.01],
    [TRANSPORT, 2, 1e-3, 0.001],
    [EQUATIONS, 1, 1e-3, 0.04],
    [EQUATIONS, 1, 1e-5, 0.02],
    [EQUATIONS, 2, 1e-5, 0.001],
  ])('%s, at degree %i, with k = %d', async (physics, degree, k, bound) => {
    const { relativeError } = await monitorsOf(`
define: { k: ${k}, U: "exp(-k*(4*pi)^2*t)*cos(4*pi*y)" }
mesh: { box: { max: [1, 1], cells: 32 } }
physics: { ${physics}, degree: ${degree} }
initial: { u: U }
exact: { u: U }
time: { end: ${Math.min(10, 0.01 / k)} }`);
    expect(relativeError.at(-1)).toBeLessThan(bound);
  });

  test.each([1, 2, 3, 4, 5, 6])(
    'also on adapted meshes, in an oblique flow and where the inlet moves, seed %i',
    { tags: 'long' },
    async (seed) => {
      const random = seededRandom(6151 * seed);
      const [k, drift, swing] = [10 ** (-5 + 4 * random()), seed % 3 ? 0 : 0.1 * random(), 0.6 * random()];
      const { relativeError } = await monitorsOf(`
define: { k: ${k}, U: "exp(-0.3*t)*(2 + exp(-k*(2*pi)^2*t)*cos(2*pi*(y - ${drift}*t)))" }
mesh: { box: { max: [4, 1], cells: [24, 12] } }
physics:
  model: equations
  degree: ${1 + (seed % 2)}
  fields: { u: scalar }
  equations: { u: "dt(u) + dot([3 + sin(t), ${drift}], grad(u)) = div(k*grad(u)) - 0.3*u" }
initial: { u: U }
exact: { u: U }
boundaries: { ymin: { value: U } }
motion: { xmin: { velocity: [${swing}*cos(2*t), 0] } }
time: { end: 4 }
adapt: { field: u, vertices: 300 }`);
      // Along the inlet the flow is upwinded.
      expect(relativeError.at(-1)).toBeLessThan(drift > 0 ? 0.1 : 0.005);
    },
  );

  test('but a slab refuses it', async () => {
    const run = monitorsOf(`
define: { k: 1e-4 }
mesh: { box: { max: [1, 1], cells: 4 } }
physics: { ${EQUATIONS} }
time: { end: 1, scheme: spacetime }`);
    await expect(run).rejects.toThrow(
      /:4: .*u is carried in through the patch xmin, at \(0, [\d.]+\).*Give it a value/s,
    );
  });
});

// The limiter would hide a growing mode, so this takes steps of Crank and Nicolson, which damp none.
test.each(Array.from({ length: 40 }, (_, seed) => seed + 1))('no mode grows in a wind over hills, seed %i', (seed) => {
  const random = seededRandom(7919 * seed);
  const cells = seed % 2 ? [7, 6, 4] : [24, 8];
  const phases = cells.map(() => 7 * random());
  const mesh = mapped(unitBox(...cells), (point) => {
    const shaken = point.map((x, k) => (x > 0 && x < 1 ? x + (0.4 * (random() - 0.5)) / cells[k] : x));
    const ground = shaken.slice(0, -1).reduce((height, x, k) => height * Math.sin(9 * x + phases[k]), 0.15);
    return shaken.with(-1, ground + (0.5 - ground) * shaken.at(-1));
  });
  const velocity = formulas(1, ...cells.slice(1).map(() => 0.6 * (random() - 0.5)));
  const equations = new TransportEquations(mesh, { velocity, diffusivity: formula(10 ** (-5 + 4 * random())) });
  equations.beginStep(atRest(mesh, 0), 0.1);
  equations.update(atRest(mesh, 0));

  const [{ mass, operator }, size, step] = [equations, mesh.vertexCount, 0.1];
  const implicit = new Float64Array(size * size);
  for (let row = 0; row < size; row++)
    for (let at = mass.offsets[row]; at < mass.offsets[row + 1]; at++)
      implicit[row * size + mass.columns[at]] = mass.values[at] + (step / 2) * operator.values[at];
  const factors = new DenseLu(size, implicit);
  const [u, stored] = [equations.arena.floats(size), equations.arena.floats(size)];
  u.set(u.map(() => 2 * random() - 1));
  for (let time = 0; time < 30; time += step) {
    mass.multiply(u, stored);
    u.set(factors.solve(stored).map((middle, i) => 2 * middle - u[i]));
  }
  expect(largest(u)).toBeLessThan(3);
});

const TIDE = 'equations: { u: "dt(u) + sin(t/3)*dudx = 0" }';
test.each([
  ['a tide turns', `model: equations, fields: { u: scalar }, ${TIDE}`, ''],
  ['a tide turns, at degree 2', 'model: transport, degree: 2, velocity: [sin(t/3), 0]', ''],
  [
    'the mesh moves on',
    'model: equations, fields: { u: scalar }, equations: { u: dt(u) = 0 }',
    'motion: { default: { velocity: [-0.2, 0] } }',
  ],
])(
  'an inlet that opens as %s brings in what is there, with no diffusion',
  { tags: 'long' },
  async (_, physics, rest) => {
    const { high } = await monitorsOf(`
mesh: { box: { max: [1, 0.2], cells: [40, 8] } }
physics: { ${physics} }
initial: { u: "exp(-30*((x - 0.2)^2 + y^2))" }
time: { end: 30 }
monitors: { high: { max: abs(u) } }
${rest}`);
    expect(Math.max(...high)).toBeLessThan(1.02);
    // That of the side x = 0, at the start.
    expect(high.at(-1)).toBeCloseTo(Math.exp(-1.2), 1);
  },
);
