import { expect, test } from 'vitest';
import { statisticOf } from '#built/framework/monitor/statistics.js';
import { monitorsOf } from '../../cases/monitors.js';

test('a notch in a contact line is carried by the current, and does not close', { tags: 'long' }, async () => {
  const { misfit } = await monitorsOf(`
define: { current: 1 - 0.5*cos(2*pi*y), notch: "0.08*max(0, 1 - abs(y - 0.5)/0.125)" }
mesh: { box: { max: [0.5, 1, 0.0625], cells: [8, 16, 1] }, map: [x*(1 - 2*notch), y, z] }
physics: { model: flow, viscosity: 1e-6 }
initial: { velocity: [current, 0, 0] }
boundaries: { xmin: { velocity: [current, 0, 0] }, xmax: { type: free-surface }, default: { type: slip } }
time: { end: 0.15 }
monitors: { misfit: { max: abs(x - (0.5 - notch + current*t)), on: xmax } }`);
  expect(Math.max(...misfit)).toBeLessThan(1e-3);
});

test.each([
  ['in the plane', 'box: { max: [2, 0.5], cells: [16, 4] }', 'ymax', '[0, -9.81]', '[stroke, 0]', 'slip'],
  ['that the fluid sticks to', 'box: { max: [2, 0.5], cells: [16, 4] }', 'ymax', '[0, -9.81]', '[stroke, 0]', 'wall'],
  [
    'about an axis',
    'box: { cells: 6, max: [1, 1] }, axisymmetric: true',
    'xmax',
    '[-9.81, 0]',
    '[stroke*y, 0]',
    'slip',
  ],
  ['in 3D', 'box: { max: [1, 0.3, 0.5], cells: [6, 2, 3] }', 'zmax', '[0, 0, -9.81]', '[stroke*(z + y), 0, 0]', 'slip'],
])('a wavemaker %s keeps the volume to rounding', async (_, mesh, top, gravity, velocity, type) => {
  const { volumeDrift } = await monitorsOf(`
define: { stroke: 0.2*sin(4*t)^2 }
mesh: { ${mesh} }
physics: { model: flow, viscosity: 0.01, gravity: ${gravity} }
boundaries: { ${top}: { type: free-surface }, xmin: { type: ${type} }, default: { type: slip } }
motion: { xmin: { velocity: ${velocity} } }
time: { end: 0.4, step: 0.05 }`);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
});

test('a round tank sloshes at the exact rate, as its contact line slides on the wall', { tags: 'long' }, async () => {
  const { time, moment, volumeDrift, astray } = await monitorsOf(`
define: { r: "hypot(y, z)" }
mesh: { box: { max: [1, 1], size: 0.3 }, revolve: 360, map: [x*(1 + 0.05*y*(1.5 - r^2/2)), y, z] }
physics: { model: flow, viscosity: 1e-3, gravity: [-1, 0, 0] }
boundaries: { xmax: { type: free-surface }, default: { type: slip } }
time: { end: 8 }
monitors: { moment: { integral: y }, astray: { max: abs(r - 1), on: ymax } }`);
  // The first zero of the derivative of Bessel's J1.
  const k = 1.841184;
  const frequency = statisticOf({ times: time, values: moment }, 'frequency');
  expect(Math.abs(frequency / Math.sqrt(k * Math.tanh(k)) - 1)).toBeLessThan(0.01);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
  expect(Math.max(...astray)).toBeLessThan(0.005);
});

test('a current wipes out a zigzag of the surface, and leaves a long wave its height', async () => {
  const { zigzag, wave, volumeDrift } = await monitorsOf(`
mesh: { box: { max: [2*pi, 0.5], cells: [32, 3] }, periodic: [x], map: [x, y*(1 + 0.02*cos(x) + 0.02*cos(16*x))] }
physics: { model: flow, viscosity: 1e-6 }
initial: { velocity: [1, 0] }
boundaries: { ymax: { type: free-surface }, ymin: { type: slip } }
time: { end: 2, step: 0.05 }
monitors:
  zigzag: { max: abs(y - 0.5 - 0.01*cos(x - t)), on: ymax }
  wave: { integral: cos(x - t)/(0.01*pi) }`);
  expect(zigzag[0]).toBeCloseTo(0.01, 3);
  expect(zigzag.at(-1)).toBeLessThan(3e-4);
  expect(wave.at(-1) / wave[0]).toBeCloseTo(1, 2);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
});

test('a fast stream keeps its level at the inflow, and rises over a bump as linear theory says', {
  tags: 'long',
}, async () => {
  const { inflow, crest } = await monitorsOf(`
mesh: { box: { min: [-4, 0], max: [4, 1], cells: [40, 5] }, map: [x, y + 0.01*exp(-x^2)*(1 - y)] }
physics: { model: flow, viscosity: 1e-4, gravity: [0, -1] }
initial: { velocity: [2, 0] }
boundaries:
  xmin: { velocity: [2, 0] }
  xmax: { type: outflow, pressure: 1 - y }
  ymin: { type: slip }
  ymax: { type: free-surface }
time: { end: 12 }
monitors: { inflow: { max: y, on: xmin }, crest: { max: y - 1 } }`);
  // At a Froude number of 2, each wave of the bed shows in the surface divided by cosh k - sinh k / 4k.
  let exact = 0;
  for (let k = 0.005; k < 10; k += 0.01)
    exact += (0.01 * 0.01 * Math.exp((-k * k) / 4)) / Math.sqrt(Math.PI) / (Math.cosh(k) - Math.sinh(k) / (4 * k));
  expect(new Set(inflow)).toEqual(new Set([1]));
  expect(Math.abs(crest.at(-1) / exact - 1)).toBeLessThan(0.05);
});

test('liquid rises between two plates to the height that their contact angle gives', async () => {
  const { volume } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: 6 } }
physics: { model: flow, viscosity: 1, gravity: [0, -1], surfaceTension: 1.25 }
boundaries: { ymin: { type: outflow }, ymax: { type: free-surface }, default: { type: slip, contactAngle: 60 } }
time: { end: 7.5, step: 0.25 }`);
  // Without friction it swings about that height.
  const middle = (Math.max(...volume) + Math.min(...volume.slice(-8))) / 2;
  expect(middle).toBeCloseTo(2 * 1.25 * Math.cos(Math.PI / 3), 1);
});
