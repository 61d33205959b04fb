import { describe, expect, test } from 'vitest';
import { InputError } from '#built/cases/library.js';
import { monitorsOf, runHere } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';
import { scratchCase } from '../../scratch.js';

/** Units of length, time and density, in which X, Y and S are x, y and t. */
function unitsOf(seed) {
  const random = seededRandom(7919 * (seed + 1));
  const [L, T, R] = [0, 1, 2].map(() => 10 ** (6 * random() - 3));
  return `define: { L: ${L}, T: ${T}, R: ${R}, h: ${L * (0.14 + 0.08 * random())}, c: ${0.35 + 0.3 * random()}, U: L/T, G: L/T^2, X: x/L, Y: y/L, S: t/T }`;
}

const TANK = 'mesh: { box: { max: [L, L], size: h } }';
const GRID = 'mesh: { box: { max: [L, L], cells: 6 } }';
const RING = 'mesh: { box: { max: [L, L], cells: 8 }, periodic: [x] }';
const DISC = 'mesh: { ball: { center: [0, 0], radius: L, size: 1.5*h } }';
const CUBE = 'mesh: { box: { max: [L, L, L], cells: 3 } }';
const LAKE = 'mesh: { box: { max: [100*L, L], cells: [10, 6] } }';
const CANAL = 'mesh: { box: { max: [12*L, L], size: 1.5*h } }';
const DOWN = 'gravity: [0, -G]';
const flow = (density, keys = '', viscosity = 0.01) =>
  `physics: { model: flow, density: "R*(${density})", viscosity: ${viscosity}*R*L*U, ${keys} }`;
const on = (conditions) => `boundaries: { ${conditions} }`;
const SLIP = on('default: { type: slip }');
const LID = on('ymax: { velocity: [U, 0] }');
const DRIVEN = on('xmin: { type: outflow, pressure: R*U^2*cos(3*S) }, xmax: { type: outflow }');
const THROUGH = on('xmin: { velocity: [U, 0] }, xmax: { type: outflow }, default: { type: slip }');
const END = 'time: { end: T, step: T/4 }';
const LONG = 'time: { end: 60*T, step: 10*T }';
const wave = (size, current = 0) =>
  `initial: { velocity: [${current}*U + ${size}*U*sin(2*pi*X)*cos(pi*Y), -2*${size}*U*cos(2*pi*X)*sin(pi*Y)] }`;

// biome-ignore format: one case a line
const CROSSED = {
  'a lock exchange': [TANK, flow('if(X < c, 1.02, 1)', DOWN), END],
  'a faint lock exchange': [GRID, flow('if(X < c, 1.00001, 1)', DOWN), END],
  'a lock exchange in 3D': [CUBE, flow('if(X < c, 1.02, 1)', 'gravity: [0, 0, -G]'), END],
  'a steady blob': [TANK, flow('1 + 0.05*exp(-((X - c)^2 + (Y - c)^2)/0.04)', DOWN)],
  'a faint internal wave': [TANK, flow('1 - 0.01*Y', DOWN), SLIP, wave(1e-7), END],
  'a wave that starts from bent layers': [TANK, flow('1 - 0.01*(Y + 0.001*cos(pi*X)*sin(pi*Y))', DOWN), SLIP, END],
  'a seiche in a lake': [LAKE, flow('1 - 0.01*(Y + X/1000)', DOWN, 1e-4), SLIP, LONG],
  'a seiche in a canal': [CANAL, flow('1 - 0.01*Y', DOWN, 1e-4), SLIP, 'initial: { velocity: [1e-3*U*sin(pi*X/12)*cos(pi*Y), 0] }', END],
  'a wave in a current': [RING, flow('1 - 0.01*Y', DOWN, 1e-4), SLIP, wave(3e-4, 0.03), END],
  'layers that are stirred late': [TANK, flow('1 - 0.01*Y', DOWN), on('ymax: { velocity: [U*(S > 0.5), 0] }'), END],
  'a weightless contrast under a lid': [TANK, flow('2 - Y'), LID],
  'a front that stands in a stream': [TANK, flow('1 + (X < c)'), THROUGH, END],
  'a front that outruns its stream': [TANK, flow('1 + (X - 1.3*S < 0.2)'), THROUGH, 'time: { end: T/4, step: T/8 }'],
  'layers that move through still fluid': [TANK, flow('1 - 0.1*tanh(5*(Y - S/4 - c))', DOWN), END],
};
// biome-ignore format: one case a line
const KEPT = {
  'a stratification at rest': [GRID, flow('1 - 0.01*Y', DOWN, 1e-6), SLIP, LONG],
  'a lake at rest': [LAKE, flow('1 - 0.01*Y', DOWN, 1e-4), SLIP, LONG],
  'heavy layers in a canal': [CANAL, flow('1 - 0.001*Y', DOWN), on('xmin: { velocity: [0.4*U*Y*(1 - Y), 0] }, xmax: { type: outflow, pressure: -R*G*L*(Y - 0.0005*Y^2) }')],
  'a jump at rest': [TANK, flow('if(Y < c, 1.02, 1)', DOWN, 1e-4), LONG],
  'a steady pycnocline': [TANK, flow('1 - 0.1*tanh(8*(Y - c))', DOWN, 1)],
  'layers in 3D': [CUBE, flow('exp(-z/L)', 'gravity: [0, 0, -G]'), END],
  'layers under a slanting gravity': [TANK, flow('2 - 0.3*X - 0.4*Y', 'gravity: [-0.6*G, -0.8*G]'), END],
  'layers in a centrifuge': [DISC, flow('1 + X^2 + Y^2', 'gravity: [G*X, G*Y]'), END],
  'faint layers in a centrifuge': [DISC, flow('1 + 0.001*(X^2 + Y^2)', 'gravity: [G*X, G*Y]'), END],
  'layers under a free surface': [TANK, flow('1 - 0.01*Y', DOWN), on('ymax: { type: free-surface }, default: { type: slip }'), END],
  'a jump in a parallel flow that turns round': [TANK, flow('1 + (Y < c)', '', 0.1), DRIVEN, END],
  'a jump through the centres of cells': [GRID, flow('1 + (Y < 7/18)', '', 0.1), DRIVEN, END],
  'heavy layers in a current': [RING, flow('1 - 0.01*Y', DOWN, 1e-4), SLIP, wave(0, 0.03), END],
  'heavy layers in a channel': [TANK, flow('1 - 0.1*Y', DOWN), on('xmin: { velocity: [0.4*U*Y*(1 - Y), 0] }, xmax: { type: outflow, pressure: -R*G*L*(Y - 0.05*Y^2) }')],
  'a ring that is spun up': [DISC, flow('1 + (hypot(X, Y) > c)', '', 0.1), on('default: { velocity: [-U*Y, U*X] }'), END],
  'a front that its formula carries': [TANK, flow('1 + (X - S < 0.2)/2'), THROUGH, 'time: { end: T/2, step: T/8 }'],
  'a profile that its formula shakes': [RING, flow('1 + 0.2*sin(2*pi*(X - sin(S)))', 'gravity: [-G*sin(S), 0]'), SLIP, wave(0, 1), END],
  'a slight contrast under a lid': [TANK, flow('1 + 0.001*X', 'gravity: [0, -0.01*G]'), LID, END],
  'a density of time alone': [TANK, flow('1 + S'), LID, END],
};

const outcomeOf = (lines, seed) => {
  const { file, out } = scratchCase([unitsOf(seed), ...lines].join('\n'));
  return runHere(file, { out }).catch((thrown) => thrown);
};

describe.each([
  ['every third case', [], (n) => (n % 3 ? [] : [n])],
  ['every case, twice', 'long', (n) => [100 + n, 200 + n]],
])('in random units, of %s', (_, tags, seedsOf) => {
  const seeded = (table) => Object.entries(table).flatMap((entry, n) => seedsOf(n).map((seed) => [...entry, seed]));

  test.each(seeded(CROSSED))('%s is refused at the density', { tags }, async (_, lines, seed) => {
    const error = await outcomeOf(lines, seed);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/:3: physics.density does not move with the fluid.* at \(/);
  });

  test.each(seeded(KEPT))('%s runs', { tags }, async (_, lines, seed) => {
    expect(await outcomeOf(lines, seed)).toMatchObject({ status: 'done' });
  });
});

test.each([1e-2, 1e-4])('heavy regions that flow side by side at a viscosity of %s run', async (viscosity) => {
  const lines = [
    'mesh: { box: { max: [8*L, L], size: h }, regions: { oil: { box: { min: [-L, c*L], max: [9*L, 2*L] } } } }',
    `physics: { model: flow, density: { oil: 0.8*R, default: R }, viscosity: ${viscosity}*R*L*U, ${DOWN} }`,
    on('xmin: { velocity: [0.1*U*Y*(1 - Y), 0] }, xmax: { type: outflow, pressure: "-R*G*L*(Y - 0.2*max(0, Y - c))" }'),
  ];
  expect(await outcomeOf(lines, 0)).toMatchObject({ status: 'done' });
});

test('regions whose formulas agree on their border are one fluid', async () => {
  const lines = [
    'mesh: { box: { max: [L, L], size: h }, regions: { left: { box: { min: [-L, -L], max: [L/2, 2*L] } } } }',
    'physics: { model: flow, density: { left: R*(2 - Y), default: 2*R - R*Y }, viscosity: R*L*U }',
  ];
  expect(await outcomeOf([...lines, DRIVEN], 0)).toMatchObject({ status: 'done' });
});

test.each([
  ['Y < c', DOWN, [END], true],
  ['Y < c', '', [DRIVEN, END], true],
  ['tanh(8*(c - Y))', DOWN, [END], true],
  ['X < c', DOWN, [END], false],
  ['Y', DOWN, [SLIP, wave(1e-7), END], false],
])('a stored density of %s, with "%s", is judged as its formula is', async (shape, keys, rest, isKept) => {
  const source = ['mesh: { box: { max: [L, L], size: h/2 } }', 'physics: { model: transport }', END];
  const { file, out } = scratchCase([unitsOf(0), ...source, `initial: { u: "R*(1 + 0.02*(${shape}))" }`].join('\n'));
  await runHere(file, { out });
  const physics = `physics: { model: flow, density: { file: ${out}, field: u }, viscosity: 0.1*R*L*U, ${keys} }`;
  const outcome = await outcomeOf([TANK, physics, ...rest], 0);
  expect(outcome.status ?? outcome.reason).toMatch(isKept ? 'done' : 'physics.density does not move');
});

test('the scalar that is advised opens a lock at the speed of a gravity current', { tags: 'long' }, async () => {
  const lock = (physics, initial = '{}') => `
mesh: { box: { min: [-3, 0], max: [3, 1], cells: [60, 10] } }
physics: { model: flow, viscosity: 0.2, ${physics} }
initial: ${initial}
boundaries: { default: { type: slip } }
time: { end: 7 }
monitors: { sunk: { integral: x > 0 and u > 1010 } }`;
  const given = lock('density: "if(x < 0, 1020, 1000)", gravity: [0, -9.81]').replace(/monitors.*/, '');
  const { reason } = await monitorsOf(given).catch((thrown) => thrown);
  const [, physics, initial] = reason.match(/physics: \{ (.*) \} and initial: (\{.*\})/);
  const { time, sunk } = await monitorsOf(lock(physics, initial));
  // Without any loss the current would fill half the depth, and run at half of √(g' H). Friction and mixing take some.
  const half = time.findIndex((t) => t > 3.5);
  const flux = (sunk.at(-1) - sunk[half]) / (time.at(-1) - time[half]);
  const share = flux / (Math.sqrt((9.81 * 20) / 1010) / 4);
  expect(share).toBeGreaterThan(0.85);
  expect(share).toBeLessThan(1);
});
