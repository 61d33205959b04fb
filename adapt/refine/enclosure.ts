import type { Expression, Formula } from '../../framework/formula/formula.js';
import { type Operation, operationNamed } from '../../framework/formula/operations.js';

/** The values from `low` to `high`. A value that may be NaN has the whole line. */
export class Interval {
  low = Number.NEGATIVE_INFINITY;
  high = Number.POSITIVE_INFINITY;

  set(low: number, high: number): this {
    const isKnown = low <= high;
    this.low = isKnown ? low : Number.NEGATIVE_INFINITY;
    this.high = isKnown ? high : Number.POSITIVE_INFINITY;
    return this;
  }

  unknown(): this {
    return this.set(Number.NaN, Number.NaN);
  }

  get isUnknown(): boolean {
    return this.low === Number.NEGATIVE_INFINITY && this.high === Number.POSITIVE_INFINITY;
  }

  holds(value: number): boolean {
    return this.low <= value && value <= this.high;
  }

  /** Whether it holds `phase` plus a multiple of `period`. */
  meets(phase: number, period: number): boolean {
    return Math.ceil((this.low - phase) / period) <= (this.high - phase) / period;
  }
}

type Enclosure = () => Interval;
type Evaluate = Operation['evaluate'];
/** Writes to `out` all that an operation can give. One of a single operand gets that twice. */
type Bound = (out: Interval, f: Evaluate, a: Interval, b: Interval) => Interval;

/** Most operations are monotone in each operand on either side of zero, so they are extreme at the ends or there. */
const atCorners: Bound = (out, f, a, b) => {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let i = 0, rows = cornerCount(a); i < rows; i++) {
    for (let j = 0, columns = a === b ? 1 : cornerCount(b); j < columns; j++) {
      const value = f(corner(a, i), corner(b, j));
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  return out.set(low, high);
};
const cornerCount = ({ low, high }: Interval): number => (low === high ? 1 : low < 0 && high > 0 ? 3 : 2);
const corner = ({ low, high }: Interval, i: number): number => (i === 0 ? low : i === 1 ? high : 0);

const wave =
  (crest: number): Bound =>
  (out, f, a, b) => {
    if (atCorners(out, f, a, b).isUnknown) return out;
    return out.set(a.meets(crest + Math.PI, 2 * Math.PI) ? -1 : out.low, a.meets(crest, 2 * Math.PI) ? 1 : out.high);
  };

const unless =
  (isSingular: (a: Interval, b: Interval) => boolean): Bound =>
  (out, f, a, b) =>
    isSingular(a, b) ? out.unknown() : atCorners(out, f, a, b);

const equality: Bound = (out, f, a, b) => (a.high < b.low || b.high < a.low ? atCorners(out, f, a, b) : out.set(0, 1));
const power = unless((a, b) => (a.holds(0) && b.low < 0) || (a.low < 0 && b.low < b.high));

const MONOTONE = [
  ...['+', '-', '*', 'unary -', '<', '<=', '>', '>=', 'and', 'or', 'not', 'min', 'max', 'hypot', 'abs', 'sign'],
  ...['floor', 'ceil', 'round', 'sqrt', 'cbrt', 'exp', 'expm1', 'log', 'ln', 'log1p', 'log2', 'log10', 'erf', 'erfc'],
  ...['asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh'],
];

/** An operation that is not here may give anything. */
const BOUNDS = new Map<string, Bound>([
  ...MONOTONE.map((name): [string, Bound] => [name, atCorners]),
  ['/', unless((_, b) => b.holds(0))],
  ['^', power],
  ['pow', power],
  ['==', equality],
  ['!=', equality],
  ['sin', wave(Math.PI / 2)],
  ['cos', wave(0)],
  ['tan', unless((a) => a.meets(Math.PI / 2, Math.PI))],
  ['atan2', unless((y, x) => y.holds(0) && x.low <= 0)],
  ['mod', unless((a, b) => b.low < b.high || a.meets(0, Math.abs(b.low)))],
]);

/** These give 0 or 1 even for NaN, which any other operation passes on. */
const TESTS = ['<', '<=', '>', '>=', '==', '!=', 'and', 'or', 'not'];

function call(name: string, operands: readonly Enclosure[]): Enclosure {
  const out = new Interval();
  if (name === 'if') return () => choose(out, operands[0](), operands[1](), operands[2]());
  if (name === 'clamp') return call('min', [call('max', operands.slice(0, 2)), operands[2]]);
  if (operands.length > 2) return call(name, [call(name, operands.slice(0, -1)), operands[operands.length - 1]]);
  const bound = BOUNDS.get(name);
  if (!bound) return () => out;
  const { evaluate } = operationNamed(name);
  const isTest = TESTS.includes(name);
  const [first, second] = operands;
  return () => {
    const a = first();
    const b = second ? second() : a;
    if (!a.isUnknown && !b.isUnknown) return bound(out, evaluate, a, b);
    return isTest ? out.set(0, 1) : out.unknown();
  };
}

function choose(out: Interval, test: Interval, a: Interval, b: Interval): Interval {
  if (!test.holds(0)) return out.set(a.low, a.high);
  return test.low === test.high ? out.set(b.low, b.high) : out.set(Math.min(a.low, b.low), Math.max(a.high, b.high));
}

/**
 * Interval arithmetic: the function returned gives, to rounding, bounds on the formula for the ranges that `inputs`
 * then hold, one for each of `formula.variables`.
 */
export function enclosureOf(formula: Formula, inputs: readonly Interval[]): Enclosure {
  const build = (tree: Expression): Enclosure => {
    if (tree.kind === 'call') return call(tree.name, tree.operands.map(build));
    const out = new Interval();
    if (tree.kind === 'number') {
      out.set(tree.value, tree.value);
      return () => out;
    }
    const definition = formula.definitions.find(({ name }) => name === tree.name);
    if (definition) return build(definition.value);
    // A copy, since the same interval twice stands for a single operand.
    const input = inputs[formula.variables.indexOf(tree.name)];
    return () => out.set(input.low, input.high);
  };
  return build(formula.body);
}
