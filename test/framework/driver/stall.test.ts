import { expect, test } from 'vitest';
import { StallWatch } from '#built/framework/driver/stall.js';
import { Stepper } from '#built/framework/driver/stepper.js';
import { StepError } from '#built/framework/errors.js';
import { unitBox } from '../../physics/experiments.js';

const mesh = unitBox(1, 1);

/** Runs a model that fails on any step longer than `longestAt` its time. Only its last vertex changes. */
function run(longestAt, { end = 1, until = end, ...options } = {}) {
  const fieldsAt = (time) => [{ name: 'u', components: 1, values: Float64Array.of(0, 0, 0, time) }];
  const model = {
    advance(state, _, time) {
      if (time - state.time > longestAt(state.time)) throw new StepError('the lip moves too far');
      return { fields: fieldsAt(time), error: 0 };
    },
  };
  const notes = [];
  const stall = new StallWatch({ end, maxSteps: 1e7, note: (text) => notes.push(text), ...options });
  const stepper = new Stepper({ model, stall, start: 0, end, maxStep: options.maxStep });
  try {
    for (let state = { time: 0, mesh, fields: fieldsAt(0) }; state.time < until; ) state = stepper.step(state, end);
  } catch (error) {
    return { notes, error };
  }
  return { notes };
}

test.each([1e-6, 1, 1e6])('a run of length %d that stalls says when, where and why, and then fails', (end) => {
  const { notes, error } = run((time) => (time < 0.3 * end ? end : 1e-9 * end), { end });
  const account = 'since the lip moves too far; u changes fastest at \\(1, 1\\); the shortest edge is 1.0e\\+0';
  expect(notes).toEqual([expect.stringMatching(`^at time .* is stalling: .*${account}`)]);
  expect(error.message).toMatch(new RegExp(`has stalled: .*${account}.*raise time.maxSteps`));
  expect([error.time / end, error.point]).toEqual([expect.closeTo(0.32, 1), [1, 1]]);
});

test('a passage of short steps is noted, and the run goes on', () => {
  const { notes, error } = run((time) => (time < 1e-6 ? 1e-9 : 1));
  expect([notes.length, error]).toEqual([1, undefined]);
});

test.each([
  ['a start from tiny steps', (time) => 1e-11 + time / 10, {}],
  ['steps that the user bounds', () => 1, { maxStep: 2e-7, until: 2e-3 }],
  ['a far end that a condition will forestall', () => 1, { end: 1e9, until: 5000, mayStopEarly: true }],
  ['a raised limit', () => 1e-9, { until: 5e-6, maxSteps: 1e12 }],
])('%s is no stall', (_, longestAt, options) => {
  expect(run(longestAt, options)).toEqual({ notes: [] });
});
