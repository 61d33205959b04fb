// What the leaves of a form are on one element: its geometry, its basis functions and its data, as emitted code.
import { type Rule, simplexRule } from '../fem/quadrature.js';
import { factorial } from '../geometry/determinant.js';
import { cellEdges } from '../mesh/simplices.js';
import { code, LoopScope, type Program } from './program.js';
import {
  add,
  apply,
  type Basis,
  coordinate,
  dotOf,
  isOpaque,
  type Leaf,
  mul,
  neg,
  ONE,
  type Operand,
  postorder,
  quotient,
  type Scalar,
  type Space,
  scalar,
  sub,
  substitution,
  sum,
  ZERO,
} from './scalar.js';
import { cofactor, range } from './tensor.js';

/** That of the coordinates and of the mesh's velocity. It has degree 2 where cells are curved. */
export const GEOMETRY: Space = { name: 'geometry', degree: 1, isOfMesh: true };
export const VERTICES: Space = { name: 'vertices', degree: 1, isOfMesh: true };

const RADIUS = coordinate(1);

export interface ElementType {
  readonly dim: number;
  /** The dimension of the cells, if it is lower: 2 on a surface in space, and 0 for single nodes. */
  readonly rank?: number;
  /** A facet is taken as its cell, with the corner that lies off the facet last. */
  readonly isFacet?: boolean;
  /** An element's list of the mesh's nodes holds midpoints, after its vertices. */
  readonly hasMidpoints?: boolean;
  /** The map from the reference cell is quadratic, which needs those. */
  readonly isCurved?: boolean;
  /** Integrals are over one radian about the x axis. */
  readonly isAxisymmetric?: boolean;
  /** The last coordinate is `pace (t − start)`. */
  readonly isSlab?: boolean;
  /** Those of the unknowns, in the order in which an element lists their nodes. */
  readonly spaces: readonly Space[];
  /**
   * The degree of the quadrature rule. With `nodes`, integrals are plain sums over the nodes, and with `point` they
   * are values at the point whose barycentric coordinates in the cell are bound to `point`.
   */
  readonly rule: number | 'nodes' | 'point';
}

export const nodeCount = (corners: number, degree: number): number =>
  [1, corners, (corners * (corners + 1)) / 2][degree];

const cornersIn = (rank: number, isOnFacet?: boolean): number => (isOnFacet ? rank : rank + 1);

export const nodesIn = ({ dim, rank = dim }: Pick<ElementType, 'dim' | 'rank'>, { degree, isOnPatch }: Space): number =>
  nodeCount(cornersIn(rank, isOnPatch), degree);

/** Its points are in the coordinates of the cell or the facet itself. */
export function ruleOf({ dim, rank: ofCells = dim, isFacet, hasMidpoints, rule }: ElementType): Rule {
  const rank = isFacet ? ofCells - 1 : ofCells;
  if (rule !== 'nodes') return simplexRule(rank, rule === 'point' ? 0 : rule);
  const corners = range(rank + 1);
  const nodes = [...corners.map((i) => [i, i]), ...(hasMidpoints ? cellEdges(rank) : [])];
  const points = nodes.flatMap(([a, b]) => corners.map((i) => (Number(i === a) + Number(i === b)) / 2));
  return { count: nodes.length, points: Float64Array.from(points), weights: new Float64Array(nodes.length).fill(1) };
}

/** Σ wᵢ aᵢ. The most common weight goes on the plain sum, which the other points of a symmetric rule share. */
export function weightedSum(weights: readonly Scalar[], terms: readonly Scalar[]): Scalar {
  if (weights.some(({ kind }) => kind !== 'number')) return dotOf(weights, terms);
  if (terms.every((term) => term === terms[0])) return mul(sum(weights), terms[0]);
  const countOf = (weight: Scalar): number => weights.filter((each) => each === weight).length;
  const common = weights.reduce((best, each) => (countOf(each) > countOf(best) ? each : best));
  if (countOf(common) < 2) return dotOf(weights, terms);
  return add(
    mul(common, sum(terms)),
    dotOf(
      weights.map((weight) => sub(weight, common)),
      terms,
    ),
  );
}

export class Element {
  readonly rule: Rule;
  /** With linear functions on straight cells, gradients are constant, and all points are written out. Otherwise one stands for a loop. */
  readonly isUnrolled: boolean;
  readonly points: readonly QuadraturePoint[];
  /** Of all spaces together. */
  readonly rowsPerElement: number;
  private readonly variation = new Map<Scalar, boolean>();

  constructor(
    readonly type: ElementType,
    readonly program: Program,
  ) {
    const { dim, rank = dim, isFacet, hasMidpoints } = type;
    const rule = ruleOf(type);
    const size = cornersIn(rank, isFacet);
    this.rule = rule;
    this.isUnrolled = !hasMidpoints && rule.count <= dim + 1;
    this.rowsPerElement = this.firstRowOf();
    const padded = (coordinates: Scalar[]): Scalar[] => (isFacet ? [...coordinates, ZERO] : coordinates);
    const given = (i: number): Scalar | undefined =>
      type.rule === 'point' ? code(`${program.input('point')}[${i}]`, LoopScope.Call) : undefined;
    if (this.isUnrolled) {
      const coordinatesOf = (q: number): Scalar[] =>
        padded(range(size).map((i) => given(i) ?? scalar(rule.points[q * size + i])));
      this.points = range(rule.count).map(
        (q) => new QuadraturePoint(this, coordinatesOf(q), scalar(rule.weights[q]), `${q}`),
      );
      return;
    }
    const [points, weights] = [program.table(rule.points), program.table(rule.weights)];
    const coordinates = padded(
      range(size).map((i) => given(i) ?? code(`${points}[q * ${size} + ${i}]`, LoopScope.Point)),
    );
    this.points = [new QuadraturePoint(this, coordinates, code(`${weights}[q]`, LoopScope.Point), 'q')];
  }

  get pointScope(): LoopScope {
    return this.isUnrolled ? LoopScope.Element : LoopScope.Point;
  }

  /** Where the nodes of a space start in an element's list. */
  firstRowOf(space?: Space): number {
    const { spaces } = this.type;
    const before = space ? spaces.findIndex(({ name }) => name === space.name) : spaces.length;
    if (before < 0) throw new Error(`An element lacks the space ${space?.name}.`);
    return spaces.slice(0, before).reduce((count, each) => count + nodesIn(this.type, each), 0);
  }

  /** With the degree that it has here. */
  resolved(space: Space): Space {
    return space.name === GEOMETRY.name && this.type.isCurved ? { ...space, degree: 2 } : space;
  }

  /** The values of one component at the nodes of the element. */
  nodalValues({ array, stride, space, slot }: Omit<Leaf & { type: 'nodal' }, 'type' | 'axes'>): Scalar[] {
    const { program, type } = this;
    const { isOfMesh, isOnPatch } = space;
    const { rank = type.dim } = type;
    const size = isOfMesh ? nodeCount(rank + 1, type.hasMidpoints ? 2 : 1) : this.rowsPerElement;
    // A facet's midpoints follow the corner that lies off it.
    const placeOf = (i: number): number =>
      isOfMesh ? i + Number(!!isOnPatch && i >= cornersIn(rank, true)) : this.firstRowOf(space) + i;
    return range(nodesIn(type, this.resolved(space))).map((i) => {
      const node = program.index(isOfMesh ? 'nodes' : 'rows', size, placeOf(i));
      return code(`${program.input(array)}[${node} * ${stride} + ${slot}]`, LoopScope.Element);
    });
  }

  /**
   * The integral of an expression times some numbers for each point, as those of basis functions. For an unrolled element.
   * Constant factors are taken out, so that many coefficients share one integral.
   */
  integral(expression: Scalar, factors?: readonly Operand[]): Scalar {
    const { points } = this;
    const [constant, rest] = this.factorised(expression);
    const times = (integral: Scalar): Scalar => mul(points[0].valueOf(constant), integral);
    if (!factors && rest.kind === 'call' && (rest.name === '+' || rest.name === '-'))
      return times(apply(rest.name, ...rest.operands.map((term) => this.integral(term))));
    const weights = points.map(({ weight }, q) => mul(weight, factors?.[q] ?? 1));
    const values = points.map((point) => mul(point.radius, point.valueOf(rest)));
    if (!factors || rest === ONE) return times(mul(points[0].measure, weightedSum(weights, values)));
    const scale = times(points[0].measure);
    return weightedSum(
      weights,
      values.map((value) => mul(scale, value)),
    );
  }

  /** Likewise its mean, by volume or else over the points alone. */
  mean(expression: Scalar, isByVolume: boolean): Scalar {
    const { points } = this;
    if (!this.varies(expression)) return points[0].valueOf(expression);
    const weights = points.map(({ weight }) => weight);
    const radii = points.map(({ radius }) => (isByVolume ? radius : ONE));
    const values = points.map((point, q) => mul(radii[q], point.valueOf(expression)));
    return mul(quotient(1, weightedSum(weights, radii)), weightedSum(weights, values));
  }

  /** What is constant within an unrolled element, and the rest. */
  private factorised(node: Scalar): [Scalar, Scalar] {
    if (!this.varies(node)) return [node, ONE];
    if (node.kind !== 'call' || (node.name !== '*' && node.name !== 'unary -')) return [ONE, node];
    const parts = node.operands.map((operand) => this.factorised(operand));
    return [apply(node.name, ...parts.map(([constant]) => constant)), mul(...parts.map(([, rest]) => rest))];
  }

  private varies(root: Scalar): boolean {
    const { variation } = this;
    for (const node of variation.has(root) ? [] : postorder([root], (each) => variation.has(each))) {
      if (variation.has(node)) continue;
      const isPointwise = node.kind === 'call' && (node.name === 'frozen' || !isOpaque(node));
      const isInherited = isPointwise && node.operands.some((operand) => variation.get(operand));
      variation.set(node, node.kind === 'leaf' ? variesWithinCell(node.leaf) : isInherited);
    }
    return variation.get(root) as boolean;
  }
}

function variesWithinCell(given: Leaf): boolean {
  if (given.type === 'nodal') return given.axes.length === 0 && given.corner === undefined;
  if (given.type === 'barycentric') return given.axis === undefined;
  return given.type === 'datum' ? given.per === 'point' : given.type !== 'normal';
}

/** A point by its barycentric coordinates λ in the cell. */
export class QuadraturePoint {
  /** Of the map from the reference cell. */
  readonly determinant: Scalar;
  /** The volume of the cell or the area of the facet, if its map were everywhere as it is here. */
  readonly measure: Scalar;
  readonly valueOf = substitution((node) => {
    if (node.kind === 'leaf') return this.leafValue(node.leaf);
    if (node.kind !== 'call' || !isOpaque(node)) return undefined;
    if (node.name === 'frozen') return this.valueOf(node.operands[0]);
    if (!this.element.isUnrolled) throw new Error('Only a form of linear elements can hold an integral.');
    const [operand] = node.operands;
    return node.name === 'integral' ? this.element.integral(operand) : this.element.mean(operand, node.name === 'mean');
  }) as (expression: Scalar) => Scalar;
  /** ∇λ by corner, and the same within the facet. */
  private readonly slopes: readonly Scalar[][];
  private readonly tangentialSlopes: readonly Scalar[][];
  private readonly normal: readonly Scalar[];

  constructor(
    private readonly element: Element,
    private readonly lambda: readonly Scalar[],
    readonly weight: Scalar,
    /** Its number in the rule, as code. */
    readonly index: string,
  ) {
    const { dim, rank = dim, isFacet, rule } = element.type;
    const axes = range(dim);
    const geometry = element.resolved(GEOMETRY);
    const jacobian = axes.map((k) => this.referenceSlopes(geometry, this.positions(k)));
    const [determinant, others] = inverted(jacobian, rank);
    this.determinant = determinant;
    this.slopes = [axes.map((k) => neg(sum(others.map((slope) => slope[k])))), ...others];

    const inward = this.slopes[rank];
    const steepness = apply('sqrt', dotOf(inward, inward));
    this.normal = inward.map((entry) => neg(mul(entry, quotient(1, steepness))));
    this.tangentialSlopes = this.slopes.map((slope) =>
      slope.map((entry, k) => sub(entry, mul(dotOf(slope, this.normal), this.normal[k]))),
    );
    const area = mul(1 / factorial(rank - 1), mul(apply('abs', this.determinant), steepness));
    this.measure = typeof rule === 'string' ? ONE : isFacet ? area : mul(1 / factorial(rank), this.determinant);
  }

  /** What integrals are weighted by. */
  get radius(): Scalar {
    const { isAxisymmetric, rule } = this.element.type;
    return isAxisymmetric && typeof rule === 'number' ? this.valueOf(RADIUS) : ONE;
  }

  /** Each basis function of a space, or a derivative of each. */
  basis({ space, axes, corner }: Omit<Basis, 'slot'>): Scalar[] {
    const { lambda } = this;
    const { degree, isOnPatch } = this.element.resolved(space);
    if (corner !== undefined) return range(nodesIn(this.element.type, space)).map((i) => scalar(Number(i === corner)));
    if (degree === 0) return [axes.length > 0 ? ZERO : ONE];
    if (space.isAffine && this.element.type.isCurved) return this.affineBasis(axes[0]);
    const [corners, edges] = [
      range(cornersIn(lambda.length - 1, isOnPatch)),
      cellEdges(lambda.length - (isOnPatch ? 2 : 1)),
    ];
    const [first, second] = axes.map((k) => (isOnPatch ? this.tangentialSlopes : this.slopes).map((slope) => slope[k]));
    if (degree === 1) return corners.map((i) => (second ? ZERO : (first ?? lambda)[i]));

    // λ(2λ − 1) at a corner, and 4 λₐλᵦ on an edge.
    const both = (f: readonly Scalar[], g: readonly Scalar[]): Scalar[] =>
      edges.map(([a, b]) => mul(4, add(mul(f[a], g[b]), mul(f[b], g[a]))));
    if (!first)
      return [
        ...corners.map((i) => mul(lambda[i], sub(mul(2, lambda[i]), 1))),
        ...edges.map(([a, b]) => mul(mul(4, lambda[a]), lambda[b])),
      ];
    if (!second) return [...corners.map((i) => mul(sub(mul(4, lambda[i]), 1), first[i])), ...both(lambda, first)];
    const straight = [...corners.map((i) => mul(4, mul(first[i], second[i]))), ...both(first, second)];
    if (!this.element.type.isCurved) return straight;
    // The coordinates have no second derivative, so ∇∇φ = H(φ) − Σ H(xₖ) ∂φ/∂xₖ, for the H of a straight cell.
    return range(this.element.type.dim).reduce((hessians, k) => {
      const bend = dotOf(straight, relative(this.positions(k)));
      return this.basis({ space, axes: [k] }).map((slope, i) => sub(hessians[i], mul(bend, slope)));
    }, straight);
  }

  /** The barycentric coordinates of the straight cell on the same corners, or their derivatives along an axis. */
  private affineBasis(axis?: number): Scalar[] {
    const { dim } = this.element.type;
    const rises = range(dim).map((k) => relative(this.positions(k)));
    const [, slopes] = inverted(
      rises.map((row) => row.slice(1, dim + 1)),
      dim,
    );
    const offset = rises.map((row) => this.interpolate({ space: GEOMETRY, axes: [] }, row));
    const others = slopes.map((slope) => (axis === undefined ? dotOf(slope, offset) : slope[axis]));
    return [sub(Number(axis === undefined), sum(others)), ...others];
  }

  private positions(axis: number, array = 'shape'): Scalar[] {
    return this.element.nodalValues({ array, stride: this.element.type.dim, space: GEOMETRY, slot: axis });
  }

  private coordinate(axis: number): Scalar {
    return this.interpolate({ space: GEOMETRY, axes: [] }, this.positions(axis, 'coordinates'));
  }

  /** ∂u/∂λₐ − ∂u/∂λ₀ for each further corner a. Differences of values give a constant no slope at all. */
  private referenceSlopes({ degree }: Space, values: readonly Scalar[]): Scalar[] {
    const rises = relative(values);
    if (degree === 1) return rises.slice(1);
    const { lambda } = this;
    const corners = (Math.sqrt(8 * values.length + 1) - 1) / 2;
    const partials = range(corners).map((i) => mul(sub(mul(4, lambda[i]), 1), rises[i]));
    for (const [edge, ends] of cellEdges(corners - 1).entries())
      for (const [i, other] of [ends, ends.toReversed()])
        partials[i] = add(partials[i], mul(mul(4, lambda[other]), rises[corners + edge]));
    return relative(partials).slice(1);
  }

  private interpolate(basis: Omit<Basis, 'slot'>, values: readonly Scalar[]): Scalar {
    const { space, axes } = basis;
    if (basis.corner !== undefined) return values[basis.corner];
    if (axes.length === 0) return weightedSum(this.basis(basis), values);
    if (axes.length > 1 || space.isAffine) return dotOf(this.basis(basis), relative(values));
    const slopes = (space.isOnPatch ? this.tangentialSlopes : this.slopes).slice(1).map((slope) => slope[axes[0]]);
    return dotOf(this.referenceSlopes(this.element.resolved(space), values), slopes);
  }

  private leafValue(given: Leaf): Scalar | undefined {
    const { element } = this;
    const { program, type, rule } = element;
    const number = (key: string): Scalar => code(program.input(key), LoopScope.Call);
    switch (given.type) {
      case 'coordinate':
        return this.coordinate(given.axis);
      case 'inverse radius':
        return quotient(1, this.coordinate(1));
      case 'time':
        return type.isSlab
          ? add(number('time'), quotient(this.coordinate(type.dim - 1), number('pace')))
          : number('time');
      case 'measure':
        return mul(this.measure, this.radius);
      case 'normal':
        return this.normal[given.axis];
      case 'barycentric':
        return given.axis === undefined ? this.lambda[given.corner] : this.slopes[given.corner][given.axis];
      case 'nodal':
        return this.interpolate(given, element.nodalValues(given));
      case 'datum': {
        if (given.per === 'call') return number(given.name);
        const [values, stride] = ['values', 'stride'].map((part) => program.input(`${given.name}.${part}`));
        if (given.per === 'corner')
          return code(`${values}[(e * ${type.dim + 1} + ${given.corner}) * ${stride}]`, LoopScope.Element);
        return given.per === 'element'
          ? code(`${values}[e * ${stride}]`, LoopScope.Element)
          : code(`${values}[(e * ${rule.count} + ${this.index}) * ${stride}]`, element.pointScope);
      }
      default:
        return undefined;
    }
  }
}

/** The determinant of a Jacobian and the rows of its inverse. On a surface they are √det G and G⁻¹Jᵀ, with G = JᵀJ. */
function inverted(jacobian: readonly (readonly Scalar[])[], rank: number): [Scalar, Scalar[][]] {
  const [axes, corners] = [range(jacobian.length), range(rank)];
  if (rank < jacobian.length) {
    const tangents = corners.map((a) => jacobian.map((row) => row[a]));
    const metric = tangents.map((one) => tangents.map((other) => dotOf(one, other)));
    const [squared, inverse] = rank > 0 ? inverted(metric, rank) : [ONE, []];
    return [apply('sqrt', squared), inverse.map((row) => axes.map((k) => dotOf(row, jacobian[k])))];
  }
  const cofactors = axes.map((a) => axes.map((k) => cofactor(jacobian, k, a)));
  const determinant = dotOf(
    jacobian[0],
    cofactors.map(([first]) => first),
  );
  return [determinant, cofactors.map((row) => row.map((entry) => mul(entry, quotient(1, determinant))))];
}

const relative = (values: readonly Scalar[]): Scalar[] => values.map((value) => sub(value, values[0]));
