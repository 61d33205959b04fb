// An inlet without a condition has (D∇u)·n = 0, which weak diffusion cannot enforce: the field would be extrapolated upstream, and grow.
import { along, derivativeBy } from '../../framework/form/derivative.js';
import {
  add,
  apply,
  dotOf,
  leaf,
  mul,
  ONE,
  On,
  quotient,
  type Scalar,
  sub,
  substitution,
  sum,
  unknownsIn,
  ZERO,
} from '../../framework/form/scalar.js';
import { testOf } from '../../framework/form/tensor.js';
import { type Balance, balanceOf, convectiveVelocity, hatGradients, lengthOf, partnersOf } from './stabilisation.js';
import { CELLS, type FormRegion, type Integrands, OUTER, PACE, type WeakField, type WeakForm } from './weak-form.js';

/** Two terms on the boundary cancel if they leave this share. */
const CANCELLED = 1e-9;
/** Of the speed. A flow along a curved wall crosses its facets more slowly. */
export const GRAZING = 0.05;
/** Up to this Péclet number Galerkin's method needs no help. */
const RESOLVED = 0.5;
/** One beyond which nothing changes, for a field that does not diffuse. */
const UNRESOLVED = 10;
/** In heights of the cell behind a facet, the wall's equation weighs as the square of the surplus, until the cells' hardly counts. */
const [WEIGHT_PER_SQUARE, MOST_WEIGHT] = [10, 100];

/** The outer facets on which a convected scalar has no condition. */
export class OpenInlet {
  readonly region: FormRegion;
  /** That of the first nodes, along the normal. It is zero where the flow leaves or grazes. */
  readonly peclet: Scalar;
  private readonly component: Scalar;
  private readonly normal: readonly Scalar[];
  private readonly slopes: readonly Scalar[];
  private readonly b: readonly Scalar[];
  /** nᵀD, and nᵀDn, which has the sign that the equation is written with. */
  private readonly conormal: readonly Scalar[];
  private readonly diffusivity: Scalar;

  /** Nothing, for a field that can have none. */
  static of(form: WeakForm, field: WeakField, degree: number): OpenInlet | undefined {
    if (field.rank > 0 || field.region !== CELLS) return undefined;
    const balance = balanceOf(form, field, field.components[0]);
    const gradients = unknownsIn(balance.f1).filter(({ depends }) => depends & On.Gradient);
    const diffusesAlone = gradients.length > 0 && gradients.every((node) => form.fieldOf(node) === field);
    const velocity = convectiveVelocity(balance, field.components[0]);
    if (velocity.every((speed) => speed === ZERO)) return undefined;
    // Without diffusion an inlet is refused at the start, but one may open later, as when a tide turns.
    const isOnlyCarried =
      gradients.length === 0 &&
      balance.m !== ZERO &&
      form.system.scheme === 'steps' &&
      !unknownsIn(velocity).some((node) => form.fieldOf(node) === field) &&
      partnersOf(form, field, field.components[0]).length === 0;
    return diffusesAlone || isOnlyCarried ? new OpenInlet(form, field, degree, balance) : undefined;
  }

  private constructor(
    private readonly form: WeakForm,
    readonly field: WeakField,
    private readonly degree: number,
    private readonly balance: Balance,
  ) {
    const { calculus, system, integrals } = form;
    const [u] = field.components;
    const given = system.boundaries.filter(
      ({ values, fluxes, weak }) => values.has(field.name) || fluxes.has(field.name) || weak.length > 0,
    );
    this.region = { isFacet: true, earlier: given.flatMap(({ patches }) => patches) };
    this.component = u;
    this.normal = calculus.axes.map((k) => calculus.normal.entries[k]);
    this.slopes = calculus.axes.map((k) => along(k)(u));
    this.b = convectiveVelocity(balance, u);
    // The natural condition is that this is zero.
    const flux = add(dotOf(balance.f1, this.normal), derivativeBy(testOf(u))(integrals.get(OUTER)?.residual ?? ZERO));
    const conormal = this.slopes.map((slope) => derivativeBy(slope)(flux));
    const diffuses = conormal.some((entry) => entry !== ZERO);
    this.conormal = diffuses
      ? conormal
      : this.normal.map((entry) => mul(apply('sign', derivativeBy(u)(balance.m)), entry));
    this.diffusivity = dotOf(this.conormal, this.normal);

    // The wall of a slab leans where it moves.
    const lean = system.scheme === 'slabs' ? leaf({ type: 'normal', axis: this.normal.length }) : ZERO;
    const sweeping = mul(PACE, derivativeBy(u)(balance.m), lean);
    const inflow = mul(-1, apply('sign', this.diffusivity), add(dotOf(this.b, this.normal), sweeping));
    const steepness = apply('clamp', sub(quotient(inflow, mul(GRAZING, lengthOf([...this.b, sweeping]))), 1), 0, 1);
    // A flux that holds the convection too, or a known part, is another condition.
    const rest = substitution((node) => (this.slopes.includes(node) ? ZERO : undefined))(flux);
    const known = substitution((node) => (node === u ? ZERO : undefined))(rest);
    const isPlain = mul(
      ...[derivativeBy(u)(rest), known].map((part) => apply('<', apply('abs', part), mul(CANCELLED, inflow))),
    );
    const peclet = diffuses
      ? quotient(inflow, mul(this.crossingOf(this.normal), apply('abs', this.diffusivity)))
      : UNRESOLVED;
    this.peclet = apply('if', isPlain, mul(steepness, peclet), 0);
  }

  /**
   * With that condition put into ∇u, the equation is one on the wall alone, which nothing downstream can disturb. Each of its
   * rows is to be added with the `weight` around its node. `sampled` gives the datum that holds a value for a whole step.
   */
  wallEquation(sampled: (value: Scalar) => Scalar): Integrands & { weight: Scalar } {
    const { form, component, normal, slopes, diffusivity } = this;
    const { calculus, meshVelocity, system } = form;
    const { m, f0, f1 } = this.balance;
    const held = (value: Scalar, unlessZero: Scalar): Scalar =>
      value === ZERO ? ZERO : sampled(apply('if', unlessZero, quotient(value, unlessZero), 0));
    const tangential = (vector: readonly Scalar[]): Scalar[] =>
      vector.map((entry, k) => sub(entry, mul(dotOf(vector, normal), normal[k])));

    const excess = dotOf(
      this.conormal.map((entry) => held(entry, diffusivity)),
      slopes,
    );
    const onWall = substitution((node) =>
      slopes.includes(node) ? sub(node, mul(excess, normal[slopes.indexOf(node)])) : undefined,
    );
    const carried = f1.map(substitution((node) => (slopes.includes(node) ? ZERO : undefined)));
    // The cells' terms allow for their swelling, in which the wall's measure takes no part.
    const swelling = system.isMoving ? calculus.divergenceOf(meshVelocity) : ZERO;
    const source = onWall(add(sub(f0, calculus.divergenceOf(carried)), mul(m, swelling)));

    // The flow along the wall is upwinded: SUPG would extrapolate beyond the wall's upstream end.
    const flow = tangential(this.b);
    const viscosity = held(mul(apply('sign', diffusivity), dotOf(flow, flow)), this.crossingOf(flow));
    const diffusing = f1.map((entry, k) => add(onWall(sub(entry, carried[k])), mul(viscosity, slopes[k])));
    const test = testOf(component);
    const spreading = dotOf(
      tangential(diffusing),
      calculus.axes.map((k) => along(k)(test)),
    );

    const surplus = apply('max', 0, sub(this.peclet, RESOLVED));
    const heights = apply('min', MOST_WEIGHT, mul(WEIGHT_PER_SQUARE, surplus, surplus));
    // The measure is held for the step: its change has no exact integral in time, and would disturb a constant.
    const measure = system.isMoving ? leaf({ type: 'measure' }) : ONE;
    const isInlet = quotient(sampled(mul(apply('>', this.peclet, 0), measure)), measure);
    return {
      stored: mul(isInlet, m, test),
      residual: mul(isInlet, add(mul(source, test), spreading)),
      weight: sampled(quotient(mul(2 * this.degree, heights), this.crossingOf(normal))),
    };
  }

  /** 2|a|/h, for the spacing h of the nodes along a. */
  private crossingOf(a: readonly Scalar[]): Scalar {
    const { form, field, degree } = this;
    const hats = hatGradients(form, field, a.length + Number(form.system.scheme === 'slabs'));
    return mul(degree, sum(hats.map((hat) => apply('abs', dotOf(a, hat)))));
  }
}
