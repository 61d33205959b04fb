// Scalar expressions as a graph in which equal subexpressions are one node. Forms are made of them at every level.
import type { Place } from '../errors.js';
import type { Expression, Formula } from '../formula/formula.js';
import { operationNamed } from '../formula/operations.js';

/** Lagrange elements. Degree 0 is one unknown for the whole domain. */
export interface Space {
  readonly name: string;
  readonly degree: number;
  /** Its functions live on facets, and their derivatives are tangential. */
  readonly isOnPatch?: boolean;
  /** Its nodes go by the mesh's own numbers, as a state's fields do, and not by those of unknowns. */
  readonly isOfMesh?: boolean;
  /** Of degree 1: in a curved cell too its functions are linear in x, as a hydrostatic pressure is. */
  readonly isAffine?: boolean;
}

/** One component of the functions of a space, or a derivative of it along some `axes`. */
export interface Basis {
  readonly space: Space;
  /** Its place among the numbers of a node. */
  readonly slot: number;
  readonly axes: readonly number[];
  /** It is the value at this corner, throughout the element. */
  readonly corner?: number;
}

/** The array whose functions are the unknowns: Jacobians are derivatives by it. */
export const SOLUTION = 'solution';

export type Leaf =
  | { readonly type: 'time' | 'inverse radius' }
  /** What the integrals over an element are in proportion to: its volume or area, and about an axis the radius. */
  | { readonly type: 'measure' }
  | { readonly type: 'coordinate' | 'normal'; readonly axis: number }
  /** A corner's barycentric coordinate, or its slope along an `axis`, which measures the cell. */
  | { readonly type: 'barycentric'; readonly corner: number; readonly axis?: number }
  /** A finite element function, whose value at a node is `array[node * stride + slot]`. */
  | (Basis & { readonly type: 'nodal'; readonly array: string; readonly stride: number })
  | (Basis & { readonly type: 'test' })
  /** A number that the caller gives, once or as `Samples`. It has no derivative. */
  | { readonly type: 'datum'; readonly name: string; readonly per: 'call' | 'element' | 'point' }
  | { readonly type: 'datum'; readonly name: string; readonly per: 'corner'; readonly corner: number }
  /** ∂/∂t of an expression, and ∇· of a flux that is to be integrated by parts. No kernel can hold these. */
  | { readonly type: 'rate'; readonly of: Scalar }
  | { readonly type: 'divergence'; readonly flux: readonly Scalar[]; readonly ordinal: number }
  /** Emitted code, which holds within the loop `scope`. */
  | { readonly type: 'code'; readonly source: string; readonly scope: number };

/** What a value may depend on. */
export enum On {
  Position = 1,
  Time = 2,
  Unknown = 4,
  /** A derivative of an unknown. */
  Gradient = 8,
  Test = 16,
  Rate = 32,
  Divergence = 64,
  /** Anything else that only a mesh can tell. */
  Mesh = 128,
}

export type Scalar = { readonly id: number; readonly depends: number } & (
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'leaf'; readonly leaf: Leaf }
  | { readonly kind: 'call'; readonly name: string; readonly operands: readonly Scalar[] }
);
export type LeafNode<Type extends Leaf['type']> = Scalar & { readonly leaf: Leaf & { readonly type: Type } };
export type Operand = Scalar | number;

/** Beside those of formulas: a value that no derivative looks into, its integral over the element, and its means there. */
const OPAQUE = ['frozen', 'integral', 'mean', 'centroid'];

const nodes = new Map<string, WeakRef<Scalar>>();
const forgetting = new FinalizationRegistry((key: string) => nodes.get(key)?.deref() ?? nodes.delete(key));
let created = 0;

function interned(key: string, create: (id: number) => Scalar): Scalar {
  const known = nodes.get(key)?.deref();
  if (known) return known;
  const node = create(created++);
  nodes.set(key, new WeakRef(node));
  forgetting.register(node, key);
  return node;
}

export const scalar = (value: Operand): Scalar =>
  typeof value === 'number'
    ? interned(String(value), (id) => ({ id, depends: 0, kind: 'number', value: value + 0 }))
    : value;
export const ZERO = scalar(0);
export const ONE = scalar(1);

const jointly = (operands: readonly Scalar[]): number => operands.reduce((all, { depends }) => all | depends, 0);

function dependenceOf(given: Leaf): number {
  if (given.type === 'coordinate') return On.Position;
  if (given.type === 'time') return On.Time;
  if (given.type === 'test') return On.Test;
  if (given.type === 'rate') return On.Rate | given.of.depends;
  if (given.type === 'divergence') return On.Divergence | jointly(given.flux);
  if (given.type !== 'nodal' || given.array !== SOLUTION) return On.Mesh;
  return given.axes.length > 0 ? On.Unknown | On.Gradient : On.Unknown;
}

export function leaf(given: Leaf): Scalar {
  const key =
    given.type === 'code'
      ? `${given.scope}: ${given.source}`
      : JSON.stringify(Object.entries(given).sort(), (_, part) => part?.id ?? part);
  return interned(key, (id) => ({ id, depends: dependenceOf(given), kind: 'leaf', leaf: given }));
}

export const TIME = leaf({ type: 'time' });
/** 1/r, in the terms that curvilinear axes add to a derivative. */
export const INVERSE_RADIUS = leaf({ type: 'inverse radius' });
export const coordinate = (axis: number): Scalar => leaf({ type: 'coordinate', axis });
export const datum = (name: string, per: 'call' | 'element' | 'point'): Scalar => leaf({ type: 'datum', name, per });

function call(name: string, operands: readonly Scalar[]): Scalar {
  const ids = operands.map(({ id }) => id);
  // Either order gives the same bits.
  if (name === '+' || name === '*') ids.sort((a, b) => a - b);
  return interned(`${name} ${ids}`, (id) => ({ id, depends: jointly(operands), kind: 'call', name, operands }));
}

const negated = (node: Scalar): Scalar | undefined =>
  node.kind === 'call' && node.name === 'unary -' ? node.operands[0] : undefined;

export function neg(operand: Operand): Scalar {
  const a = scalar(operand);
  return a.kind === 'number' ? scalar(-a.value) : (negated(a) ?? call('unary -', [a]));
}

export function add(first: Operand, second: Operand): Scalar {
  const [a, b] = [scalar(first), scalar(second)];
  if (a.kind === 'number' && b.kind === 'number') return scalar(a.value + b.value);
  if (a === ZERO || b === ZERO) return a === ZERO ? b : a;
  const [minusA, minusB] = [negated(a), negated(b)];
  if (minusA && minusB) return neg(add(minusA, minusB));
  if (minusA === b || minusB === a) return ZERO;
  if (minusB) return call('-', [a, minusB]);
  return minusA ? call('-', [b, minusA]) : call('+', [a, b]);
}

export const sub = (a: Operand, b: Operand): Scalar => add(a, neg(b));
export const sum = (terms: readonly Operand[]): Scalar => terms.reduce<Scalar>(add, ZERO);

function product(a: Scalar, b: Scalar): Scalar {
  if (b.kind === 'number') return a.kind === 'number' ? scalar(a.value * b.value) : product(b, a);
  if (a === ZERO || a === ONE) return a === ZERO ? ZERO : b;
  const [minusA, minusB] = [a.kind === 'number' && a.value < 0 ? neg(a) : negated(a), negated(b)];
  if (minusA || minusB) return neg(minusA ? product(minusA, b) : product(a, minusB as Scalar));
  if (a.kind === 'number' && b.kind === 'call' && b.name === '*' && b.operands[0].kind === 'number')
    return product(scalar(a.value * b.operands[0].value), b.operands[1]);
  return call('*', [a, b]);
}

export const mul = (...factors: Operand[]): Scalar => factors.map(scalar).reduce(product);
export const dotOf = (a: readonly Operand[], b: readonly Operand[]): Scalar => sum(a.map((each, i) => mul(each, b[i])));

/** Any operation of a formula, or one of `OPAQUE`. */
export function apply(name: string, ...given: Operand[]): Scalar {
  const operands = given.map(scalar);
  const [a, b, c] = operands;
  if (OPAQUE.includes(name)) return a === ZERO || (name !== 'integral' && a.depends === 0) ? a : call(name, operands);
  if (name === '+' || name === '-') return name === '+' ? add(a, b) : sub(a, b);
  if (name === '*' || name === 'unary -') return name === '*' ? mul(a, b) : neg(a);
  const values = operands.flatMap((operand) => (operand.kind === 'number' ? operand.value : []));
  if (values.length === operands.length) return scalar(operationNamed(name).evaluate(...values));
  if (name === 'pow') return apply('^', a, b);
  if (name === '^' && b === ZERO) return ONE;
  if (((name === '^' || name === '/') && b === ONE) || (name === '/' && a === ZERO)) return a;
  if (name === 'if' && (a.kind === 'number' || b === c)) return a === ZERO ? c : b;
  if (name === 'clamp') return apply('min', apply('max', a, b), c);
  if ((name === 'min' || name === 'max') && c) return apply(name, apply(name, a, b), ...operands.slice(2));
  return call(name, operands);
}

export const quotient = (a: Operand, b: Operand): Scalar => apply('/', a, b);
export const frozen = (a: Operand): Scalar => apply('frozen', a);
export const isOpaque = (node: Scalar): boolean => node.kind === 'call' && OPAQUE.includes(node.name);

/** The nodes under some roots, each after its operands. It does not go below those where it `stops`. */
export function postorder(roots: readonly Scalar[], stops: (node: Scalar) => boolean = () => false): Scalar[] {
  const [order, opened] = [new Set<Scalar>(), new Set<Scalar>()];
  // No recursion: derivatives are several times as deep as their formulas.
  for (const stack = roots.toReversed(); stack.length > 0; ) {
    const node = stack[stack.length - 1];
    if (node.kind !== 'call' || opened.has(node) || stops(node)) order.add(stack.pop() as Scalar);
    else {
      opened.add(node);
      for (let i = node.operands.length - 1; i >= 0; i--) stack.push(node.operands[i]);
    }
  }
  return [...order];
}

export function leavesOf<Type extends Leaf['type']>(roots: readonly Scalar[], type: Type): LeafNode<Type>[] {
  return postorder(roots).filter((node): node is LeafNode<Type> => node.kind === 'leaf' && node.leaf.type === type);
}

export const unknownsIn = (roots: readonly Scalar[]): LeafNode<'nodal'>[] =>
  leavesOf(roots, 'nodal').filter(({ depends }) => depends & On.Unknown);

/** A function that rebuilds expressions, with `replace` in place of each node for which that gives one. */
export function substitution(replace: (node: Scalar) => Scalar | undefined): (root: Scalar) => Scalar {
  const results = new Map<Scalar, Scalar>();
  const isDone = (node: Scalar): boolean => {
    const result = results.get(node) ?? replace(node);
    if (result) results.set(node, result);
    return result !== undefined;
  };
  const resultOf = (node: Scalar): Scalar => results.get(node) as Scalar;
  return (root) => {
    for (const node of postorder([root], isDone)) {
      if (node.kind !== 'call') results.set(node, isDone(node) ? resultOf(node) : node);
      else if (!results.has(node)) results.set(node, apply(node.name, ...node.operands.map(resultOf)));
    }
    return resultOf(root);
  };
}

/** The largest subexpressions that depend on nothing but place and time. */
export function givenPartsOf(roots: readonly Scalar[]): Scalar[] {
  const isGiven = ({ depends }: Scalar): boolean => (depends & ~(On.Position | On.Time)) === 0;
  return postorder(roots, isGiven).flatMap((node) => {
    if (node.kind !== 'leaf' || isGiven(node)) return isGiven(node) ? [node] : [];
    return givenPartsOf(
      node.leaf.type === 'rate' ? [node.leaf.of] : node.leaf.type === 'divergence' ? node.leaf.flux : [],
    );
  });
}

/** The name of a coordinate, or of time. */
export const variableOf = (given: Leaf): string => (given.type === 'coordinate' ? ('xyz'[given.axis] ?? 't') : 't');

/** The same value as a formula, whose variables are the leaves by their names. */
export function toFormula(root: Scalar, nameOf: (leaf: Leaf) => string, text: string, place: Place): Formula {
  const order = postorder([root]);
  const uses = new Map<Scalar, number>();
  for (const node of order)
    if (node.kind === 'call') for (const each of node.operands) uses.set(each, (uses.get(each) ?? 0) + 1);
  const [trees, variables] = [new Map<Scalar, Expression>(), new Set<string>()];
  const definitions: { name: string; value: Expression }[] = [];
  const treeOf = (node: Scalar): Expression => {
    if (node.kind === 'number') return { kind: 'number', value: node.value };
    if (node.kind === 'leaf') {
      variables.add(nameOf(node.leaf));
      return { kind: 'variable', name: nameOf(node.leaf) };
    }
    const value: Expression = {
      kind: 'call',
      name: node.name,
      operands: node.operands.map((each) => trees.get(each) as Expression),
    };
    if (uses.get(node) === 1 || node === root) return value;
    definitions.push({ name: `#${definitions.length}`, value });
    return { kind: 'variable', name: definitions[definitions.length - 1].name };
  };
  for (const node of order) trees.set(node, treeOf(node));
  return { text, place, definitions, body: trees.get(root) as Expression, variables: [...variables] };
}
