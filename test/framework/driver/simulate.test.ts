import { expect, test } from 'vitest';
import { frameTimes } from '#built/framework/driver/clock.js';
import { evolve } from '#built/framework/driver/simulate.js';
import { Stopwatch } from '#built/framework/driver/stopwatch.js';

/** Runs steps of 0.3 with a remesh always due, on meshes that are just their generation's number. */
async function observed(evolution, signal) {
  const seen = [];
  const stepper = { step: (state, until) => ({ ...state, time: Math.min(until, +(state.time + 0.3).toFixed(9)) }) };
  const remesher = { isDue: () => true, remesh: (state) => ({ ...state, mesh: state.mesh + 1 }) };
  const observer = { observe: ({ time, mesh }, { isFrame }) => void seen.push([time, mesh, isFrame]) };
  await evolve(
    { time: 0, mesh: 0 },
    { model: {}, remesher, evolution: { stepper, ...evolution } },
    [observer],
    new Stopwatch(),
    signal,
  );
  return seen;
}

test('steps land on frames, each time is observed once, and before its remesh', async () => {
  expect(await observed({ end: 1, every: 0.5 })).toEqual([
    [0, 0, true],
    [0.3, 0, false],
    [0.5, 1, true],
    [0.8, 2, false],
    [1, 3, true],
  ]);
});

test('default frames do not shorten steps', async () => {
  expect((await observed({ end: 1 })).map(([time]) => time)).toEqual([0, 0.3, 0.6, 0.9, 1]);
});

test('the state that meets the stop condition is the last, and a frame', async () => {
  expect((await observed({ end: 9, every: 5, stopsAt: ({ time }) => time > 0.5 })).at(-1)).toEqual([0.6, 1, true]);
});

test('an abort from the event loop is heard between steps', async () => {
  await expect(observed({ end: 1e12 }, AbortSignal.timeout(1))).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('rounding neither adds a frame next to the end nor shows in the times', () => {
  expect(frameTimes(0, 0.2, 0.05)).toEqual([0, 0.05, 0.1, 0.15, 0.2]);
  expect(frameTimes(0, Math.PI / 2, Math.PI / 40)).toHaveLength(21);
  expect(frameTimes(0, 1, 7)).toEqual([0, 1]);
  expect(frameTimes(-1, 1)).toHaveLength(11);
});
