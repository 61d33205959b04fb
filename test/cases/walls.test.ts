import { expect, test } from 'vitest';
import { seededRandom } from '../random.js';
import { changes, failureOf, monitorsOf } from './monitors.js';

const LONG = { tags: 'long' };
const random = seededRandom(18);
/** Units of length and time. */
const units = () => `L: ${10 ** (6 * random() - 3)}, T: ${10 ** (6 * random() - 3)}`;

/** The case has a monitor `off`, the distance of a wall's vertices from its true shape, and must remesh. */
async function expectOnWall(text, distance) {
  const monitors = await monitorsOf(text);
  expect(changes(monitors.vertices)).toBeGreaterThan(2);
  expect(Math.max(...monitors.off)).toBeLessThan(distance);
  return monitors;
}

test('a circle that rises through a floor while it turns and travels stays that circle', () =>
  expectOnWall(
    `
define: { ${units()}, X: x/L - 0.4*t/T, Y: y/L - 0.5*t/T }
mesh: { box: { min: [-2*L, 0], max: [2.5*L, 2.5*L], size: 0.3*L }, holes: { body: { ball: { center: [0, 0], radius: L } } } }
motion: { body: { velocity: [L/T*(0.4 - 0.5*Y), L/T*(0.5 + 0.5*X)] } }
time: { end: T }
monitors: { off: { max: "abs(hypot(X, Y) - 1)", on: body } }`,
    1e-8,
  ));

test('a piston stays flat in a channel that narrows, and so does the channel', LONG, () =>
  expectOnWall(
    `
mesh: { outline: [[0, 0], { to: [2, 0.3], name: floor }, [2, 0.7], [0, 1], { to: [0, 0], name: piston }], size: 0.12 }
motion: { piston: { velocity: [1, 0] } }
time: { end: 1.6 }
monitors: { off: { max: "max(t - x, 0.15*x - y, y + 0.15*x - 1)" }, bent: { max: x - t, on: piston } }`,
    1e-11,
  ).then(({ bent }) => expect(Math.max(...bent)).toBeLessThan(1e-11)),
);

test('a liquid that climbs the dry part of a bowl finds it round, and keeps its volume', LONG, async () => {
  const { volumeDrift, top } = await expectOnWall(
    `
define: { a: pi/8*sin(pi*t/12)^2 }
mesh:
  outline: [[-sqrt(0.75), -0.5], { to: [sqrt(0.75), -0.5], through: [0, -1], name: bowl }, { to: [-sqrt(0.75), -0.5], name: surface }]
  size: 0.12
physics: { model: flow, viscosity: 0.05, gravity: [sin(a), -cos(a)] }
boundaries: { bowl: { type: slip }, surface: { type: free-surface } }
time: { end: 10 }
monitors: { off: { max: "abs(hypot(x, y) - 1)", on: bowl }, top: { max: y } }`,
    1e-5,
  );
  expect(Math.max(...top)).toBeGreaterThan(-0.25);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-13);
});

test('a sphere that heaves in a free surface keeps its radius', LONG, () =>
  expectOnWall(
    `
define: { ${units()} }
mesh:
  axisymmetric: true
  box: { min: [-3*L, 0], max: [0, 3*L], size: "0.15*L + 0.3*abs(hypot(x, y) - L)" }
  holes: { body: { ball: { center: [0, 0], radius: L } } }
physics: { model: flow, viscosity: 0.02*L^2/T, gravity: [-L/T^2, 0] }
boundaries: { xmax: { type: free-surface }, default: { type: slip } }
motion: { body: { velocity: [0.2*L/T*cos(0.7*t/T), 0] } }
time: { end: 9*T }
monitors: { off: { max: "abs(hypot(x/L - sin(0.7*t/T)/3.5, y/L) - 1)", on: body } }`,
    1e-5,
  ),
);

test('an ellipse that turns through fine and coarse zones keeps its shape', LONG, () =>
  expectOnWall(
    `
mesh: { box: { min: [-1.5, -3], max: [1.5, 3], size: "0.08 + 0.4*abs(hypot(x, y) - 1)" }, holes: { body: { ball: { center: [0, 0], radius: 1 } } }, map: [x, y/2] }
motion: { body: { velocity: [-y, x] } }
time: { end: 2*pi }
adapt: { size: 0.2 + 0.08*x }
monitors: { off: { max: "abs(hypot(x*cos(t) + y*sin(t), 2*(y*cos(t) - x*sin(t))) - 1)", on: body } }`,
    1e-3,
  ),
);

test('a wall that bends follows its motion, whatever is remeshed on it', LONG, () =>
  expectOnWall(
    `
mesh: { box: { max: [1, 0.6], cells: [4, 3] } }
motion: { ymin: { velocity: [0, 0.15*sin(2*pi*x)*cos(t)] } }
time: { end: 4*pi }
adapt: { size: 0.1 + 0.06*sin(3*x + 2*t) }
monitors: { off: { max: "abs(y - 0.15*sin(2*pi*x)*sin(t))", on: ymin } }`,
    1e-6,
  ),
);

test('a piston that withdraws beyond the end of its bore finds it a cylinder', LONG, () =>
  expectOnWall(
    `
mesh: { outline: [[0, 0], [0.5, 0], [0.5, 0.5], { to: [0, 0.5], name: bore }, { to: [0, 0], name: piston }], revolve: 360, size: 0.3 }
motion: { piston: { velocity: [-0.5, 0, 0] } }
time: { end: 1 }
monitors: { off: { max: "abs(hypot(y, z)/0.5 - 1)", on: bore } }`,
    1e-3,
  ),
);

const prong = (time) => `
define: { ${units()} }
mesh:
  outline: [[0, 0], [3*L, 0], [3*L, 2*L], [2*L, 2*L], { to: [2*L, L], name: jaw }, [L, L], { to: [L, 2*L], name: anvil }, [0, 2*L]]
  size: 0.5*L
motion: { jaw: { velocity: [-1.5*(y - L)/T, 0] } }
time: { end: T, ${time} }`;
const crash = (velocity, time = '') => `
define: { ${units()} }
mesh: { box: { max: [2*L, L], size: 0.25*L }, holes: { body: { outline: [[0.8*L, L/2], [L, 0.3*L], [1.2*L, L/2], [L, 0.7*L]] } } }
motion: { body: { velocity: [${velocity}, 0] } }
time: { end: T, ${time} }`;

async function expectContact(text, words, time, place) {
  const { failure, monitors } = await failureOf(text);
  const reached = monitors.time;
  const [L, T] = ['L', 'T'].map((name) => Number(new RegExp(`${name}: ([^, ]+)`).exec(text)?.[1] ?? 1));
  expect(failure.cause).toContain(words);
  expect(failure.time / T).toBeCloseTo(time, 4);
  for (const [k, x] of place.entries()) expect(failure.place[k] / L).toBeCloseTo(x, 4);
  expect(reached / failure.time).toBeGreaterThan(0.99);
  expect(reached).toBeLessThanOrEqual(failure.time);
}

test.each(['', 'step: T'])('walls that meet outside the mesh end the run there, with time: { %s }', (time) =>
  expectContact(prong(time), 'the walls "jaw" and "anvil" meet', 2 / 3, [1, 2]),
);

test('a body that closes a gap ends the run there', () =>
  expectContact(crash('L/T'), 'the walls "body" and "xmax" meet', 0.8, [2, 0.5]));

test('a body that turns back a hair before the wall goes on', LONG, async () => {
  const { time } = await monitorsOf(crash('0.7999*pi*L/T*cos(pi*t/T)'));
  expect(time.length).toBeGreaterThan(25);
});

test('so ends a run in slabs', LONG, () =>
  expectContact(
    `${prong('scheme: spacetime')}\nphysics: { model: transport, diffusivity: L^2/T }`,
    'the walls "jaw" and "anvil" meet',
    2 / 3,
    [1, 2],
  ),
);

test('a wall that meets itself is named once', LONG, () =>
  expectContact(
    `
mesh: { outline: [[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2]], size: 0.5 }
motion: { default: { velocity: ["max(y - 1, 0)*if(x > 1.5, -0.625, 0.625)", 0] } }
time: { end: 1 }`,
    'the wall "outline" meets itself',
    0.8,
    [1.5, 2],
  ),
);

test('interfaces that are moved meet as walls do', LONG, () =>
  expectContact(
    `
mesh:
  box: { max: [2, 1], size: 0.2 }
  regions: { a: { outline: [[0.3, 0.3], [0.7, 0.5], [0.3, 0.7]] }, b: { box: { min: [1.3, 0.3], max: [1.6, 0.7] } } }
motion: { a: { velocity: [1, 0] }, b: { velocity: [-0.5, 0] } }
time: { end: 1 }`,
    'the walls "b" and "a" meet',
    0.4,
    [1.1, 0.5],
  ),
);

test('a piston meets the end of its box in 3D', LONG, () =>
  expectContact(
    'mesh: { box: { max: [1, 1, 1], cells: 3 } }\nmotion: { xmax: { velocity: [-1.25, 0, 0] } }\ntime: { end: 1 }',
    'the walls "xmax" and "xmin" meet',
    0.8,
    [0],
  ),
);
