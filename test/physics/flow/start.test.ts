import { expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';

const BOX = 'mesh: { box: { max: [1, 1], cells: 6 } }';
const SLIP = 'default: { type: slip }';
const WATER = 'physics: { model: flow, density: 1000, viscosity: 1, gravity: [0, -9.81] }';
const mean = (on) => `monitors: { m: { mean: pressure, on: ${on} } }`;

// biome-ignore format: one case a line
test.each([
  ['the weight of a tank', 9810, 1e-9, [BOX, WATER, `boundaries: { ymax: { type: free-surface }, ${SLIP} }`, mean('ymin')]],
  ['its load on the floor', -9810, 1e-9, [BOX, WATER, `boundaries: { ymax: { type: free-surface }, ${SLIP} }`, 'monitors: { m: { force: y, on: ymin } }']],
  ['the atmosphere above it', 111135, 1e-9, [BOX, WATER, `boundaries: { ymax: { type: free-surface, pressure: 101325 }, ${SLIP} }`, mean('ymin')]],
  ['the weight of a closed box', 4905, 1e-9, [BOX, WATER, mean('ymin')]],
  ['the buoyancy of a scalar', -1.5, 1e-6, [BOX, 'physics: { model: flow, viscosity: 1, force: [0, u], scalar: {} }', 'initial: { u: 3 }', mean('ymin')]],
  ['what speeds up an inflow', 3000, 1e-4, [BOX, 'physics: { model: flow, density: 1000, viscosity: 1 }', `boundaries: { xmin: { velocity: [3*t, 0] }, xmax: { type: outflow }, ${SLIP} }`, mean('xmin')]],
  ['what a piston needs', 3000, 1e-4, [BOX, 'physics: { model: flow, density: 1000, viscosity: 1 }', `boundaries: { xmax: { type: outflow }, ${SLIP} }`, 'motion: { xmin: { velocity: [1 + 3*t, 0] } }', mean('xmin')]],
  ["Laplace's pressure", 6, 0.01, ['mesh: { ball: { center: [0, 0], radius: 0.5, size: 0.12 } }', 'physics: { model: flow, viscosity: 1, surfaceTension: 3 }', 'boundaries: { default: { type: free-surface } }', 'monitors: { m: { mean: pressure } }']],
  ['the suction of vortices', 1 / 8, 0.05, ['mesh: { box: { max: [pi, pi], cells: 20 } }', 'physics: { model: flow, viscosity: 0.01 }', 'initial: { velocity: [sin(x)*cos(y), -cos(x)*sin(y)] }', `boundaries: { ${SLIP} }`, 'monitors: { m: { mean: pressure*cos(2*x) } }']],
])('the first state has %s', async (_, exact, tolerance, lines) => {
  const { m } = await monitorsOf([...lines, 'time: { end: 0.01, step: 0.01 }'].join('\n'));
  expect(Math.abs(m[0] / exact - 1)).toBeLessThan(tolerance);
});

test('an inflow that is on from the start sets all the fluid going at once', async () => {
  const { m } = await monitorsOf(`${BOX}
physics: { model: flow, viscosity: 1 }
boundaries: { xmin: { velocity: [2, 0] }, xmax: { type: outflow }, ${SLIP} }
time: { end: 0.01, step: 0.01 }
monitors: { m: { mean: vx } }`);
  expect(m[0]).toBeCloseTo(2, 2);
});

test('a closed vessel must let out what it lets in', async () => {
  await expect(
    monitorsOf(`${BOX}
physics: { model: flow, viscosity: 1 }
boundaries: { xmin: { velocity: [y*(1 - y), 0] }, xmax: { velocity: [y*(1 - y)/2, 0] } }
time: { end: 1 }`),
  ).rejects.toThrow(/more fluid enters the vessel than the boundary lets out, which is 50% of it/);
});
