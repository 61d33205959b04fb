import type { Expression, Formula } from './formula.js';

/** A bound on a formula's degree as a polynomial, given that of each variable. Infinite if it is no polynomial. */
export function polynomialDegree(formula: Formula, degreeOfVariable: (name: string) => number): number {
  const defined = new Map<string, number>();
  const degreeOf = (tree: Expression): number => {
    if (tree.kind === 'number') return 0;
    if (tree.kind === 'variable') return defined.get(tree.name) ?? degreeOfVariable(tree.name);
    const degrees = tree.operands.map(degreeOf);
    const highest = Math.max(...degrees);
    if (highest === 0 || ['+', '-', 'unary -'].includes(tree.name)) return highest;
    if (tree.name === '*') return degrees[0] + degrees[1];
    if (tree.name === '/' && degrees[1] === 0) return highest;
    const exponent = tree.name === '^' && tree.operands[1].kind === 'number' ? tree.operands[1].value : 0;
    return Number.isInteger(exponent) && exponent > 0 ? highest * exponent : Number.POSITIVE_INFINITY;
  };
  for (const { name, value } of formula.definitions) defined.set(name, degreeOf(value));
  return degreeOf(formula.body);
}
