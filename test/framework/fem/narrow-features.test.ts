import { describe, expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

const CELLS = 6;
const AXES = ['x', 'y', 'z'];

/** Each has the integral 1 over its `offsets`, which are distances from its centre in widths w. */
const SHAPES = {
  Gaussian: (offsets) => `exp(-${squared(offsets)})/(w*sqrt(pi))^${offsets.length}`,
  ball: (offsets) => `(${squared(offsets)} < 1)/(${[2, 'pi', '4*pi/3'][offsets.length - 1]}*w^${offsets.length})`,
  box: (offsets) => offsets.map((offset) => `(abs(${offset}) < 1)/(2*w)`).join('*'),
  tent: (offsets) => offsets.map((offset) => `max(0, 1 - abs(${offset}))/w`).join('*'),
};
const squared = (offsets) => `(${offsets.map((offset) => `(${offset})^2`).join(' + ')})`;

/** A shape of a tenth to a thousandth of a cell along some `axes`, anywhere in a box of any size L. */
function narrow(shape, axes, seed) {
  const random = seededRandom(104729 * (seed + 1));
  const L = 10 ** (8 * random() - 4);
  const centre = AXES.map(() => L * (0.2 + 0.6 * random()));
  const f = SHAPES[shape](axes.map((axis) => `(${AXES[axis]} - ${centre[axis]})/w`));
  return { L, centre, define: `define: { L: ${L}, w: ${(L / CELLS) * 10 ** (-1 - 2 * random())}, f: "${f}" }` };
}

const box = (dim, rest = '') => `mesh: { box: { max: [${Array(dim).fill('L')}], cells: ${CELLS} }${rest} }`;
const MASS = 'monitors: { m: { integral: u } }';
const STEP = 'time: { end: 1, step: 1 }';

// biome-ignore format: one place a line
const PLACES = {
  'a source': [[0, 1], [box(2), 'physics: { model: transport, diffusivity: L^2, source: f }', STEP, MASS]],
  'a source along a line': [[0], [box(2), 'physics: { model: transport, source: f/L }', STEP, MASS]],
  'a source on a background': [[0, 1], [box(2), 'physics: { model: transport, source: (f + 100/L^2)*2*t }', STEP, 'monitors: { m: { integral: u - 100/L^2 } }']],
  'a steady source': [[0, 1], [box(2), 'physics: { model: transport, diffusivity: L^2, reaction: 1, source: f }', MASS]],
  'a source about an axis': [[0, 1], [box(2, ', axisymmetric: true'), 'physics: { model: transport, source: f }', STEP, MASS], ({ centre }) => 2 * Math.PI * centre[1]],
  'a source of waves': [[0, 1], [box(2), 'physics: { model: wave, speed: L, source: f }', STEP, 'monitors: { m: { integral: rate } }']],
  'a flux': [[1], [box(2), 'physics: { model: transport, diffusivity: L^2 }', 'boundaries: { xmin: { flux: f } }', STEP, MASS]],
  'a value at an inlet': [[1], [box(2), 'physics: { model: transport, velocity: [L, 0] }', 'boundaries: { xmin: { value: f } }', 'monitors: { m: { integral: u, on: xmax } }']],
  'a value that diffuses in': [[1], [box(2), 'physics: { model: transport, diffusivity: 1 }', 'boundaries: { xmin: { value: f }, xmax: { value: 0 } }', 'monitors: { m: { integral: 2*u/L } }']],
  'an ambient value': [[1], [box(2), 'physics: { model: transport, diffusivity: L }', 'boundaries: { xmin: { transfer: 1, ambient: 1e6/L + f } }', 'monitors: { m: { integral: (u - 1e6/L)/L } }']],
  'a transfer coefficient': [[1], [box(2), 'physics: { model: transport, diffusivity: 1e6, source: 1/L^2 }', 'boundaries: { xmin: { transfer: f } }', 'monitors: { m: { mean: u } }']],
  'a spot of both': [[1], [box(2), 'physics: { model: transport, diffusivity: 1e6, source: 1/L^2 }', 'boundaries: { xmin: { transfer: f, ambient: "if(w*f > 1e-9, 300, 298)" } }', 'monitors: { m: { mean: u - 300 } }']],
  'a jet into a flow': [[1], [box(2), 'physics: { model: flow, viscosity: 1e4 }', 'boundaries: { xmin: { velocity: [f, 0] }, xmax: { type: outflow } }', 'monitors: { m: { integral: vx, on: xmax } }']],
  'initial data': [[0, 1], [box(2), 'physics: { model: transport }', 'initial: { u: f }', STEP, MASS]],
};
// biome-ignore format: one place a line
const SLOWER = {
  'a source in a solid': [[0, 1, 2], [box(3), 'physics: { model: transport, source: f }', STEP, MASS]],
  'a flux into a solid': [[1, 2], [box(3), 'physics: { model: transport, diffusivity: L^2 }', 'boundaries: { xmin: { flux: f } }', STEP, MASS]],
  'a source on a moving mesh': [[0, 1], [box(2), 'physics: { model: transport, velocity: [x/(9 + t), 0], source: f }', 'motion: { xmax: { velocity: [L/9, 0] } }', STEP, MASS]],
  'a source in space-time': [[0], [box(1), 'physics: { model: transport, diffusivity: L^2, source: f }', 'time: { end: 1, scheme: spacetime }', MASS]],
  'a source in space-time, in a plane': [[0, 1], [box(2), 'physics: { model: transport, diffusivity: L^2, source: f }', 'time: { end: 1, scheme: spacetime }', MASS]],
  'initial data in space-time': [[0, 1], [box(2), 'physics: { model: transport, diffusivity: L^2 }', 'initial: { u: f }', 'time: { end: 1, scheme: spacetime }', MASS]],
  'a jet about an axis': [[1], [box(2, ', axisymmetric: true'), 'physics: { model: flow, viscosity: 1e4 }', 'boundaries: { xmin: { velocity: [f, 0] }, xmax: { type: outflow } }', 'monitors: { m: { integral: vx, on: xmax } }'], ({ centre }) => 2 * Math.PI * centre[1]],
  'a pressure on a flow': [[1], [box(2), 'physics: { model: flow, viscosity: L^2 }', 'boundaries: { xmin: { type: free-surface, pressure: 1e-4*L^3*f }, xmax: { type: free-surface }, default: { type: slip } }', STEP, 'monitors: { m: { integral: 1e4*vx/L^3 } }']],
  'a value on a solid': [[1, 2], [box(3), 'physics: { model: transport, diffusivity: 1 }', 'boundaries: { xmin: { value: f }, xmax: { value: 0 } }', 'monitors: { m: { integral: 2*u/L } }']],
  'a value in space-time': [[1], [box(2), 'physics: { model: transport, diffusivity: 1000*L^2 }', 'boundaries: { xmin: { value: f } }', 'time: { end: 1, scheme: spacetime }', 'monitors: { now: { integral: u/L }, m: { timeIntegral: now } }']],
  'a value that makes waves': [[1], [box(2), 'physics: { model: wave, speed: L }', 'boundaries: { xmin: { value: t*f }, xmax: { type: absorbing } }', 'time: { end: 3 }', 'monitors: { m: { integral: u/2.5/L } }']],
  'a value that makes waves in space-time': [[1], [box(2), 'physics: { model: wave, speed: L }', 'boundaries: { xmin: { value: t*f }, xmax: { type: absorbing } }', 'time: { end: 3, scheme: spacetime }', 'monitors: { m: { integral: u/2.5/L } }']],
  'a force on a flow': [[0, 1], [box(2, ', periodic: [x]'), 'physics: { model: flow, viscosity: L^2, force: [1e-4*L^3*f, 0] }', 'boundaries: { default: { type: slip } }', STEP, 'monitors: { m: { integral: 1e4*vx/L^3 } }']],
};

const delivers = async (_, [axes, lines, exact = () => 1], index) => {
  for (const [k, shape] of Object.keys(SHAPES).entries()) {
    const feature = narrow(shape, axes, 4 * index + k);
    const { m } = await monitorsOf([feature.define, ...lines].join('\n'));
    const integral = exact(feature);
    expect.soft(Math.abs(m.at(-1) - integral), shape).toBeLessThan(0.01 * integral);
  }
};
const numbered = (table, first) => Object.entries(table).map((entry, index) => [...entry, first + index]);

describe('from a tenth to a thousandth of a cell, the integral is delivered', () => {
  test.each(numbered(PLACES, 0))('by %s', delivers);
  test.each(numbered(SLOWER, 20))('by %s', { tags: 'long' }, delivers);
});

test('so it is by a slot or a block whose edges lie on vertices, however they round', async () => {
  for (const [cells, from, to] of [
    [10, 0.3, 0.4],
    [20, 0.45, 0.55],
    [10, 0.1, 0.7],
    [40, 0.15, 0.35],
  ]) {
    for (const less of ['<', '<=']) {
      const within = (axis) => `(${from} ${less} ${axis} and ${axis} ${less} ${to})`;
      const { block, slot } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: ${cells} } }
physics: { model: transport, velocity: [1, 0] }
initial: { u: ${within('x')}*${within('y')} }
boundaries: { xmin: { value: ${within('y')} } }
time: { end: 0.01, step: 0.01 }
monitors: { block: { integral: u }, slot: { integral: u, on: xmin } }`);
      expect(Math.abs(slot.at(-1) / (to - from) - 1)).toBeLessThan(0.01);
      expect(Math.abs((block[0] - slot[0] / (2 * cells)) / (to - from) ** 2 - 1)).toBeLessThan(0.01);
    }
  }
});

test('a mesh is ready for a narrow source that fires late', { tags: 'long' }, async () => {
  const peakFor = async (start) => {
    const { peak } = await monitorsOf(`
define: { shot: "exp(-((x - 0.71)^2 + (y - 0.57)^2)/0.003^2)*(t > ${start})" }
mesh: { box: { max: [1, 1] } }
physics: { model: transport, source: shot }
initial: { u: 1e-5*sin(3*x) }
time: { end: ${start} + 0.01 }
adapt: { vertices: 600 }
monitors: { peak: { max: u } }`);
    return peak.at(-1);
  };
  for (const start of [0, 0.37]) expect(Math.abs((await peakFor(start)) / 0.01 - 1)).toBeLessThan(0.1);
});

test('and for one that needs far shorter steps than the run has taken', { tags: 'long' }, async () => {
  const { time, peak } = await monitorsOf(`
define: { s: 1e-3, spot: "exp(-((x - 0.3)^2 + (y - 0.6)^2)/s^2)/(pi*s^2)" }
mesh: { box: { max: [1, 1] } }
physics: { model: transport, diffusivity: 1, source: spot*(t > 0.5 and t < 0.5001) }
time: { end: 0.6 }
adapt: { vertices: 600 }
monitors: { peak: { max: u } }`);
  // The centre warms as ln(1 + 4 t / s²) / 4π.
  for (const [row, t] of time.entries())
    if (t > 0.500_002 && t <= 0.5001)
      expect(peak[row] / (Math.log1p(4e6 * (t - 0.5)) / (4 * Math.PI))).toBeCloseTo(1, 1);
  expect(time).toContain(0.5001);
});
