import { call, type Expression, type Formula } from './formula.js';

/** The product of a formula of time and one of space. */
export interface SeparatedTerm {
  readonly amplitude: Formula;
  readonly shape: Formula;
}

type Term = readonly [amplitude: Expression, shape: Expression];

/** Products of sums multiply their terms, which soon cost more than they save. */
const MOST_TERMS = 64;
const ZERO: Expression = { kind: 'number', value: 0 };
const ONE: Expression = { kind: 'number', value: 1 };

const product = (a: Expression, b: Expression): Expression => (a === ONE ? b : b === ONE ? a : call('*', a, b));
const gated = (test: Expression, value: Expression): Expression =>
  test === ONE ? value : call('if', test, value, ZERO);
const negated = ([amplitude, shape]: Term): Term => [call('unary -', amplitude), shape];

/** A formula as Σ amplitude(t) shape(x, y, z), if it is written in a way that shows one. */
export function separate(formula: Formula): SeparatedTerm[] | undefined {
  const definitions = new Map(formula.definitions.map(({ name, value }) => [name, value]));
  const known = new Map<Expression, readonly string[]>();
  const variablesOf = (tree: Expression): readonly string[] => {
    if (tree.kind === 'number') return [];
    const parts = tree.kind === 'call' ? tree.operands : definitions.get(tree.name);
    if (!known.has(tree)) known.set(tree, parts ? [...new Set([parts].flat().flatMap(variablesOf))] : [tree.name]);
    return known.get(tree) as string[];
  };

  const termsOf = (tree: Expression): Term[] | undefined => {
    const variables = variablesOf(tree);
    if (tree.kind === 'number') return tree.value === 0 ? [] : [[tree, ONE]];
    if (!variables.includes('t')) return [[ONE, tree]];
    if (variables.length === 1) return [[tree, ONE]];
    if (tree.kind === 'variable') return termsOf(definitions.get(tree.name) as Expression);
    const parts: Term[][] = [];
    for (const operand of tree.operands) {
      const terms = termsOf(operand);
      if (!terms) return undefined;
      parts.push(terms);
    }
    const terms = combined(tree.name, parts);
    return terms && terms.length <= MOST_TERMS ? terms : undefined;
  };

  const part = (body: Expression): Formula => {
    const variables = variablesOf(body);
    const isUsed = ({ value }: { value: Expression }): boolean =>
      variablesOf(value).every((name) => variables.includes(name));
    return { ...formula, body, variables, definitions: formula.definitions.filter(isUsed) };
  };
  return termsOf(formula.body)?.map(([amplitude, shape]) => ({ amplitude: part(amplitude), shape: part(shape) }));
}

/** Whether it is such a sum, and depends on time. */
export const isSignal = (formula: Formula): boolean =>
  formula.variables.includes('t') && separate(formula) !== undefined;

function combined(name: string, [a, b, c]: readonly Term[][]): Term[] | undefined {
  const within = ([when, where]: Term, terms: readonly Term[]): Term[] =>
    terms.map(([amplitude, shape]) => [gated(when, amplitude), gated(where, shape)]);
  switch (name) {
    case '+':
      return [...a, ...b];
    case '-':
      return [...a, ...b.map(negated)];
    case 'unary -':
      return a.map(negated);
    case '*':
      return a.flatMap((one) => b.map((other): Term => [product(one[0], other[0]), product(one[1], other[1])]));
    case '/':
      if (b.length !== 1) return undefined;
      return a.map(([amplitude, shape]) => [call('/', amplitude, b[0][0]), call('/', shape, b[0][1])]);
    case 'and':
      if (a.length !== 1 || b.length !== 1) return undefined;
      return [[call('and', a[0][0], b[0][0]), call('and', a[0][1], b[0][1])]];
    case 'if': {
      if (a.length !== 1) return undefined;
      const [[when, where]] = a;
      const otherTimes = when === ONE ? [] : within([call('not', when), ONE], c);
      const otherPlaces = where === ONE ? [] : within([when, call('not', where)], c);
      return [...within(a[0], b), ...otherTimes, ...otherPlaces];
    }
    default:
      return undefined;
  }
}
