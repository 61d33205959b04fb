import { expect, test } from 'vitest';
import { createMover } from '#built/adapt/move/mover.js';
import { Stepper } from '#built/framework/driver/stepper.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { createTransport } from '#built/physics/transport/model.js';
import { createWave } from '#built/physics/wave/model.js';
import { distance, errorOf, formula, formulas, march, resting, roughBox, valueOn } from '../../physics/experiments.js';

const mesh = roughBox(24, 6);
const firstOf = (model) => ({ time: 0, mesh, fields: model?.initial(mesh) ?? [] });
const piston = (speed) => createMover({ motions: [{ patches: [2], velocity: formulas(speed, 0) }] });
const carried = (slope = 0) =>
  createTransport({
    velocity: formulas(1, 0),
    initial: { u: formula(`sin(6*x) + ${slope}*x`) },
    boundaries: [valueOn([1], `sin(-6*t) - ${slope}*t`)],
  });

function run(options, stops = [options.end], between = () => {}) {
  const stepper = new Stepper({ start: 0, ...options });
  const states = [firstOf(options.model)];
  for (const stop of stops) {
    while (states.at(-1).time < stop) {
      between(stepper, states.at(-1));
      states.push(stepper.step(states.at(-1), stop));
    }
  }
  return states;
}

test.each([1e-3, 1e-4])('the time error of a run stays below a tolerance of %d', (tolerance) => {
  // At a peak the limiter would cut errors of the mesh too, by an amount that depends on the steps.
  const reference = march(carried(8), mesh, resting, 4, 500).fields[0].values;
  expect(distance(run({ model: carried(8), end: 4, tolerance }).at(-1), reference)).toBeLessThan(tolerance);
});

test('a fixed step lands on output times without slivers', () => {
  const times = run({ end: 1, fixedStep: 0.1 }, [0.3, 0.41, 1]).map(({ time }) => time);
  expect(times).toHaveLength(1 + 3 + 2 + 6);
  expect(times).toEqual(expect.arrayContaining([0.3, 0.41, 1]));
  for (let i = 1; i < times.length; i++) expect(times[i] - times[i - 1]).toBeGreaterThan(0.05);
});

test.each([
  [
    'a jump in the initial data',
    createTransport({ diffusivity: formula(1), initial: { u: formula('if(x < 0.5, 1, 0)') } }),
  ],
  ['a cold start against a hot wall', createTransport({ diffusivity: formula(1), boundaries: [valueOn([1], 1)] })],
  ['a source that is switched on', createTransport({ diffusivity: formula(1), source: formula('if(t > 0.31, x, 0)') })],
  ['a source that creeps up from nothing', createTransport({ source: formula('exp(-((t - 0.7)/0.05)^2)') })],
  ['a field that stays zero', createTransport({ diffusivity: formula(1) })],
  ['a wave that is driven from rest', createWave({ speed: formula(1), boundaries: [valueOn([1], 'sin(9*t)')] })],
  ['a wave whose source is switched on', createWave({ speed: formula(1), source: formula('if(t > 0.31, x, 0)') })],
])('%s takes a bounded number of steps', (_, model) => {
  expect(run({ model, end: 1 }).length).toBeLessThan(1000);
});

test('a source that is switched on gives its exact integral', () => {
  const model = createTransport({ source: formula('if(t > 0.31, 1, 0)') });
  expect(errorOf(run({ model, end: 1 }).at(-1), 0.69)).toBeLessThan(1e-3);
});

test('a solution that blows up ends the run with the time and the place', { tags: 'long' }, () => {
  const model = createTransport({ reaction: formula('-1/(0.5 - t + 1e-300)^2'), initial: { u: formula(1) } });
  const small = roughBox(2, 2);
  const stepper = new Stepper({ model, start: 0, end: 1 });
  expect(() => {
    for (let state = { time: 0, mesh: small, fields: model.initial(small) }; state.time < 1; )
      state = stepper.step(state, 1);
  }).toThrow(/at time 0\.49.*u reaches .* at \(/);
});

test('a piston that reaches the far wall ends the run with the time and the place', () => {
  expect(() => run({ mover: piston(-2), end: 1 })).toThrow(/at time 0\.5 the walls "xmax" and "xmin" meet at \(/);
});

test('without a model, the steps follow a boundary that swings fast', () => {
  const states = run({ mover: piston('5*cos(50*t)'), end: 1 });
  expect(states.length).toBeGreaterThan(100);
  expect(volumeOf(states.at(-1).mesh)).toBeCloseTo(1 + Math.sin(50) / 10, 8);
});

test('a forecast takes longer steps to the end, and leaves the run as it was', () => {
  const plain = run({ model: carried(), end: 4 });
  const looking = run({ model: carried(), end: 4 }, [4], (stepper, state) => stepper.forecast(state).next());
  expect(looking.at(-1).fields).toEqual(plain.at(-1).fields);

  const model = carried();
  const predicted = [...new Stepper({ model, start: 0, end: 4 }).forecast(firstOf(model))];
  expect(predicted.length).toBeLessThan(0.6 * plain.length);
  expect(errorOf(predicted.at(-1), 'sin(6*(x - 4))')).toBeLessThan(0.05);
});

test('a forecast ends quietly where the run will fail', () => {
  const predicted = [...new Stepper({ mover: piston(-2), start: 0, end: 1 }).forecast(firstOf())];
  expect(predicted.at(-1).time).toBeCloseTo(0.5, 1);
});
