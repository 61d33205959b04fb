import { describe, expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

/** Each has the integral 1 over s. */
const PROFILES = [
  '(s > 0 and s < 1)',
  'if(s > 0 and s < 1, pi/2*sin(pi*s), 0)',
  'exp(-s^2)/sqrt(pi)',
  'max(0, 0.75*(1 - s^2))',
  'if(s > 0, s*exp(-abs(s)), 0)',
  'if(s > 0 and s < 1, 2*s, 0)',
];

const BOX = 'mesh: { box: { max: [1, 1], cells: 3 } }';
const RING = 'mesh: { box: { max: [1, 1], cells: [8, 3] }, periodic: [x, y] }';
const flow = (keys = '') => `physics: { model: flow, viscosity: 0.1/T, ${keys} }`;
const TANK = flow('gravity: [0, -1/T^2]');
const on = (conditions) => `boundaries: { ${conditions}, default: { type: slip } }`;
const m = (monitor) => `monitors: { m: { ${monitor} } }`;
const RISE = m('formula: 10*(volume - 1)');
const HEAT = m('integral: u');

/** Cases that a pulse p of integral 1 drives, so that it leaves the monitor m at 1, or where a broad one does if they have `true`. */
// biome-ignore format: one place a line
const PLACES = {
  'inflow of a tank': [[BOX, TANK, on('ymax: { type: free-surface }, ymin: { velocity: [0, 0.2*x*p] }'), RISE]],
  'inflow about an axis': [[BOX.replace('} }', '}, axisymmetric: true }'), flow(), on('xmax: { type: free-surface }, xmin: { velocity: [p/10, 0] }'), m('formula: 10*(volume/pi - 1)')]],
  'inflow of a dye': [[BOX, flow('scalar: {}'), 'initial: { u: -x }', on('xmin: { velocity: [p/10, 0] }, xmax: { type: outflow }'), m('integral: u + x')], true],
  'pressure on a free surface': [[BOX, flow(), on('xmin: { type: free-surface, pressure: 1e-3*p/T }, xmax: { type: free-surface }'), m('mean: 1e3*vx*T')]],
  'force on one region': [[BOX, flow('force: { 1: [p/T, 0] }'), on('xmin: { type: outflow }, xmax: { type: outflow }'), m('mean: vx*T')]],
  'buoyancy': [[RING, flow('force: [u*p/T, 0], scalar: {}'), 'initial: { u: 1 }', m('mean: vx*T')]],
  'density': [[RING, flow('density: 1/(1 + T*abs(p)), force: [0.5/T^2, 0]'), m('mean: vx*T')]],
  'motion of a piston': [[BOX, flow(), on('xmax: { type: outflow }'), 'motion: { xmin: { velocity: [-p/10, 0] } }', RISE]],
  'motion of a floor that the fluid sticks to': [[BOX, flow(), on('ymax: { type: outflow }, ymin: { type: wall }'), 'motion: { ymin: { velocity: [0, p/10] } }', m('formula: 10*(1 - volume)')]],
  'motion that varies along a wall': [[BOX, 'motion: { ymax: { velocity: [0, 0.2*x*p] } }', RISE]],
  'source of buoyancy': [[RING, flow('force: [u/T^2, 0], scalar: { source: p }'), HEAT]],
  'reaction of the scalar': [[BOX, flow('scalar: { reaction: p }'), 'initial: { u: e }', HEAT]],
  'diffusivity of the scalar': [[RING, flow('scalar: { diffusivity: abs(p)/60 }'), 'initial: { u: cos(2*pi*x) }', m('integral: u*cos(2*pi*x)')], true],
  'flux of the scalar': [[BOX, flow('scalar: { diffusivity: 1/T }'), on('xmin: { flux: p }'), HEAT]],
  'transfer of the scalar': [[BOX, flow('scalar: { diffusivity: 1/T }'), on('xmin: { transfer: 1e-5*abs(p), ambient: 1e5 }'), HEAT]],
  'ambient value of the scalar': [[BOX, flow('scalar: { diffusivity: 1/T }'), on('xmin: { transfer: 1e-4/T, ambient: 1e4*T*p }'), HEAT]],
  'speed of a sliding wall': [[RING.replace('[x, y]', '[x]'), flow(), on('ymin: { velocity: [1e-6*p, 0] }'), m('mean: vx*T')], true],
};

describe('a pulse of random start, width and shape has its whole effect', { tags: 'long' }, () => {
  test.each(Object.keys(PLACES).map((name, index) => [name, index]))('in the %s', async (name, index) => {
    const [lines, isCompared] = PLACES[name];
    const seed = index + 1;
    const random = seededRandom(7919 * seed);
    const end = 10 ** (6 * random() - 3);
    const [start, width] = [0.1 + 0.3 * random(), 10 ** (-2 - 3 * random())].map((share) => share * end);
    const last = async (pulse) => {
      const define = `define: { T: ${end}, w: ${width}, s: (t - ${start})/w, p: "${pulse}" }`;
      return (await monitorsOf([define, ...lines, 'time: { end: T }'].join('\n'))).m.at(-1);
    };
    const profile = PROFILES[seed % PROFILES.length];
    const effect =
      (await last(`${profile}/w`)) /
      (isCompared ? await last(`exp(-((t - ${start})/(0.01*T))^2)/(0.01*T*sqrt(pi))`) : 1);
    expect(Math.abs(effect - 1), `${profile}, ${width / end} of the run`).toBeLessThan(0.01);
  });
});

test('a brief inflow fills a tank by its integral', { tags: 'long' }, async () => {
  const { volume } = await monitorsOf(`${BOX}
physics: { model: flow, viscosity: 0.1, gravity: [0, -1] }
${on('ymax: { type: free-surface }, ymin: { velocity: [0, "if(t > 3 and t < 3.02, 10*sin(50*pi*(t - 3)), 0)"] }')}
time: { end: 10 }`);
  expect(volume.at(-1)).toBeCloseTo(1 + 0.4 / Math.PI, 4);
});

test('a remesh in a fast start does not collapse the step', { tags: 'long' }, async () => {
  const { time } = await monitorsOf(`
define: { R: 1e-5 }
mesh:
  outline: [[-5*R, 0], { to: [0, 0], name: axis }, { to: [0, R], name: surface }, [-5*R, R], { to: [-5*R, 0], name: inlet }]
  size: R/8
  axisymmetric: true
physics: { model: flow, density: 1000, viscosity: 0.01, surfaceTension: 0.04 }
boundaries: { surface: { type: free-surface }, inlet: { velocity: [24*sin(pi*t/8e-6)*(1 - y^2/R^2), 0] } }
time: { end: 8e-5, stopWhen: t > 2e-6 }
adapt: { size: R/6, curvature: 0.3 }`);
  expect(time.length).toBeLessThan(60);
});
