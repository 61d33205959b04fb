import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { statisticOf } from '#built/framework/monitor/statistics.js';
import { monitorsOf } from '../../cases/monitors.js';

const cavity = (...set) =>
  monitorsOf(readFileSync('cases/gallery/heated-cavity.yaml', 'utf8'), { set: ['adapt=null', ...set] });
const GRADED = 'mesh.map=[x - 0.12*sin(2*pi*x), y - 0.08*sin(2*pi*y)]';

test.each([
  [1e4, 2.243, 16],
  [1e5, 4.519, 24],
])("a coarse cavity at Ra = %d carries de Vahl Davis's heat", async (rayleigh, exact, cells) => {
  const { nusselt } = await cavity(`define.Ra=${rayleigh}`, `mesh.box.cells=${cells}`, GRADED);
  expect(Math.abs(nusselt[0] / exact - 1)).toBeLessThan(0.015);
});

test('a very viscous cavity reaches its steady state in steps far beyond the viscous time', {
  tags: 'long',
}, async () => {
  const set = ['define.Ra=1e4', 'define.Pr=1e4', 'mesh.box.cells=6'];
  const [steady, { nusselt }] = [await cavity(...set), await cavity(...set, 'time.end=0.5')];
  expect(Math.abs(nusselt.at(-1) / steady.nusselt[0] - 1)).toBeLessThan(0.02);
  expect(nusselt.length).toBeLessThan(200);
});

/** The lowest mode of a square whose buoyancy frequency is 1. */
const WAVE = `
define: { a: 0.01, mode: cos(pi*x)*sin(pi*y) }
mesh: { box: { max: [1, 1], cells: 8 } }
physics: { model: flow, viscosity: 1e-4, force: [0, u - y], scalar: {} }
initial: { u: y + a*mode }
boundaries: { default: { type: slip } }
time: { end: 8 }
monitors:
  wave: { integral: 4*(u - y)*mode/a }
  energy: { integral: 4*((u - y)^2 + vx^2 + vy^2)/a^2 }`;
const frequencyOf = async (...set) => {
  const { time, wave } = await monitorsOf(WAVE, { set });
  return statisticOf({ times: time, values: wave }, 'frequency');
};

test('an internal wave has its exact frequency, to second order in the step', { tags: 'long' }, async () => {
  const [long, middle, short] = [
    await frequencyOf('time.step=0.8'),
    await frequencyOf('time.step=0.4'),
    await frequencyOf('time.step=0.2'),
  ];
  expect(Math.log2((long - middle) / (middle - short))).toBeCloseTo(2, 0.7);
  expect(Math.abs(short / Math.SQRT1_2 - 1)).toBeLessThan(0.003);
});

test('error control follows a faint wave on a strong stratification, which feeds no ripples', {
  tags: 'long',
}, async () => {
  const { time, wave, energy } = await monitorsOf(WAVE, { set: ['time.end=25', 'time.tolerance=0.05'] });
  expect(Math.abs(statisticOf({ times: time, values: wave }, 'frequency') / Math.SQRT1_2 - 1)).toBeLessThan(0.005);
  expect(Math.max(...energy) / energy[0]).toBeLessThan(1.02);
});

test('the floor bears the weight that u gives the fluid', async () => {
  const { load } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: 3 } }
physics: { model: flow, viscosity: 1, gravity: [0, -u], scalar: { source: 1 } }
initial: { u: 2 }
boundaries: { ymax: { type: free-surface }, default: { type: slip } }
time: { end: 1, step: 0.5 }
monitors: { load: { force: y, on: ymin } }`);
  expect(load.at(-1)).toBeCloseTo(-3, 5);
});
