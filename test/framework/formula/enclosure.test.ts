import { expect, test } from 'vitest';
import { compileOnArray } from '#built/framework/formula/compile.js';
import { Enclosure } from '#built/framework/formula/enclosure.js';
import { FUNCTIONS } from '#built/framework/formula/operations.js';
import { formula, range } from '../../adapt/meshes.js';
import { seededRandom } from '../../random.js';

const calls = [...FUNCTIONS].map(
  ([name, { fewestOperands }]) => `${name}(${['x', 'y', 'z'].slice(0, fewestOperands)})`,
);
const operations = ['+', '-', '*', '/', '^', '<', '<=', '>', '>=', '==', '!=', 'and', 'or'].map(
  (name) => `x ${name} y`,
);
const others = [
  '-x',
  'not x',
  'x^2',
  'x^3',
  'x^-2',
  'x^0.5',
  '2^x',
  'x*x',
  'mod(x, 0.7)',
  'hypot(x, y, z)',
  'if(x < 0, y, z)',
  'sqrt(x) < y',
  'if(sqrt(x), y, z)',
  'besselJ(1, 3*x)',
  'besselI(1, x)',
  'besselI(2, x)',
  'x^-1',
  'x^-0.5',
  'exp(-(x - y)^2)/(1 + hypot(x, z))',
  'abs(x*y - z)*tanh(x + y) - log(1 + z^2)',
];

const all = [...calls, ...operations, ...others];

function escapes({ low, high, isPartial, result }, found) {
  const slack = 1e-12 * (1 + Math.abs(found));
  return Number.isNaN(found) ? !isPartial[result] : found < low[result] - slack || found > high[result] + slack;
}

test('bounds hold every value that any operation takes within them', () => {
  const random = seededRandom(1);
  const failures = all.filter((text) => {
    const parsed = formula(text);
    const [enclosure, value] = [new Enclosure(parsed), compileOnArray(parsed, parsed.variables)];
    return range(200).some(() => {
      const lows = parsed.variables.map(() => 8 * random() - 4);
      const highs = lows.map((low) => low + 5 * random() ** 3);
      enclosure.over(lows, highs);
      return range(10).some(() =>
        escapes(enclosure, value(Float64Array.from(lows, (low, k) => low + random() * (highs[k] - low)))),
      );
    });
  });
  expect(failures).toEqual([]);
});
