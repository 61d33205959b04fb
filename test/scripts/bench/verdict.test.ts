import { expect, test } from 'vitest';
import { verdictOn } from '#built/scripts/bench/verdict.js';

const speed = (value) => ({ what: 'speed', value, better: 'higher', floor: 1, target: 3 });
const cells = (value) => ({ what: 'cells', value, better: 'lower', floor: 100 });

test.each([
  [[speed(3), cells(100)], false, 'target met'],
  [[speed(1), cells(100)], false, 'floor met'],
  [[speed(3), cells(101)], true, '**missed**: cells'],
  [[speed(0.9), cells(101)], true, '**missed**: speed, cells'],
  [[speed(Number.NaN)], false, 'not measured'],
  [[{ what: 'seconds', value: 1, better: 'lower' }], false, 'no floor'],
])('figures are held to their bounds from the right side (%#)', (checks, missed, text) => {
  expect(verdictOn(checks)).toEqual({ missed, text });
});
