import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { statisticOf } from '#built/framework/monitor/statistics.js';
import { monitorsOf } from '../../cases/monitors.js';

const gallery = (name, ...set) => monitorsOf(readFileSync(`cases/gallery/${name}.yaml`, 'utf8'), { set });
const miss = (times, values, statistic, exact, span) =>
  Math.abs(statisticOf({ times, values }, statistic, span) / exact - 1);

test('a coarse tank sloshes at the exact rates, and keeps its volume to rounding', { tags: 'long' }, async () => {
  const { time, height, volumeDrift } = await gallery(
    'sloshing',
    'adapt=null',
    'mesh.box.cells=[16, 32]',
    'output=null',
    'time.end=11',
  );
  expect(miss(time, height, 'frequency', 1.760972)).toBeLessThan(0.01);
  expect(miss(time, height, 'decay', 0.086888)).toBeLessThan(0.1);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
});

test('a small wave on a jet grows at the exact viscous rate', async () => {
  const { time, wave, volumeDrift } = await gallery(
    'capillary-jet',
    'mesh.box.cells=[30, 6]',
    'mesh.map=[x, y*(1 + 1e-4*cos(k*x))]',
    'define.speed=1e-4*0.3/besselI(1, k)',
    'adapt=null',
    'time={ end: 12 }',
    'output=null',
    'expect=null',
    'monitors={ neck: { min: y, on: ymax }, bulge: { max: y }, wave: { formula: bulge - neck } }',
  );
  expect(miss(time, wave, 'growth', 0.302577, { from: 6 })).toBeLessThan(0.01);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
});

/** Half of a drop in its second mode, whose Ohnesorge number is 0.05 in any units. */
const drop = (radius, density, tension) => `
define:
  R: ${radius}
  T: sqrt(${density}*R^3/${tension})
  round: R*max(x, y)/max(hypot(x, y), 1e-12)
mesh: { box: { max: [1, 1], cells: 10 }, map: [1.02*x*round, y*round/sqrt(1.02)], axisymmetric: true }
physics: { model: flow, density: ${density}, viscosity: 0.05*${density}*R^2/T, surfaceTension: ${tension} }
boundaries: { xmin: { type: slip }, ymin: { type: axis }, default: { type: free-surface } }
time: { end: 7*T }
monitors: { elongation: { mean: (2*x^2 - y^2)/R^2 }, phase: { formula: t/T } }`;

test.each([
  ['of unit size', 1, 1, 1],
  ['of 0.1 mm in SI units', 1e-4, 1000, 0.072],
])('a drop %s oscillates as linear theory says', async (_, ...fluid) => {
  const { phase, elongation } = await monitorsOf(drop(...fluid));
  expect(miss(phase, elongation, 'frequency', 2.798522)).toBeLessThan(0.01);
  expect(miss(phase, elongation, 'decay', 0.218735)).toBeLessThan(0.05);
});

test.each([
  [2, 0.15],
  [3, 0.45],
])(
  "a drop in %iD settles to rest, with Laplace's pressure, in steps far beyond the capillary limit",
  { tags: 'long' },
  async (dim, size) => {
    const { speed, inside, volumeDrift } = await monitorsOf(`
mesh: { ball: { center: [${Array(dim).fill(0)}], radius: 1, size: ${size} } }
physics: { model: flow, viscosity: 1, surfaceTension: 1 }
boundaries: { default: { type: free-surface, pressure: 5 } }
time: { end: 24, step: 2 }
monitors: { speed: { max: sqrt(vx^2 + vy^2) }, inside: { mean: pressure } }`);
    expect(Math.abs((inside.at(-1) - 5) / (dim - 1) - 1)).toBeLessThan(0.01);
    expect(speed.at(-1)).toBeLessThan(1e-6);
    expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
  },
);

test('a falling drop takes its mesh along', async () => {
  const { height, minAngle, vertices } = await monitorsOf(`
mesh: { ball: { center: [0, 0], radius: 1, size: 0.25 } }
physics: { model: flow, viscosity: 0.2, surfaceTension: 1, gravity: [0, -1] }
boundaries: { default: { type: free-surface } }
time: { end: 3 }
monitors: { height: { mean: y } }`);
  expect(height.at(-1)).toBeCloseTo(-4.5, 1.5);
  expect(new Set(vertices).size).toBe(1);
  expect(minAngle.at(-1)).toBeGreaterThan(0.8 * minAngle[0]);
});

test('a sessile drop reaches its spherical cap', { tags: 'long' }, async () => {
  const { height, foot } = await gallery('sessile-drop', 'adapt.size=0.12', 'output=null');
  const radius = Math.cbrt(2 / 0.625);
  expect(height.at(-1) / (radius / 2)).toBeCloseTo(1, 2);
  expect(foot.at(-1) / ((radius * Math.sqrt(3)) / 2)).toBeCloseTo(1, 2);
});

test('a jet breaks when it should, and its remeshing keeps the volume of revolution', { tags: 'long' }, async () => {
  const { breakup, neck, cells, volumeDrift } = await gallery(
    'capillary-jet',
    'adapt={ size: 0.2, curvature: 0.4 }',
    'output=null',
  );
  expect(new Set(cells).size).toBeGreaterThan(3);
  expect(Math.abs(breakup.at(-1) / 12.33 - 1)).toBeLessThan(0.02);
  expect(neck.at(-1)).toBeLessThan(0.01);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-11);
});

test('a drop that hits a wall spreads over it, with the energy it came with, and none of it gets through', {
  tags: 'long',
}, async () => {
  const { left, area, dissipation, kinetic, volumeDrift } = await gallery(
    'head-on-collision',
    'adapt={ size: 0.08, curvature: 0.4, minSize: 0.02 }',
    'output=null',
    'time.end=0.5',
    'monitors.left={ min: x }',
  );
  const energyAt = (step) =>
    kinetic.at(step) + 4 * Math.PI * area.at(step) + Math.PI * (61.4 / 8) * dissipation.at(step);
  expect(Math.min(...left)).toBeGreaterThan(-1e-12);
  expect(Math.abs(energyAt(-1) / energyAt(0) - 1)).toBeLessThan(0.03);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
});

test('in 3D too it spreads, in a round sheet of good cells', { tags: 'long' }, async () => {
  const { inner, outer, minAngle, volumeDrift } = await gallery(
    'head-on-collision-3d',
    'mesh.revolve=90',
    'boundaries.default={ type: slip }',
    'adapt={ size: 0.25, curvature: 0.6, minSize: 0.08, maxStretch: 1.5 }',
    'time.end=0.06',
    'monitors.inner={ max: y, on: middle }',
    'monitors.outer={ max: "hypot(y, z)", on: middle }',
  );
  // About the axis, on a fine mesh, the sheet has a radius of 0.8 by then.
  for (const radius of [inner, outer]) expect(Math.abs(radius.at(-1) / 0.8 - 1)).toBeLessThan(0.1);
  expect(Math.min(...minAngle)).toBeGreaterThan(10);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-12);
});

test('a flat wedge at a contact line is not taken for a film that breaks', { tags: 'long' }, async () => {
  const set = ['boundaries.xmin.contactAngle=20', 'time.end=40', 'output=null'];
  const { time, height } = await gallery('sessile-drop', ...set, 'adapt.size=0.015 + 0.1*max(0, 1.9 - y)');
  const cosine = Math.cos(Math.PI / 9);
  expect(time.at(-1)).toBe(40);
  expect(height.at(-1) / (Math.cbrt(2 / (2 - 3 * cosine + cosine ** 3)) * (1 - cosine))).toBeCloseTo(1, 1.5);
});

test('a free surface gives the same bits on one worker and on two', { tags: 'long' }, async () => {
  const text = readFileSync('cases/gallery/sloshing.yaml', 'utf8');
  const set = ['adapt=null', 'mesh.box.cells=[64, 96]', 'time={ end: 0.2, step: 0.1 }'];
  expect(await monitorsOf(text, { set, workers: 2 })).toEqual(await monitorsOf(text, { set, workers: 1 }));
});
