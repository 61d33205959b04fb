// Scalars, vectors and matrices of expressions, and their calculus.
import { tableOperation } from '../table/operations.js';
import { along, derivativeWith, ShapeError } from './derivative.js';
import {
  add,
  apply,
  type Basis,
  coordinate,
  dotOf,
  INVERSE_RADIUS,
  leaf,
  mul,
  neg,
  ONE,
  On,
  type Operand,
  postorder,
  quotient,
  type Scalar,
  SOLUTION,
  sub,
  substitution,
  sum,
  ZERO,
} from './scalar.js';

export interface Tensor {
  readonly rank: number;
  /** Row by row. */
  readonly entries: readonly Scalar[];
  /** It is ∇v as it stands, so that `dot(a, grad(v))` reads as the books' a·∇v. */
  readonly isGradient?: boolean;
}

/** The space that tensors live in. */
export interface Axes {
  readonly dim: number;
  /** Tensors then have a third axis, θ, along which nothing varies. */
  readonly isAxisymmetric?: boolean;
  /** Divergences are those within a patch. */
  readonly isOnPatch?: boolean;
}

export const NOUNS = ['a scalar', 'a vector', 'a matrix'];

export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);
export const ofScalar = (entry: Scalar): Tensor => ({ rank: 0, entries: [entry] });
export const mapped = (a: Tensor, map: (entry: Scalar, at: number) => Scalar): Tensor => ({
  rank: a.rank,
  entries: a.entries.map(map),
});
export const isZero = ({ entries }: Tensor): boolean => entries.every((entry) => entry === ZERO);

export function determinant(rows: readonly (readonly Scalar[])[]): Scalar {
  return rows.length === 0
    ? ONE
    : dotOf(
        rows[0],
        range(rows.length).map((j) => cofactor(rows, 0, j)),
      );
}

export const cofactor = (rows: readonly (readonly Scalar[])[], i: number, j: number): Scalar =>
  mul((-1) ** (i + j), determinant(rows.toSpliced(i, 1).map((row) => row.toSpliced(j, 1))));

function requireRank(a: Tensor, ranks: readonly number[], operation: string): void {
  if (!ranks.includes(a.rank))
    throw new ShapeError(
      `${operation} takes ${ranks.map((rank) => NOUNS[rank]).join(' or ')}, but gets ${NOUNS[a.rank]}.`,
    );
}

/** A plain 0 has every shape. */
export function alike(a: Tensor, b: Tensor, fault: (one: string, other: string) => string): [Tensor, Tensor] {
  if (a.rank === b.rank) return [a, b];
  if (a.rank === 0 && isZero(a)) return [mapped(b, () => ZERO), b];
  if (b.rank === 0 && isZero(b)) return [a, mapped(a, () => ZERO)];
  throw new ShapeError(fault(NOUNS[a.rank], NOUNS[b.rank]));
}

/** The test function that goes with a component of an unknown. */
export function testOf(node: Scalar): Scalar {
  if (node.kind !== 'leaf' || node.leaf.type !== 'nodal') return ZERO;
  const { space, slot, axes } = node.leaf;
  return leaf({ type: 'test', space, slot, axes });
}

export class Calculus {
  /** The length of a vector. */
  readonly size: number;
  /** Those along which fields vary. */
  readonly axes: readonly number[];
  private divergences = 0;

  constructor(readonly frame: Axes) {
    this.size = frame.isAxisymmetric ? 3 : frame.dim;
    this.axes = range(frame.dim);
  }

  /** Entries that are left out are zero. */
  vector(entry: (i: number) => Scalar | undefined): Tensor {
    return { rank: 1, entries: range(this.size).map((i) => entry(i) ?? ZERO) };
  }

  matrix(entry: (i: number, j: number) => Scalar | undefined): Tensor {
    return { rank: 2, entries: range(this.size).flatMap((i) => this.vector((j) => entry(i, j)).entries) };
  }

  get identity(): Tensor {
    return this.matrix((i, j) => (i === j ? ONE : ZERO));
  }

  get normal(): Tensor {
    return this.vector((axis) => (axis < this.frame.dim ? leaf({ type: 'normal', axis }) : ZERO));
  }

  /** A finite element function, whose components follow each other from the `slot` on. By default it is an unknown. */
  nodal(rank: 0 | 1, { space, slot }: Omit<Basis, 'axes'>, array = SOLUTION, stride = 1): Tensor {
    const component = (k: number): Scalar => leaf({ type: 'nodal', array, stride, space, slot: slot + k, axes: [] });
    return rank === 0 ? ofScalar(component(0)) : this.vector((k) => (k < this.frame.dim ? component(k) : ZERO));
  }

  rowsOf({ entries }: Tensor): Scalar[][] {
    return range(entries.length / this.size).map((i) => entries.slice(i * this.size, (i + 1) * this.size));
  }

  list(items: readonly Tensor[]): Tensor {
    if (items.length !== this.frame.dim && items.length !== this.size)
      throw new ShapeError(`a list needs ${this.frame.dim} entries, one for each axis, but has ${items.length}.`);
    if (items.every(({ rank }) => rank === 0)) return this.vector((i) => items[i]?.entries[0]);
    if (items.every(({ rank }) => rank === 1)) return this.matrix((i, j) => items[i]?.entries[j]);
    throw new ShapeError('a list holds scalars, or the rows of a matrix, but not both.');
  }

  component(a: Tensor, axis: number): Tensor {
    if (a.rank === 0) throw new ShapeError('a scalar has no components.');
    if (axis >= this.size) throw new ShapeError(`there are only ${this.size} axes.`);
    return a.rank === 1 ? ofScalar(a.entries[axis]) : { rank: 1, entries: this.rowsOf(a)[axis] };
  }

  times(a: Tensor, b: Tensor): Tensor {
    if (a.rank === 2 && b.rank > 0) return this.dot(a, b);
    if (a.rank > 0 && b.rank > 0)
      throw new ShapeError(
        `a vector is multiplied by ${NOUNS[b.rank]}. Write dot(a, b)${b.rank === 1 ? ' or outer(a, b)' : ''}.`,
      );
    const [factor, other] = a.rank === 0 ? [a, b] : [b, a];
    return { ...mapped(other, (entry) => mul(factor.entries[0], entry)), isGradient: other.isGradient };
  }

  /** Contracts the last index of `a` with the first of `b`. */
  dot(a: Tensor, b: Tensor): Tensor {
    if (a.rank === 0 || b.rank === 0)
      throw new ShapeError('dot takes vectors or matrices, but gets a scalar. Multiply with "*".');
    if (a.rank === 1 && b.isGradient) return this.dot(b, a);
    const columns = this.rowsOf(b.rank === 2 ? this.transpose(b) : b);
    return {
      rank: a.rank + b.rank - 2,
      entries: this.rowsOf(a).flatMap((row) => columns.map((column) => dotOf(row, column))),
    };
  }

  inner(first: Tensor, second: Tensor): Tensor {
    const [a, b] = alike(first, second, (one, other) => `inner takes two of one shape, but gets ${one} and ${other}.`);
    return ofScalar(dotOf(a.entries, b.entries));
  }

  outer(a: Tensor, b: Tensor): Tensor {
    for (const each of [a, b]) requireRank(each, [1], 'outer');
    return this.matrix((i, j) => mul(a.entries[i], b.entries[j]));
  }

  /** In a plane it is the scalar that stands out of the plane. */
  cross(a: Tensor, b: Tensor): Tensor {
    for (const each of [a, b]) requireRank(each, [1], 'cross');
    return this.axial((i, j) => mul(a.entries[i], b.entries[j]));
  }

  norm(a: Tensor): Tensor {
    return ofScalar(a.rank === 0 ? apply('abs', a.entries[0]) : apply('sqrt', dotOf(a.entries, a.entries)));
  }

  transpose(a: Tensor): Tensor {
    requireRank(a, [2], 'transpose');
    return this.matrix((i, j) => a.entries[j * this.size + i]);
  }

  sym(a: Tensor): Tensor {
    requireRank(a, [2], 'sym');
    return mapped(this.transpose(a), (entry, at) =>
      entry === a.entries[at] ? entry : mul(0.5, add(entry, a.entries[at])),
    );
  }

  tr(a: Tensor): Tensor {
    requireRank(a, [2], 'tr');
    return ofScalar(sum(this.rowsOf(a).map((row, i) => row[i])));
  }

  det(a: Tensor): Tensor {
    requireRank(a, [2], 'det');
    return ofScalar(determinant(this.rowsOf(a)));
  }

  inv(a: Tensor): Tensor {
    requireRank(a, [2], 'inv');
    const rows = this.rowsOf(a);
    return this.matrix((i, j) => mul(cofactor(rows, j, i), quotient(1, determinant(rows))));
  }

  /** (∇v)ᵢⱼ = ∂vᵢ/∂xⱼ. The gradient of a scalar that holds a derivative is ∇·(s I), so that it goes by parts. */
  grad(a: Tensor): Tensor {
    requireRank(a, [0, 1], 'grad');
    const { dim, isAxisymmetric } = this.frame;
    const slope = (entry: Scalar, k: number): Scalar => (k < dim ? along(k)(entry) : ZERO);
    if (a.rank === 0)
      return a.entries[0].depends & On.Gradient
        ? this.div(this.times(a, this.identity))
        : this.vector((k) => slope(a.entries[0], k));
    const hoop = (i: number): Scalar => mul(INVERSE_RADIUS, [ZERO, neg(a.entries[2]), a.entries[1]][i]);
    return {
      ...this.matrix((i, k) => (isAxisymmetric && k === 2 ? hoop(i) : slope(a.entries[i], k))),
      isGradient: true,
    };
  }

  /** Of a matrix, row by row. A flux that holds a derivative of an unknown, or that jumps, is left for the weak form to take by parts. */
  div(a: Tensor): Tensor {
    requireRank(a, [1, 2], 'div');
    const isByParts = a.entries.some(({ depends }) => depends & On.Gradient);
    const ordinal = isByParts ? this.divergences++ : -1;
    const entries = this.rowsOf(a).map((row) => {
      const flux = row.slice(0, this.frame.dim);
      if (flux.every((entry) => entry === ZERO)) return ZERO;
      return isByParts || flux.some(jumps) ? leaf({ type: 'divergence', flux, ordinal }) : this.divergenceOf(flux);
    });
    if (a.rank === 2 && this.frame.isAxisymmetric) entries[1] = sub(entries[1], mul(INVERSE_RADIUS, a.entries[8]));
    return { rank: a.rank - 1, entries };
  }

  /** ∇·F by the chain rule. Within a patch it is ∇·F − n·(∇F)n, and about an axis it has F_r/r. */
  divergenceOf(flux: readonly Scalar[]): Scalar {
    const { axes, normal, frame } = this;
    const terms = axes.map((k) => along(k)(flux[k]));
    if (frame.isAxisymmetric) terms.push(mul(INVERSE_RADIUS, flux[1]));
    if (!frame.isOnPatch) return sum(terms);
    const acrossOf = (entry: Scalar): Scalar =>
      dotOf(
        axes.map((k) => along(k)(entry)),
        normal.entries,
      );
    return sub(sum(terms), dotOf(flux.map(acrossOf), normal.entries));
  }

  /** In a plane it takes a vector to a scalar, and a stream function to its flow. */
  curl(a: Tensor): Tensor {
    requireRank(a, this.frame.dim === 2 ? [0, 1] : [1], 'curl');
    if (a.rank === 1) return this.axial((i, j) => along(i)(a.entries[j]));
    const [psi] = a.entries;
    return this.vector(
      (k) => [add(along(1)(psi), this.frame.isAxisymmetric ? mul(INVERSE_RADIUS, psi) : 0), neg(along(0)(psi))][k],
    );
  }

  /** ∂/∂t at a fixed point. */
  dt(a: Tensor): Tensor {
    return mapped(a, (of) => {
      if (of.depends & On.Divergence)
        throw new ShapeError('dt is taken of a second derivative. Write div(grad(dt(u))), with dt inside.');
      return of.depends & On.Unknown
        ? leaf({ type: 'rate', of })
        : derivativeWith(({ type }) => Number(type === 'time'))(of);
    });
  }

  test(a: Tensor): Tensor {
    if (
      isZero(a) ||
      !a.entries.every((entry) => entry === ZERO || (entry.kind === 'leaf' && entry.depends === On.Unknown))
    )
      throw new ShapeError('test takes a field alone, such as test(u).');
    return mapped(a, testOf);
  }

  private axial(term: (i: number, j: number) => Scalar): Tensor {
    if (this.frame.dim < 2) throw new ShapeError('a line has no rotations.');
    const about = (i: number, j: number): Scalar => sub(term(i, j), term(j, i));
    return this.frame.dim === 2 ? ofScalar(about(0, 1)) : this.vector((k) => about((k + 1) % 3, (k + 2) % 3));
  }
}

const SWITCHES = ['<', '<=', '>', '>=', '==', '!=', 'if', 'sign', 'floor', 'ceil', 'round', 'mod'];

/** For each comparison, rounding or table with steps in it, what that depends on. */
export function switchesOf(root: Scalar): number[] {
  return postorder([root]).flatMap((node) =>
    node.kind === 'call' && (SWITCHES.includes(node.name) || tableOperation(node.name)?.interpolant?.hasJumps)
      ? (node.name === 'if' ? node.operands[0] : node).depends
      : [],
  );
}

/** Whether it may jump from place to place or from region to region, where the chain rule would miss a δ. */
export const jumps = (root: Scalar, on = On.Position | On.Mesh | On.Unknown): boolean =>
  switchesOf(root).some((depends) => depends & on);

/** Whether it takes other branches on either side of some value of the unknowns. A test for equality guards one point alone. */
export const branches = (root: Scalar): boolean =>
  postorder([root]).some(
    (node) => node.kind === 'call' && ['<', '<=', '>', '>=', 'sign'].includes(node.name) && node.depends & On.Unknown,
  );

/** Of the domain's size. */
const BESIDE_AXIS = 1e-8;

/** For the nodes, of which some may lie on the axis: a term in 1/r is taken just beside it, in a domain of that `length`. */
export function besideAxis(root: Scalar, length: Operand): Scalar {
  if (!postorder([root]).includes(INVERSE_RADIUS)) return root;
  const radius = apply('max', coordinate(1), mul(BESIDE_AXIS, length));
  return substitution((node) =>
    node === INVERSE_RADIUS ? quotient(1, radius) : node === coordinate(1) ? radius : undefined,
  )(root);
}
