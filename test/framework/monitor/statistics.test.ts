import { expect, test } from 'vitest';
import { describeVerdict, judge } from '#built/framework/monitor/expectation.js';
import { STATISTICS, statisticOf } from '#built/framework/monitor/statistics.js';

/** Unevenly spaced, as automatic steps are. */
function sampled(signal, end, count = 400) {
  const times = Array.from({ length: count + 1 }, (_, i) => end * (i / count) ** 1.3);
  return { times, values: times.map(signal) };
}

test.each([
  [2.798522, 0.218735, 7],
  [1.760972, 0.086888, 15],
  [40, 0, 10],
  [5, -0.3, 6],
  [6, 2.5, 10],
  [1, 0.1, 5],
])('the fit recovers a frequency of %d and a decay of %d over a time of %d', (frequency, decay, end) => {
  const series = sampled((t) => 3 + 0.01 * Math.exp(-decay * t) * Math.cos(frequency * t + 0.4), end);
  expect(statisticOf(series, 'frequency')).toBeCloseTo(frequency, 7);
  expect(statisticOf(series, 'decay')).toBeCloseTo(decay, 7);
});

test('the fit sees through a harmonic and noise', () => {
  const signal = (t) => Math.exp(-0.1 * t) * (Math.cos(2 * t) + 0.03 * Math.cos(4 * t)) + 0.02 * Math.sin(1e5 * t * t);
  expect(statisticOf(sampled(signal, 20), 'frequency')).toBeCloseTo(2, 2);
  expect(statisticOf(sampled(signal, 20), 'decay')).toBeCloseTo(0.1, 2);
});

test('a signal that never turns has no frequency', () => {
  for (const signal of [Math.exp, () => 1]) expect(statisticOf(sampled(signal, 1), 'frequency')).toBeNaN();
});

test('growth is the exponential rate within the span', () => {
  const series = sampled((t) => -Math.exp(0.7 * Math.min(t, 3)), 5);
  expect(statisticOf(series, 'growth', { from: 1, to: 3 })).toBeCloseTo(0.7, 12);
});

test('extremes and their times respect a span whose ends fall between steps', () => {
  const series = { times: [0, 1, 2, 3], values: [5, 1, 3, 2] };
  const over = (span) =>
    ['last', 'min', 'max', 'timeOfMin', 'timeOfMax'].map((name) => statisticOf(series, name, span));
  expect(over({})).toEqual([2, 1, 5, 1, 0]);
  expect(over({ from: 0.75, to: 1.75 })).toEqual([2.5, 1, 2.5, 1, 1.75]);
});

test.each(STATISTICS)('NaN and an empty span never pass as %s', (over) => {
  const series = sampled((t) => 2 + Math.cos(t), 20);
  const spoiled = { ...series, values: series.values.with(-1, Number.NaN) };
  expect(judge({ over, below: 1e9 }, series).passed).toBe(true);
  expect(judge({ over, below: 1e9 }, spoiled).passed).toBe(false);
  expect(judge({ over, below: 1e9, from: 21 }, series).passed).toBe(false);
});

test.each([
  [0, 1e-170, 1],
  [0, 1e170, 1e-120],
  [1e9, 1, 1e9],
])('fits are the same at an offset of %d, a scale of %d and a unit of time of %d', (offset, scale, unit) => {
  const inUnits = ({ times, values }, base) => ({
    times: times.map((time) => time * unit),
    values: values.map((value) => base + scale * value),
  });
  const swing = inUnits(
    sampled((t) => Math.exp(-0.2 * t) * Math.cos(3 * t), 7),
    offset,
  );
  expect(statisticOf(swing, 'frequency') * unit).toBeCloseTo(3, 5);
  expect(statisticOf(swing, 'decay') * unit).toBeCloseTo(0.2, 5);
  expect(statisticOf(inUnits(sampled(Math.exp, 7), 0), 'growth') * unit).toBeCloseTo(1, 10);
});

test('a verdict shows a miss beside a large offset', () => {
  const verdict = judge({ monitor: 'p', over: 'last', below: 101325.001 }, { times: [0], values: [101325.0042] });
  expect(describeVerdict(verdict)).toBe('p is 101325.0042, expected below 101325.001');
});
