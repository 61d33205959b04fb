import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { baselinePathOf } from '#built/cases/check/baseline-file.js';
import { judgeCase } from '#built/cases/check/judge.js';
import { withWorkers } from '#built/framework/parallel/ranges.js';
import { scratchCase } from '../scratch.js';

/** Stores the baseline of a case, and gives what `check` finds wrong after some changes. */
async function stored(text: string) {
  const { file, out } = scratchCase(text);
  const judge = (set: string[], update = false) => withWorkers(1, () => judgeCase(file, { out, set, update }));
  const { catches, problems } = await judge([], true);
  expect(problems).toEqual([]);
  return {
    catches: catches.join('\n'),
    text: readFileSync(baselinePathOf(file), 'utf8'),
    problemsAfter: async (...set: string[]) => (await judge(set)).problems.join('\n'),
  };
}

test('a seismic shot passes on other meshes as good, and fails for 5% of a speed', { tags: 'long' }, async () => {
  const { catches, problemsAfter } = await stored(`
define: { f0: 5, t0: 0.25, s: 40, c2: 2500, amp: 1e6, a: (pi*f0*(t - t0))^2 }
mesh:
  box: { min: [0, -1000], max: [2000, 0] }
  regions: { rock: { box: { min: [0, -1000], max: [2000, -500] } } }
physics:
  model: wave
  speed: { rock: c2, default: 1500 }
  source: amp*(1 - 2*a)*exp(-a)*exp(-((x - 1000)^2 + (y + 250)^2)/(2*s^2))/(2*pi*s^2)
boundaries: { ymax: { value: 0 }, default: { type: absorbing } }
time: { end: 0.8 }
adapt: { field: u, vertices: 1000 }
monitors:
  r1: { probe: u, at: [1250, -100] }
  r2: { probe: u, at: [1000, -700] }`);
  expect(catches).toMatch(/r2: [\d.]+ \([\d.]+% of its range\)/);
  expect(await problemsAfter('mesh.box.max=[2000, 1e-9]')).toBe('');
  expect(await problemsAfter('adapt.vertices=1001')).toBe('');
  expect(await problemsAfter('define.c2=2625')).toMatch(/^r2 at time/m);
});

test.each([
  [
    'steps',
    `
define: { g: amp*exp(-((x - 0.1)/0.02)^2), amp: 1 }
mesh: { box: { max: [1, 0.01], cells: [400, 1] } }
physics: { model: wave, speed: 1 }
initial: { u: g, rate: 2*(x - 0.1)/0.02^2*g }
boundaries: { xmax: { type: absorbing } }
time: { end: 0.8 }
monitors: { p: { probe: u, at: [0.46, 0.005] } }`,
  ],
  [
    'space-time',
    `
define: { amp: 1 }
mesh: { box: { max: [1], cells: 100 } }
physics: { model: transport, velocity: [1] }
initial: { u: amp*exp(-((x - 0.1)/0.02)^2) }
time: { end: 0.8, scheme: spacetime }
adapt: { vertices: 300 }
monitors: { p: { probe: u, at: [0.47] } }`,
  ],
])('a baseline holds a peak that passes between frames, by %s', { tags: 'long' }, async (_, text) => {
  const { text: baseline, problemsAfter } = await stored(text);
  expect(baseline.length).toBeLessThan(10_000);
  expect(Math.max(...JSON.parse(baseline).monitors.p.course.map(([, value]) => value))).toBeCloseTo(1, 1.7);
  expect(await problemsAfter('mesh.box.max.0=1 + 1e-9')).toBe('');
  expect(await problemsAfter('define.amp=1.05')).toMatch(/^p at time 0\.3[5-7]/m);
});

const SLAB = `
define: { k: 0.1, offset: 0, scale: 1 }
mesh: { box: { max: [1, 1], cells: 6 } }
physics: { model: transport, diffusivity: k }
initial: { u: offset + scale*cos(pi*x) }
time: { end: 1, step: 0.2 }
monitors:
  p: { probe: u, at: [0.1, 0.4] }
  level: { mean: u - offset }
  centre: { mean: x - 0.5 }
  gathered: { timeIntegral: level }`;

test.each([
  [0, 1e-170],
  [101325, 0.05],
  [1e9, 1],
])('at %d ± %d, monitors that are zero pass, and 1% of the diffusivity fails', async (offset, scale) => {
  const { catches, problemsAfter } = await stored(
    SLAB.replace('offset: 0, scale: 1', `offset: ${offset}, scale: ${scale}`),
  );
  expect(catches).toMatch(/level: \S+ \(it is zero to within that\)/);
  expect(await problemsAfter('mesh.box.max=[1 + 1e-9, 1 - 1e-9]')).toBe('');
  expect(await problemsAfter('define.k=0.101')).toMatch(/^p at time 1 .*\nu \(its m\w+ at the end\)/);
});

test.each([
  [
    'a steady field of 101325 ± 0.05 on a generated mesh',
    `
mesh: { ball: { center: [0, 0], radius: 1 + e } }
physics: { model: transport, diffusivity: k, source: 0.2 }
boundaries: { default: { value: 101325 } }
monitors: { p: { probe: u, at: [0.1, 0.4] }, odd: { integral: x*(u - 101325) } }`,
  ],
  [
    'a fluid at rest',
    `
mesh: { box: { max: [1, 1 + e], cells: 6 } }
physics: { model: flow, viscosity: 0.1, density: 1000*k, gravity: [0, -9.81] }
monitors: { p: { mean: dpressuredy }, speed: { max: "hypot(vx, vy)" }, shear: { force: x, on: ymin } }`,
  ],
  [
    'an adapted flow past a cylinder that has no lift',
    `
mesh: { box: { min: [0, -1], max: [4, 1 + e], size: 0.3 }, holes: { rod: { ball: { center: [1, 0], radius: 0.25 } } } }
physics: { model: flow, viscosity: 0.1*k }
boundaries: { xmin: { velocity: [1 - y^2, 0] }, xmax: { type: outflow } }
adapt: { field: velocity, vertices: 300 }
monitors: { p: { force: x, on: rod }, lift: { force: y, on: rod } }`,
  ],
  [
    'sloshing that stops on a condition',
    `
mesh: { box: { min: [0, -1 - e], max: [1, 0], cells: 6 }, map: [x, y + 0.05*cos(pi*x)*(1 + y)] }
physics: { model: flow, viscosity: 0.01, gravity: [0, -k] }
boundaries: { ymax: { type: free-surface }, default: { type: slip } }
time: { end: 8, stopWhen: "min(p - 0.02, t - 2) > 0" }
monitors: { p: { max: y, on: xmin }, push: { force: x, on: xmin } }`,
  ],
])('%s passes after a change of 1e-9, and fails after one of 5%', { tags: 'long' }, async (_, text) => {
  const { problemsAfter } = await stored(`define: { e: 0, k: 1 }${text}`);
  for (const change of [1e-9, -1e-9]) expect(await problemsAfter(`define.e=${change}`)).toBe('');
  expect(await problemsAfter('define.k=1.05')).toMatch(/^p .* in the baseline/m);
});

test('an update names a tolerance that lies under the noise, and the same run still meets it', async () => {
  const { catches, problemsAfter } = await stored(`${SLAB.replace(', step: 0.2', '')}\nbaseline: { p: 1e-12, u: 1% }`);
  expect(catches).toMatch(/p: 1e-12 as the case says, which 6 of the reruns miss/);
  expect(catches).toMatch(/u at the end: [\d.]+ as the case says$/m);
  expect(await problemsAfter()).toBe('');
  expect(await problemsAfter('time.end=1.1')).toMatch(/^time at the end is 1.1, but 1 in/m);
});
