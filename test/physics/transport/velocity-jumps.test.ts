import { describe, expect, test } from 'vitest';
import { monitorsOf, spread } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

const SCHEMES = { steady: '', steps: 'scheme: ale', slab: 'scheme: spacetime' };
const timeOf = (scheme, end) => (scheme === 'steady' ? '' : `time: { end: ${end}, ${SCHEMES[scheme]} }`);
const boxOf = (cells, more = '') => `mesh: { box: { max: [${cells.map(() => 1)}], cells: [${cells}] }${more} }`;

/**
 * A plane at e = 0, behind which the flow through it is `ratio` times as fast and that along it is another. The field is
 * then A and A / ratio. Lengths are in units of L, and times in those of T. Gives the errors as shares of the jump.
 */
async function acrossPlane(seed, scheme, { cells = [12, 12], width = 0, drift = 0, more = '' } = {}) {
  const random = seededRandom(7919 * seed);
  const ratio = [1.01, 10, 0.1, 0.99, 3, 0.4][seed % 6];
  const [angle, place] = seed % 5 ? [0.4 * random(), 0.4 + 0.1 * random()] : [0, 0.5];
  const [L, T, A] = [0, 1, 2].map(() => (seed % 2 ? 10 ** Math.round(8 * random() - 4) : 1));
  const dim = cells.length;
  const [e, behind] = ['(x/L - place)*c + (y/L - 0.5)*s', width ? `(1 + tanh(e/${width}))/2` : '(e >= 0)'];
  const { far, beyond } = await monitorsOf(`
define:
  { L: ${L}, T: ${T}, A: ${A}, r: ${ratio}, place: ${place}, c: cos(${angle}), s: sin(${angle}), V: L/T,
    e: "${e}${drift ? ` - ${drift}*t/T` : ''}", H: "${behind}", across: 1 + (r - 1)*H,
    sideways: 0.1*across + ${0.3 * random()}*abs(r - 1)*H, J: A*abs(1/r - 1) }
mesh: { box: { max: [${cells.map(() => L)}], cells: [${cells}] } }
physics:
  model: transport
  velocity: [${[`V*((across + ${drift})*c - sideways*s)`, `V*((across + ${drift})*s + sideways*c)`, 0].slice(0, dim)}]
boundaries: { xmin: { value: A/across }, ymin: { value: A/across } }
${scheme === 'steady' ? '' : 'initial: { u: A }'}
${timeOf(scheme, T * (drift ? 1.2 : 1.2 / Math.min(1, ratio)))}
${more}
monitors:
  far: { max: "(abs(e) > ${2.5 / cells[0]})*abs(u - A/across)/J" }
  beyond: { max: "max(u - A*max(1, 1/r), A*min(1, 1/r) - u)/J" }`);
  return { far: far.at(-1), beyond: Math.max(...beyond) };
}

function expectPlateaus({ far, beyond }) {
  expect(far).toBeLessThan(0.01);
  expect(beyond).toBeLessThan(0.01);
}

describe('a jump of the normal speed sets the ratio of two plateaus, and nothing passes them', () => {
  test.each([1, 2, 3, 4, 5, 6])('at a steady state, seed %i', async (seed) => {
    expectPlateaus(await acrossPlane(seed, 'steady'));
  });

  test('in steps', async () => {
    expectPlateaus(await acrossPlane(4, 'steps', { cells: [8, 8] }));
  });

  describe.each(Object.keys(SCHEMES))('%s', { tags: 'long' }, (scheme) => {
    test.each(scheme === 'slab' ? [12] : [7, 10, 12])('seed %i', async (seed) =>
      expectPlateaus(await acrossPlane(seed, scheme)),
    );
    test('spread over a fiftieth of a cell', async () => {
      expectPlateaus(await acrossPlane(16, scheme, { cells: [8, 8], width: 0.0025 }));
    });
    test('in 3D', async () => expectPlateaus(await acrossPlane(4, scheme, { cells: [7, 4, 1] })));
  });

  test.each(['steps', 'slab'])('that moves, in %s', { tags: 'long' }, async (scheme) => {
    expectPlateaus(await acrossPlane(4, scheme, { drift: 0.1 }));
  });

  test('on a mesh that adapts', { tags: 'long' }, async () => {
    expectPlateaus(await acrossPlane(2, 'steady', { more: 'adapt: { field: u, vertices: 300 }' }));
  });

  test.each([
    [
      'on a circle',
      'r: "hypot(x + 0.5, y + 0.5)", b: "if(r < 1.3, 1, 3)", U: 1/b, K: abs(r - 1.3) > 0.12',
      boxOf([20, 20]),
      '[b*(x + 0.5)/r^2, b*(y + 0.5)/r^2]',
    ],
    [
      'between regions',
      'd: "hypot(x - 0.5, y - 0.5) - 0.25", U: "if(d < 0, 2, 1)", K: abs(d) > 0.02',
      'mesh: { box: { max: [1, 1] }, size: 0.1, regions: { slow: { ball: { center: [0.5, 0.5], radius: 0.25 } } } }',
      '{ slow: [0.5, 0], default: [1, 0] }',
    ],
    [
      'where a shear layer crosses it',
      'b: "if(y - 0.3*x < 0.31, 1, 3)/U", U: "if(x < 0.6, 1, 2)", K: 1',
      boxOf([12, 12]),
      '[b, 0.3*b]',
    ],
    [
      'about an axis',
      'U: "if(x + 0.3*y < 0.6, 1, 2)", K: y > 0',
      'mesh: { box: { min: [0, 0.1], max: [1, 1], cells: 8 }, axisymmetric: true }',
      '[1/U, 0]',
    ],
    ['on a mesh one cell thick', 'U: "if(x < 0.43, 1, 2)", K: 1', boxOf([12, 1]), '[1/U, 0.1]'],
  ])('%s', async (_, define, mesh, velocity) => {
    const { error } = await monitorsOf(`define: { ${define} }
${mesh}
physics: { model: transport, velocity: ${velocity} }
boundaries: { xmin: { value: U }, ymin: { value: U } }
monitors: { error: { max: K*abs(u - U) } }`);
    expect(error[0]).toBeLessThan(0.005);
  });
});

describe.each(['steps', 'slab'])('in %s', (scheme) => {
  const tags = scheme === 'slab' ? ['long'] : [];

  test('a ring whose speed jumps within it and at its seam keeps its mass, and piles it up where it is slow', {
    tags,
  }, async () => {
    const dim = scheme === 'slab' ? 1 : 2;
    const { mass, fast, slow } = await monitorsOf(`
${boxOf([24, 1].slice(0, dim), ', periodic: x')}
physics: { model: transport, velocity: [${['"if(x < 0.43, 1, 0.5)"', 0].slice(0, dim)}], diffusivity: 0.02 }
initial: { u: 1 }
${timeOf(scheme, 25)}
monitors: { mass: { integral: u }, fast: { probe: u, at: [${[0.15, 0.5].slice(0, dim)}] }, slow: { probe: u, at: [${[0.7, 0.5].slice(0, dim)}] } }`);
    expect(mass.at(-1)).toBeCloseTo(1, 6);
    expect(slow.at(-1) / fast.at(-1)).toBeCloseTo(2, 1);
  });

  test.each([
    ['a disc that turns in still fluid', '["-(q < 0.06)*Y", (q < 0.06)*X]'],
    ['a square eddy', '["-(abs(Y) > abs(X))*sign(Y)", (abs(X) >= abs(Y))*sign(X)]'],
    ['a point vortex', '[-0.05*Y/((X - 0.01)^2 + Y^2), 0.05*(X - 0.01)/((X - 0.01)^2 + Y^2)]'],
    ['a thin shear layer', '[2 + tanh((Y - 0.3*X)/0.003), 0.3*(2 + tanh((Y - 0.3*X)/0.003))]'],
  ])('%s leaves a constant alone', { tags }, async (_, velocity) => {
    const { low, high } = await monitorsOf(`define: { X: x - 0.5, Y: y - 0.5, q: X^2 + Y^2 }
${boxOf([8, 8])}
physics: { model: transport, velocity: ${velocity} }
initial: { u: 1 }
time: { end: 0.2, step: 0.1, ${SCHEMES[scheme]} }
monitors: { low: { min: u }, high: { max: u } }`);
    expect(spread([...low, ...high])).toBeLessThan(1e-9);
  });

  test('a flow that stops piles up all that it brings', async () => {
    const { mass } = await monitorsOf(`${boxOf([12, 2])}
physics: { model: transport, velocity: ["if(x < 0.43, 1, 0)", 0] }
boundaries: { xmin: { value: 1 } }
initial: { u: 1 }
${timeOf(scheme, 0.5)}
monitors: { mass: { integral: u } }`);
    expect(mass.at(-1)).toBeCloseTo(1.5, 3);
  });
});

describe.each([
  ['steps', [1, 2, 3]],
  ['slab', [1]],
])('in %s a jet far thinner than a cell carries its flux', (scheme, seeds) => {
  test.each(seeds)('seed %i', { tags: 'long' }, async (seed) => {
    const random = seededRandom(104729 * seed);
    const [place, slope, width] = [0.3 + 0.2 * random(), 0.2 * random(), 10 ** (-2 - random())];
    // The walls of the inlet hold what is there already, so only the jet changes the mass, until it reaches the outlet.
    const { mass, time } = await monitorsOf(`
define: { jet: "0.02*exp(-((y - ${slope}*x - ${place})/${width})^2)/(${width}*sqrt(pi))" }
${boxOf([10, 8])}
physics: { model: transport, velocity: [jet, ${slope}*jet] }
boundaries: { xmin: { value: 1 } }
initial: { u: "clamp((0.5 - x)/0.3, 0, 1)" }
${timeOf(scheme, 1)}
monitors: { mass: { integral: u } }`);
    expect((mass.at(-1) - mass[0]) / (0.02 * time.at(-1))).toBeCloseTo(1, 1);
  });
});

describe.each(['steps', 'slab'])('in %s a thin jet', (scheme) => {
  test.each([
    ['that speeds up thins what it carries', 'jet*(1 + x)', -1],
    ['that speeds up at a jump thins what it carries', 'jet*if(x < 0.37, 1, 2)', -1],
    ['in a flow with divergence keeps its flux', 'jet + 0.01*x*(1 - x)', 0],
  ])('%s', { tags: 'long' }, async (_, speed, gain) => {
    const { mass } = await monitorsOf(`define: { jet: "0.1*exp(-((y - 0.507)/0.002)^2)/(0.002*sqrt(pi))" }
${boxOf([8, 8])}
physics: { model: transport, velocity: ["${speed}", 0] }
boundaries: { xmin: { value: 1 } }
initial: { u: 1 }
time: { end: 0.02, step: 0.01, ${SCHEMES[scheme]} }
monitors: { mass: { integral: u } }`);
    expect((mass.at(-1) - 1) / (0.1 * 0.02)).toBeCloseTo(gain, 1);
  });
});
