import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError, runCase } from '#built/cases/library.js';
import { scratchCase } from '../scratch.js';
import { COOLING } from './cooling.js';
import { monitorsOf } from './monitors.js';

const gallery = (name: string, adapt?: string): string => {
  const text = readFileSync(`cases/gallery/${name}.yaml`, 'utf8');
  return adapt ? text.replace(/^adapt: .*/m, `adapt: { ${adapt} }`).replace(/^expect:[\s\S]*/m, '') : text;
};

async function run(text: string, set: string[] = []) {
  const { file, out } = scratchCase(text);
  const notes: string[] = [];
  const result = await runCase(file, { out, set, workers: 1, onNote: (note: string) => notes.push(note) });
  return { ...result, notes };
}

test('the L-shaped corner meets its tolerance, and its frame shows the error of each cell', {
  tags: 'long',
}, async () => {
  const { status, folder, notes } = await run(gallery('l-shaped-corner'));
  expect([status, notes]).toEqual(['done', []]);
  const [, frame] = /file="(.*?)"/.exec(readFileSync(join(folder, 'solution.pvd'), 'utf8')) ?? [];
  expect(readFileSync(join(folder, frame), 'latin1')).toContain('Name="error"');
});

test.each(['gradient', 'residual'])('the L-shaped corner converges at the optimal rate by %s', async (estimator) => {
  const solved = async (vertices: number) =>
    (await run(gallery('l-shaped-corner', `estimator: ${estimator}, vertices: ${vertices}`))).monitors;
  const [coarse, fine] = [await solved(200), await solved(800)];
  // Uniform meshes give a third.
  const rate = Math.log(coarse.gradientError / fine.gradientError) / Math.log(fine.vertices / coarse.vertices);
  expect(rate).toBeGreaterThan(0.48);
});

test('a mesh for the flux into a wall beats one for the field, and its estimate bounds its error', {
  tags: 'long',
}, async () => {
  const goal = await run(gallery('wall-flux-goal'));
  const hessian = await run(gallery('wall-flux-goal', 'vertices: 800'));
  const [ours, theirs] = [goal, hessian].map(({ monitors }) => Math.abs(monitors.wallFlux / 0.99 - 1));
  expect(goal.status).toBe('done');
  expect(ours).toBeLessThan(theirs / 10);
  expect(ours).toBeLessThan(goal.monitors.estimatedError);
});

test('a goal with a flat adjoint still resolves the source that feeds it', { tags: 'long' }, async () => {
  const { monitors } = await run(`
mesh: { box: { max: [1, 1], cells: 10 } }
physics: { model: transport, velocity: [1, 0], diffusivity: 0.005, source: "exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.002)/(0.002*pi)" }
boundaries: { xmin: { value: 0 } }
monitors: { outflow: { integral: u, on: xmax } }
adapt: { estimator: goal, monitor: outflow, vertices: 300 }`);
  expect(Math.abs(monitors.outflow - 1)).toBeLessThan(1e-3);
});

test.each(['hessian', 'gradient', 'residual', 'goal, monitor: level'])(
  'a zero solution has no error by %s',
  async (estimator) => {
    const { monitors } = await run(`
mesh: { box: { max: [1, 1], cells: 4 } }
physics: { model: transport, diffusivity: 1 }
boundaries: { default: { value: 0 } }
monitors: { level: { mean: u } }
adapt: { tolerance: 1e-6, estimator: ${estimator} }`);
    expect(monitors.estimatedError).toBe(0);
    expect(monitors.vertices).toBeLessThan(100);
  },
);

test('a tolerance that the limits on sizes forbid is refused, and one that they nearly allow has a note', {
  tags: 'long',
}, async () => {
  const limited = (tolerance) =>
    run(gallery('l-shaped-corner', `estimator: gradient, tolerance: ${tolerance}, minSize: 0.2`));
  await expect(limited(0.005)).rejects.toThrow(
    /for a tolerance of 0.005, and has stopped falling.*Lower adapt.minSize/,
  );
  expect((await limited(0.1)).notes).toEqual([expect.stringMatching(/of 0.1, and has stopped falling/)]);
});

test.each(['gradient', 'residual'])(
  'a run keeps the error of a passing blob in tolerance by %s',
  { tags: 'long' },
  async (estimator) => {
    const { estimatedError, gradientError } = await monitorsOf(`
define: { width: 0.01 + 0.04*t, blob: 0.01/width*exp(-((x - 0.35 - t)^2 + (y - 0.5)^2)/width) }
mesh: { box: { max: [1, 1], cells: 12 } }
physics: { model: transport, velocity: [1, 0], diffusivity: 0.01 }
initial: { u: blob }
time: { end: 0.2 }
adapt: { estimator: ${estimator}, tolerance: 0.15 }
monitors:
  misfit: { integral: (dudx + 2*(x - 0.35 - t)/width*blob)^2 + (dudy + 2*(y - 0.5)/width*blob)^2 }
  energy: { integral: dudx^2 + dudy^2 }
  gradientError: { formula: sqrt(misfit/energy) }`);
    expect(Math.max(...estimatedError)).toBeLessThan(0.15);
    for (const [step, error] of gradientError.entries())
      expect(Math.abs(Math.log(estimatedError[step] / error))).toBeLessThan(Math.log(1.25));
  },
);

const WAVE = 'mesh: { box: { max: [1, 1], cells: 4 } }\nphysics: { model: wave }\ntime: { end: 1 }\n';
const STEADY = `${COOLING.replace(/^(time|output): .*\n/gm, '')}monitors:
  steepest: { max: dudx }
  dose: { timeIntegral: level }
  level: { mean: u }
  twice: { formula: 2*minQuality }
`;

test.each([
  [
    WAVE.replace('end: 1', 'end: 1, scheme: spacetime'),
    'estimator: goal',
    /is goal, but the adjoint.*system of first order/,
  ],
  [COOLING, 'estimator: goal, monitor: volume', /adapt.estimator is goal.*time.scheme: spacetime/],
  [STEADY, 'estimator: moess', /for the approximation model/],
  [STEADY, 'unknowns: 100', /adapt.unknowns is for the approximation model/],
  [STEADY, 'estimator: gradient, norm: 1', /adapt.norm belongs to the estimator hessian/],
  [STEADY, 'monitor: level', /Add estimator: goal/],
  [STEADY, 'estimator: goal', /Name one with adapt.monitor/],
  [STEADY, 'estimator: goal, monitor: levle', /Did you mean "level"/],
  [STEADY, 'estimator: goal, monitor: steepest', /"steepest" has no derivative by u/],
  [STEADY, 'estimator: goal, monitor: twice', /"minQuality" has no derivative by u/],
  [STEADY, 'estimator: goal, monitor: volume', /"volume" does not depend on u/],
  [STEADY, 'estimator: goal, monitor: dose', /the problem is steady/],
])('refusal %#: what cannot be offered is told at its line', async (text, adapt, message) => {
  const error = await run(`${text}adapt: { vertices: 100, ${adapt} }`).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.message).toContain(`case.yaml:${text.split('\n').length}: `);
});
