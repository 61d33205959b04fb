import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runCase } from '#built/cases/library.js';
import { driftmeshIn } from '../command.js';
import { scratchCase, scratchFolder } from '../scratch.js';
import { differencesBetween } from './resumable.js';

/** Two substances that diffuse alike and turn into each other. Their sum is conserved, and their difference decays. */
const exchange = ({ number, transport }) => {
  const diffusions = ['a', 'b'].map((name) => transport(name, { diffusivity: 'kappa' }));
  return {
    fields: ['a', 'b'].map((name) => ({ name, components: 1, transfer: 'conservative' })),
    advance(state, mesh, time, accuracy) {
      const steps = diffusions.map((diffuse) => diffuse(state, mesh, time, accuracy));
      const [a, b] = steps.map(({ fields }) => fields[0]);
      const share = (1 - Math.exp(-2 * number('rate') * (time - state.time))) / 2;
      const mixed = (own, other) => ({
        ...own,
        values: own.values.map((value, v) => value + share * (other.values[v] - value)),
      });
      return { fields: [mixed(a, b), mixed(b, a)], error: Math.max(...steps.map(({ error }) => error)) };
    },
  };
};

const CASE = `define: { kappa: 0.01, rate: 1 }
mesh: { box: { max: [1, 1], cells: 8 } }
initial: { a: exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.01) }
motion: { xmax: { velocity: [0.3*y, 0] } }
time: { end: 0.5 }
adapt: { field: [a, b], vertices: 300 }
monitors: { sum: { integral: a + b }, difference: { integral: a - b } }`;

test("a user's model gets motion, adaptation, output and resume", { tags: 'long' }, async () => {
  const { file, out, folder } = scratchCase(CASE);
  const whole = await runCase(file, { model: exchange, out: join(folder, 'whole'), workers: 1 });
  const { sum, difference, vertices, volume } = whole.monitors;
  expect([sum / (0.01 * Math.PI), difference / sum, vertices / 300, volume]).toEqual([
    expect.closeTo(1, 1),
    expect.closeTo(Math.exp(-1), 3),
    expect.closeTo(1, 0.7),
    expect.closeTo(1.075, 6),
  ]);

  const stop = new AbortController();
  const onProgress = ({ time }) => time > 0.22 && stop.abort();
  await runCase(file, { model: exchange, out, signal: stop.signal, onProgress });
  await runCase(file, { model: exchange, out, resume: true });
  expect(differencesBetween(out, whole.folder)).toEqual([]);
});

test('a model that forgets a field is told which', async () => {
  const { file, out } = scratchCase(CASE);
  const model = (kit) => ({ ...exchange(kit), advance: ({ fields }) => ({ fields: fields.slice(1), error: 0 }) });
  await expect(runCase(file, { model, out, set: ['adapt=null'] })).rejects.toThrow(/gave nothing for the field "a"/);
});

const DECAY = `export default ({ number }, rate = number('rate')) => ({
  fields: [{ name: 'a', components: 1, transfer: 'conservative' }],
  advance: ({ time, fields: [a] }, _, next) => ({
    fields: [{ ...a, values: a.values.map((value) => value * Math.exp(RATE * (time - next))) }],
    error: 0,
  }),
});`;
const DECAYING = `define: { rate: 1 }
mesh: { box: { max: [1, 1], cells: 2 } }
initial: { a: 1 + x }
time: { end: 1, step: 0.5 }
monitors: { amount: { integral: a } }`;

test('the commands take a model from a module, and check catches a change to it', { tags: 'long' }, () => {
  const { folder, file } = scratchFolder(onTestFinished);
  file('case.yaml', DECAYING);
  const command = (rate, ...words) => {
    file('decay.mjs', DECAY.replace('RATE', rate));
    return driftmeshIn(folder, ...words, 'case.yaml', '--model', 'decay.mjs', '--workers', '1');
  };
  const right = 'rate';
  expect(command(right, 'check', '--update')).toMatchObject({ status: 0, stdout: expect.not.stringMatching(/failed/) });
  expect(command('1.1', 'check')).toMatchObject({ status: 1, stdout: expect.stringMatching(/amount at time/) });
  const { variants } = JSON.parse(command(right, 'sweep', '--json', '--vary', 'define.rate=0,2').stdout);
  expect(variants.map(({ monitors }) => monitors.amount)).toEqual(
    [1.5, 1.5 * Math.exp(-2)].map((each) => expect.closeTo(each, 10)),
  );
});

test.each([
  ['export const a = 1;', /model.mjs: the default export is no function/],
  ['export default () => {', /model.mjs: the model cannot be loaded: SyntaxError/],
  ['export default () => ({});', /model.mjs: the model has no advance/],
  [DECAY, /at time 0 the model failed in .*model.mjs:4: ReferenceError: RATE/],
])('a faulty module is named, with its fault: %#', async (text, message) => {
  const { file, path } = scratchFolder(onTestFinished);
  const options = { model: file('model.mjs', text), out: path('out'), workers: 1 };
  await expect(runCase(file('case.yaml', DECAYING), options)).rejects.toThrow(message);
});

test('a run is not resumed with a changed module', async () => {
  const { file, path } = scratchFolder(onTestFinished);
  const run = (rate) =>
    runCase(file('case.yaml', DECAYING), {
      model: file('model.mjs', DECAY.replace('RATE', rate)),
      out: path('out'),
      resume: true,
    });
  await run('1');
  await expect(run('2')).rejects.toThrow(/the file model.mjs has other content/);
});

test('the same model as equations has the same solution, alone or as a step of another', { tags: 'long' }, async () => {
  const terms = {
    fields: { a: 'scalar', b: 'scalar' },
    equations: { a: 'dt(a) = div(kappa*grad(a)) + rate*(b - a)', b: 'dt(b) = div(kappa*grad(b)) + rate*(a - b)' },
  };
  const wrapped = ({ equations }) => ({ ...equations(terms) });
  for (const model of [({ equations }) => equations({ ...terms, degree: 2 }), wrapped]) {
    const { file, out } = scratchCase(CASE);
    const { sum, difference } = (await runCase(file, { model, out, workers: 1, set: ['adapt.vertices=100'] })).monitors;
    expect([sum / (0.01 * Math.PI), difference / sum]).toEqual([
      expect.closeTo(1, 0.7),
      expect.closeTo(Math.exp(-1), 3),
    ]);
  }
});
