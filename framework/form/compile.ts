// From weak forms to the code that integrates them: Σ f₀ v + f₁·∇v, and its derivative by the unknowns.
import type { Code } from '../formula/compile.js';
import { derivativeBy } from './derivative.js';
import { Element, type ElementType, nodesIn } from './element.js';
import { code, LoopScope, Program } from './program.js';
import { type Basis, leaf, leavesOf, mul, type Scalar, type Space, sum, unknownsIn, ZERO } from './scalar.js';
import { range } from './tensor.js';

/** What a kernel computes, by the names of the arrays that it goes into. */
export interface Forms {
  /** Integrands that are linear in the test functions. Each is added to a vector. */
  readonly vectors?: Readonly<Record<string, Scalar>>;
  /** Likewise, but what is added, to the values of a matrix, is the derivative by the unknowns. */
  readonly matrices?: Readonly<Record<string, Scalar>>;
  /** Written for each point of each element. */
  readonly atPoints?: Readonly<Record<string, Scalar>>;
  /** Written for each element, a list one after the other. They may not vary within it. */
  readonly byElement?: Readonly<Record<string, Scalar | readonly Scalar[]>>;
  /** Their integral over each element is written. */
  readonly integrals?: Readonly<Record<string, Scalar>>;
}

export interface KernelType extends ElementType {
  /** Each node has so many numbers, and each entry of a matrix is a square of them. Without it, all are scalars. */
  readonly blockWidth?: number;
  /** A cell without volume is no fault, as in a slice through a slab. */
  readonly mayBeFlat?: boolean;
}

/** Plain data, which any thread can link. */
export interface CompiledForm extends Code {
  readonly inputs: readonly string[];
  /** It adds to rows, which ranges must then own. */
  readonly addsToRows: boolean;
}

/** A coefficient times a test function, and in a matrix times a trial function too. */
interface Term {
  readonly coefficient: Scalar;
  readonly test: Basis;
  readonly trial?: Basis;
}

/** One for each test function or derivative of one. */
export function termsOf(integrand: Scalar): Term[] {
  const terms = leavesOf([integrand], 'test').map((node) => ({
    test: node.leaf,
    coefficient: derivativeBy(node)(integrand),
  }));
  return terms.filter(({ coefficient }) => coefficient !== ZERO);
}

/** The sum of some terms. */
export const byTest = (terms: readonly Term[]): Scalar =>
  sum(terms.map(({ coefficient, test }) => mul(coefficient, leaf({ ...test, type: 'test' }))));

export function jacobianTerms(integrand: Scalar): Term[] {
  const terms = termsOf(integrand);
  return unknownsIn([integrand])
    .flatMap((node) => {
      const derivative = derivativeBy(node);
      return terms.map(({ test, coefficient }) => ({ test, trial: node.leaf, coefficient: derivative(coefficient) }));
    })
    .filter(({ coefficient }) => coefficient !== ZERO);
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

/** The terms of one pair of spaces, by pair of components. */
type Block = readonly (readonly Term[])[];

const blocksOf = (terms: readonly Term[]): Block[] =>
  groupBy(terms, ({ test, trial }) => `${test.space.name} ${trial?.space.name}`).map((block) =>
    groupBy(block, ({ test, trial }) => `${test.slot} ${trial?.slot}`),
  );

/** Tells the functions of bases apart, whichever components they are for. */
const keyOf = (basis?: Basis): string =>
  `${basis?.space.name} ${basis?.space.isAffine} ${basis?.axes} ${basis?.corner}`;
/** Within an unrolled element. */
const isConstant = ({ axes, corner }: Basis): boolean => axes.length > 0 || corner !== undefined;

function cached<Value>(cache: Map<string, Value>, key: string, compute: () => Value): Value {
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key) as Value;
}

/** V8 takes far longer to optimise a checked store than an operation, so larger element matrices are scattered by a loop. */
const MOST_UNROLLED_STORES = 25;

class Compiler {
  readonly program = new Program();
  readonly element: Element;
  /** Where the basis functions at the present point lie in the scratch array. */
  private readonly tabulated = new Map<string, number>();
  private readonly basisValues = new Map<string, Scalar[][]>();
  private readonly integrals = new Map<string, Scalar>();
  /** It follows the loop over the points. */
  private readonly scatterScope: number;

  constructor(private readonly type: KernelType) {
    this.element = new Element(type, this.program);
    this.scatterScope = LoopScope.Row + type.spaces.length;
  }

  integrate(array: string, terms: readonly Term[]): void {
    const { program, element } = this;
    for (const block of blocksOf(terms)) {
      const { test, trial } = block[0][0];
      const [rows, columns] = [nodesIn(this.type, test.space), range(trial ? nodesIn(this.type, trial.space) : 1)];
      const entriesOf = (i: number): Scalar[] => {
        const groups = block.map((group) => this.unrolledRow(group, i));
        return columns.flatMap((j) => groups.map((row) => row[j]));
      };
      const count = rows * columns.length * block.length;
      if (element.isUnrolled && count <= MOST_UNROLLED_STORES) {
        for (const i of range(rows)) {
          program.add(LoopScope.Element, entriesOf(i), (values) => {
            const stores = columns.map((j) =>
              this.scatter(array, block, `${i}`, `${j}`, values.slice(j * block.length)),
            );
            return `if (${this.owns(test.space, `${i}`)}) { ${stores.join(' ')} }`;
          });
        }
        continue;
      }
      const first = program.reserve(count);
      const local = (j: string, k: number): string =>
        `m[${first + k} + (i * ${columns.length} + ${j}) * ${block.length}]`;
      if (element.isUnrolled) {
        for (const [at, entry] of range(rows).flatMap(entriesOf).entries())
          program.add(LoopScope.Element, [entry], ([value]) => `m[${first + at}] = ${value};`);
      } else {
        for (const [k, group] of block.entries())
          for (const j of columns)
            program.add(
              this.scopeOf(test.space),
              [this.loopedEntry(group, j)],
              ([value]) => `${local(`${j}`, k)} += ${value};`,
            );
      }
      const sums = block.map((_, k) => local('j', k));
      const clearing = element.isUnrolled ? '' : `${sums.join(' = ')} = 0;`;
      const body = `if (${this.owns(test.space, 'i')}) ${this.scatter(array, block, 'i', 'j', sums)} ${clearing}`;
      const loops = `for (i = 0; i < ${rows}; i++) for (let j = 0; j < ${columns.length}; j++) { ${body} }`;
      program.add(element.isUnrolled ? LoopScope.Element : this.scatterScope, [], () => loops);
    }
  }

  writeAtPoints(array: string, expression: Scalar): void {
    const { points, rule } = this.element;
    for (const point of points) this.write(array, `e * ${rule.count} + ${point.index}`, point.valueOf(expression));
  }

  writeByElement(array: string, expressions: readonly Scalar[]): void {
    for (const [k, expression] of expressions.entries())
      this.write(array, `e * ${expressions.length} + ${k}`, this.element.points[0].valueOf(expression));
  }

  total(array: string, integrand: Scalar): void {
    const { element, program } = this;
    const target = `${program.input(array)}[e]`;
    if (element.isUnrolled) {
      program.add(LoopScope.Element, [element.integral(integrand)], ([value]) => `${target} = ${value};`);
      return;
    }
    const [point] = element.points;
    const term = mul(mul(point.weight, point.measure, point.radius), point.valueOf(integrand));
    program.add(LoopScope.Point, [term], ([value]) => `${target} = (q > 0 ? ${target} : 0) + ${value};`);
  }

  /** The kernel runs over a list of elements, and returns the first whose volume is gone, or −1. */
  finish(): Code {
    const { program, element, type } = this;
    const collapsed = `m[${program.reserve(1)}]`;
    if (!type.isFacet && !type.mayBeFlat)
      program.add(
        element.pointScope,
        [element.points[0].determinant],
        ([value]) => `if (!(${value} > 0)) ${collapsed} = 1;`,
      );
    return program.finish('list, begin, end', (run) => {
      const rows = type.spaces.map(
        (space) => `for (i = 0; i < ${nodesIn(type, space)}; i++) { ${run(this.scopeOf(space))} }`,
      );
      const points = `for (q = 0; q < ${element.rule.count}; q++) { ${run(LoopScope.Point)} ${rows.join(' ')} } ${run(this.scatterScope)}`;
      const body = `${run(LoopScope.Element)} ${element.isUnrolled ? '' : points} if (${collapsed}) return e;`;
      return `${collapsed} = 0; ${run(LoopScope.Call)} for (let k = begin; k < end; k++) { e = list ? list[k] : k; ${body} } return -1;`;
    });
  }

  private write(array: string, at: string, value: Scalar): void {
    this.program.add(this.element.pointScope, [value], ([text]) => `${this.program.input(array)}[${at}] = ${text};`);
  }

  /** The entries of the test function `i`. Gradients are constant, so they stay outside the integrals: ∇φᵢ·(∫G)∇φⱼ. */
  private unrolledRow(terms: readonly Term[], i: number): Scalar[] {
    const { element } = this;
    const tested = ({ coefficient, test }: Term, hats?: readonly Scalar[]): Scalar => {
      const values = this.valuesOf(test)[i];
      if (!isConstant(test))
        return element.integral(coefficient, hats ? hats.map((hat, q) => mul(values[q], hat)) : values);
      return values[0] === ZERO ? ZERO : mul(values[0], this.integralOf(coefficient, hats));
    };
    const parts = groupBy(terms, ({ trial }) => keyOf(trial)).map((group) => {
      const { trial } = group[0];
      if (trial && !isConstant(trial))
        return this.valuesOf(trial).map((hats) => sum(group.map((term) => tested(term, hats))));
      const common = sum(group.map((term) => tested(term)));
      return trial ? this.valuesOf(trial).map(([value]) => mul(common, value)) : [common];
    });
    return parts[0].map((_, j) => sum(parts.map((part) => part[j])));
  }

  /** By node and point. */
  private valuesOf(basis: Basis): Scalar[][] {
    return cached(this.basisValues, keyOf(basis), () => {
      const atPoints = this.element.points.map((point) => point.basis(basis));
      return atPoints[0].map((_, node) => atPoints.map((values) => values[node]));
    });
  }

  private integralOf(coefficient: Scalar, hats?: readonly Scalar[]): Scalar {
    const key = `${coefficient.id} ${hats?.map(({ id }) => id)}`;
    return cached(this.integrals, key, () => this.element.integral(coefficient, hats));
  }

  /** What one point adds, for the test function `i` of a loop. */
  private loopedEntry(terms: readonly Term[], j: number): Scalar {
    const [point] = this.element.points;
    const weight = mul(point.weight, point.measure, point.radius);
    const tested = ({ coefficient, test }: Term): Scalar =>
      mul(mul(weight, point.valueOf(coefficient)), this.loopedBasis(test));
    const groups = groupBy(terms, ({ trial }) => keyOf(trial));
    return sum(groups.map((group) => mul(sum(group.map(tested)), group[0].trial ? point.basis(group[0].trial)[j] : 1)));
  }

  private loopedBasis(basis: Basis): Scalar {
    const key = keyOf(basis);
    if (!this.tabulated.has(key)) {
      const values = this.element.points[0].basis(basis);
      const first = this.program.reserve(values.length);
      for (const [i, value] of values.entries())
        this.program.add(LoopScope.Point, [value], ([text]) => `m[${first + i}] = ${text};`);
      this.tabulated.set(key, first);
    }
    return code(`m[${this.tabulated.get(key)} + i]`, this.scopeOf(basis.space));
  }

  private scopeOf(space: Space): number {
    return LoopScope.Row + this.type.spaces.findIndex(({ name }) => name === space.name);
  }

  private placeOf(space: Space, node: string): string {
    return `(e * ${this.element.rowsPerElement} + ${this.element.firstRowOf(space)} + ${node})`;
  }

  private owns(space: Space, node: string): string {
    const [owners, first, end] = ['owners', 'first row', 'end row'].map((key) => this.program.input(key));
    const owner = `${owners}[${this.placeOf(space, node)}]`;
    return `${owner} >= ${first} && ${owner} < ${end}`;
  }

  /** Adds a value for each pair of components, to the entries of the nodes `i` and `j`. */
  private scatter(array: string, block: Block, i: string, j: string, values: readonly string[]): string {
    const { program, element } = this;
    const { blockWidth: width } = this.type;
    const { test, trial } = block[0][0];
    const [target, place] = [program.input(array), this.placeOf(test.space, i)];
    const row = `${program.input('rows')}[${place}]`;
    const stores = (offsetOf: (term: Term) => string): string =>
      block.map(([term], k) => `${target}[at + ${offsetOf(term)}] += ${values[k]};`).join(' ');
    if (!trial) return `{ const at = ${row} * ${width ?? 1}; ${stores((term) => `${term.test.slot}`)} }`;
    const slot = `${program.input('slots')}[${place} * ${element.rowsPerElement} + ${element.firstRowOf(trial.space)} + ${j}]`;
    const isScalar = block.every(([term]) => term.test.slot === 0);
    const pitch =
      width ?? (isScalar ? 0 : `${program.input('offsets')}[${row} + 1] - ${program.input('offsets')}[${row}]`);
    return `{ const at = ${slot} * ${(width ?? 1) ** 2}, pitch = ${pitch}; ${stores((term) => `${term.test.slot} * pitch + ${term.trial?.slot}`)} }`;
  }
}

export function compileForms(
  type: KernelType,
  { vectors = {}, matrices = {}, atPoints = {}, byElement = {}, integrals = {} }: Forms,
): CompiledForm {
  const compiler = new Compiler(type);
  for (const [array, expression] of Object.entries(atPoints)) compiler.writeAtPoints(array, expression);
  for (const [array, expression] of Object.entries(byElement)) compiler.writeByElement(array, [expression].flat());
  for (const [array, integrand] of Object.entries(integrals)) compiler.total(array, integrand);
  for (const [array, integrand] of Object.entries(vectors)) compiler.integrate(array, termsOf(integrand));
  for (const [array, integrand] of Object.entries(matrices)) compiler.integrate(array, jacobianTerms(integrand));
  const addsToRows = Object.keys({ ...vectors, ...matrices }).length > 0;
  return { ...compiler.finish(), inputs: compiler.program.inputs, addsToRows };
}
