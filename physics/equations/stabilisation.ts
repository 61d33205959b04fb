// What Galerkin's method needs beside the user's equations: upwinding of convection, and a stable pair for a constraint.
import { termsOf } from '../../framework/form/compile.js';
import { along, derivativeBy } from '../../framework/form/derivative.js';
import {
  add,
  apply,
  datum,
  dotOf,
  INVERSE_RADIUS,
  type LeafNode,
  leaf,
  mul,
  On,
  postorder,
  quotient,
  type Scalar,
  sub,
  substitution,
  sum,
  unknownsIn,
  ZERO,
} from '../../framework/form/scalar.js';
import { range, testOf } from '../../framework/form/tensor.js';
import { formulaError } from '../../framework/formula/parse.js';
import { SMOOTH } from './shock-sensor.js';
import { type Integrands, PACE, type WeakField, type WeakForm } from './weak-form.js';

/** On a line this gives τ its exact limit h²/12k where diffusion prevails. */
const DIFFUSIVE_RATE = 6;
/** By element, the share of the classical τ to take. */
export const UPWIND_SHARE = datum('upwind share', 'element');
/** By element: the greatest kink at its corners as a share of the field's range, and the greatest wave speed around it. */
const [KINK, SPEED] = [datum('kink', 'element'), datum('wave speed', 'element')];
/** From 0 where the mesh resolves the fields to 1 where it plainly does not. */
const ROUGHNESS = apply('clamp', quotient(sub(KINK, SMOOTH), 3 * SMOOTH), 0, 1);
/** Of the classical τ, in rough cells. More hardly lessens the ripples at a front, and wears down a ridge. */
const ROUGH_SHARE = 0.4;

/** Whether some terms depend on where the fields are rough. */
export const feelsKinks = (terms: readonly Scalar[]): boolean => postorder(terms).includes(KINK);

/** The equation of one component, as d/dt ∫ m v + ∫ f₀ v + f₁·∇v. */
export interface Balance {
  readonly m: Scalar;
  readonly f0: Scalar;
  readonly f1: readonly Scalar[];
}

export function balanceOf(form: WeakForm, field: WeakField, component: Scalar): Balance {
  const { stored, residual } = form.integrandsOn(field.region);
  const test = testOf(component);
  const coefficientOf = (basis: Scalar, of = residual): Scalar => (basis === ZERO ? ZERO : derivativeBy(basis)(of));
  return {
    m: coefficientOf(test, stored),
    f0: coefficientOf(test),
    f1: form.calculus.axes.map((k) => coefficientOf(along(k)(test))),
  };
}

/** b in b·∇u, for the component's own derivative. A flux −b u counts too, but not the terms that curvilinear axes add. */
export function convectiveVelocity({ f0, f1 }: Balance, component: Scalar): Scalar[] {
  const slopes = range(f1.length).map((k) => along(k)(component));
  const without = (...nodes: Scalar[]): ((root: Scalar) => Scalar) =>
    substitution((node) => (nodes.includes(node) ? ZERO : undefined));
  return slopes.map((slope, k) => {
    const carried = without(INVERSE_RADIUS, ...slopes)(derivativeBy(component)(f1[k]));
    const isNumber = postorder([carried]).every((node) => node.kind !== 'number' || Number.isFinite(node.value));
    return sub(without(INVERSE_RADIUS)(derivativeBy(slope)(f0)), isNumber ? carried : ZERO);
  });
}

/** The components with which one makes waves: each stores something, and has the other's gradient in its equation. */
export function partnersOf(
  form: WeakForm,
  field: WeakField,
  component: Scalar,
): { other: Scalar; carries: Scalar[]; speed: Scalar }[] {
  const balance = balanceOf(form, field, component);
  const fields = form.fields.filter(({ region, rateOf, degree }) => region === field.region && !rateOf && degree > 0);
  return (fields.includes(field) ? fields : []).flatMap((partner) =>
    partner.components.flatMap((other) => {
      const theirs = balanceOf(form, partner, other);
      const speed = apply('sqrt', mul(speedIn(balance, component, other), speedIn(theirs, other, component)));
      return other === component || speed === ZERO
        ? []
        : { other, carries: convectiveVelocity(theirs, component), speed };
    }),
  );
}

/** The order of the highest derivative of a component in an equation, or −∞ if it is not there. */
function orderIn({ f0, f1 }: Balance, component: Scalar): number {
  const slopes = f1.map((_, k) => along(k)(component));
  const order = (terms: readonly Scalar[]): number => {
    const held = postorder(terms);
    return slopes.some((slope) => held.includes(slope)) ? 1 : held.includes(component) ? 0 : Number.NEGATIVE_INFINITY;
  };
  return Math.max(order([f0]), 1 + order(f1));
}

/** The same, where fields that only stand for derivatives, as w = Δu does, count as those. */
function orderThrough(balances: ReadonlyMap<Scalar, Balance>, row: Scalar, component: Scalar): number {
  const orders = new Map<Scalar, number>();
  const standIns = [...balances].filter(([own, balance]) => balance.m === ZERO && orderIn(balance, own) === 0);
  const orderOf = (own: Scalar): number => {
    const balance = balances.get(own) as Balance;
    if (!orders.has(own)) {
      // A chain that comes back to a field ends there.
      orders.set(own, Number.NEGATIVE_INFINITY);
      const chains = standIns.map(([next]) => orderIn(balance, next) + orderOf(next));
      orders.set(own, Math.max(orderIn(balance, component), ...chains));
    }
    return orders.get(own) as number;
  };
  return orderOf(row);
}

/**
 * Whether the highest derivatives make short waves the fastest, and damp nothing: an odd order from three, as in Korteweg and
 * de Vries's equation, or two fields that turn into each other at second order, as in Schrödinger's. Some of those waves run
 * against the convection, and upwinding would make them grow.
 */
function isDispersive(form: WeakForm, field: WeakField, component: Scalar): boolean {
  const balances = new Map(
    form.fields
      .filter((each) => each === field || (each.region === field.region && each.degree > 0))
      .flatMap((each) => each.components.map((own) => [own, balanceOf(form, each, own)] as const)),
  );
  const order = (row: Scalar, column: Scalar): number => orderThrough(balances, row, column);
  const own = order(component, component);
  if (own >= 2) return own % 2 === 1;
  return [...balances].some(
    ([other, { m }]) => m !== ZERO && order(other, other) < 2 && order(component, other) + order(other, component) >= 4,
  );
}

/**
 * SUPG: the residual of a component's equation is also tested with τ Aᵀ·∇v, where A is what convects that component, in its
 * own equation and in its partners'. The vectors τ A are sampled and then held for a whole step, so that they pass through the
 * time derivative. `sampled` gives the datum that holds a value.
 */
export function upwinding(
  form: WeakForm,
  field: WeakField,
  degree: number,
  component: Scalar,
  sampled: (value: Scalar) => Scalar,
): Integrands {
  const { scheme, isMoving } = form.system;
  const { axes } = form.calculus;
  const balance = balanceOf(form, field, component);
  const { m, f0, f1 } = balance;
  const capacity = derivativeBy(component)(m);
  const velocity = convectiveVelocity(balance, component);
  const isCarried = velocity.some((speed) => speed !== ZERO);
  const inSpace = isCarried && isDispersive(form, field, component) ? axes.map(() => ZERO) : velocity;
  const b = [...inSpace, ...(scheme === 'slabs' ? [mul(PACE, capacity)] : [])];
  const partners = partnersOf(form, field, component);
  if (degree === 0 || (b.every((speed) => speed === ZERO) && partners.length === 0))
    return { stored: ZERO, residual: ZERO };

  const hats = hatGradients(form, field, b.length);
  const waves = apply('abs', mul(capacity, lengthOf(partners.map(({ speed }) => speed))));
  const across = (slope: Scalar[]): Scalar =>
    add(apply('abs', dotOf(b, slope)), mul(waves, lengthOf(slope.slice(0, axes.length))));
  const crossing = mul(degree, sum(hats.map(across)));
  const diffusion = axes.map((k) => axes.map((l) => derivativeBy(along(l)(component))(f1[k])));
  const spreading = mul(
    DIFFUSIVE_RATE * degree ** 2,
    sum(
      hats.map((slope) =>
        dotOf(
          diffusion.map((row) => dotOf(row, slope)),
          slope,
        ),
      ),
    ),
  );
  // At degree 2 Galerkin's method alone loses an order to ripples between vertices and midpoints, and SUPG costs a ridge little.
  const least = mul(ROUGH_SHARE, degree === 2 ? 1 : ROUGHNESS);
  const share = scheme === 'steps' ? apply('max', UPWIND_SHARE, least) : UPWIND_SHARE;
  // An equation may be written with either sign.
  const rate = form.fields.find(({ rateOf }) => rateOf === field)?.components[field.components.indexOf(component)];
  const lead = [capacity, rate ? derivativeBy(rate)(f0) : ZERO, spreading].find((each) => each !== ZERO) ?? ZERO;
  const signed = mul(apply('if', apply('<', lead, 0), -1, 1), share);
  const tau = apply('if', crossing, quotient(signed, lengthOf([crossing, spreading, derivativeBy(component)(f0)])), 0);

  const terms = [{ other: component, carries: b }, ...partners].map(({ other, carries }) => {
    const beta = carries.map((speed) => (speed === ZERO ? ZERO : sampled(mul(tau, speed))));
    const slopes = carries.map((_, k) => along(k)(testOf(other)));
    // Along the paths of the vertices, d/dt ∇v = −(∇w)ᵀ∇v.
    const stretching = axes.map((k) =>
      isMoving
        ? dotOf(
            beta,
            axes.map((l) => along(l)(form.meshVelocity[k])),
          )
        : ZERO,
    );
    return { upwind: dotOf(beta, slopes), turning: dotOf(stretching, slopes) };
  });
  const [upwind, turning] = [sum(terms.map((term) => term.upwind)), sum(terms.map((term) => term.turning))];
  const strong = sub(f0, strongDivergence(form, field, f1));
  return { stored: mul(m, upwind), residual: add(mul(strong, upwind), mul(m, turning)) };
}

export const lengthOf = (vector: readonly Scalar[]): Scalar => apply('sqrt', dotOf(vector, vector));

/** ∇λ for each corner of the field's elements, along so many axes. */
export function hatGradients({ calculus: { normal } }: WeakForm, { patches }: WeakField, axes: number): Scalar[][] {
  return range(axes + Number(!patches)).map((corner) => {
    const slope = range(axes).map((axis) => leaf({ type: 'barycentric', corner, axis }));
    return patches ? slope.map((entry, k) => sub(entry, mul(dotOf(slope, normal.entries), normal.entries[k]))) : slope;
  });
}

/** |b|/|∂m/∂u| for the convection of one component's gradient in the equation of another, or of itself. */
function speedIn(balance: Balance, own: Scalar, other: Scalar): Scalar {
  const [b, capacity] = [convectiveVelocity(balance, other), derivativeBy(own)(balance.m)];
  return capacity === ZERO ? ZERO : quotient(lengthOf(b), apply('abs', capacity));
}

/** About the greatest speed of the waves that a component takes part in. */
export function waveSpeed(form: WeakForm, field: WeakField, component: Scalar): Scalar {
  if (field.rateOf || field.degree === 0) return ZERO;
  const waves = lengthOf(partnersOf(form, field, component).map(({ speed }) => speed));
  return add(speedIn(balanceOf(form, field, component), component, component), waves);
}

/** tr D, for the flux f₁ = D ∇u of a component. */
const diffusionTrace = (f1: readonly Scalar[], component: Scalar): Scalar =>
  sum(f1.map((flux, k) => derivativeBy(along(k)(component))(flux)));

/** ν ∇u·∇v. */
const viscousTerm = (viscosity: Scalar, axes: readonly number[], component: Scalar): Scalar =>
  mul(
    viscosity,
    dotOf(
      axes.map((k) => along(k)(component)),
      axes.map((k) => along(k)(testOf(component))),
    ),
  );

/**
 * ν ∂m/∂u ∇u·∇v, where ν is what diffusion lacks of the viscosity of upwinding, speed h/2, in rough cells. It is for fields
 * that steepen into shocks: one that is only carried, or a flow without divergence, would stay as it was smeared.
 */
export function shockCapturing(
  form: WeakForm,
  field: WeakField,
  degree: number,
  component: Scalar,
  sampled: (value: Scalar) => Scalar,
): Scalar {
  const speed = waveSpeed(form, field, component);
  const steepens = unknownsIn([speed]).some((node) => form.fieldOf(node) === field);
  if (!steepens || form.fields.some((other) => constrainedBy(form, other) === field)) return ZERO;
  const { axes } = form.calculus;
  const { m, f1 } = balanceOf(form, field, component);
  const [hats, capacity] = [hatGradients(form, field, axes.length), derivativeBy(component)(m)];
  const height = quotient(hats.length / degree, sum(hats.map(lengthOf)));
  const diffusivity = quotient(diffusionTrace(f1, component), mul(axes.length, capacity));

  const viscosity = apply(
    'if',
    ROUGHNESS,
    mul(capacity, apply('max', 0, sub(mul(0.5, ROUGHNESS, SPEED, height), diffusivity))),
    0,
  );
  return viscousTerm(sampled(viscosity), axes, component);
}

/**
 * A degenerate diffusivity such as D = u turns negative where a front undershoots zero, and the equation would run backwards
 * there. This viscosity makes it D(|u|). A diffusivity that is negative by its own formula stays so.
 */
export function forwardDiffusion(
  form: WeakForm,
  field: WeakField,
  component: Scalar,
  sampled: (value: Scalar) => Scalar,
): Scalar {
  if (field.rank > 0) return ZERO;
  const { axes } = form.calculus;
  const { m, f1 } = balanceOf(form, field, component);
  const diffusion = quotient(diffusionTrace(f1, component), axes.length);
  const mirrored = substitution((node) => (node === component ? mul(-1, node) : undefined))(diffusion);
  const capacity = derivativeBy(component)(m);
  if (capacity === ZERO || mirrored === diffusion) return ZERO;
  const isBackward = mul(
    apply('<', component, 0),
    apply('<', mul(capacity, diffusion), 0),
    apply('>', mul(capacity, mirrored), 0),
  );
  return viscousTerm(sampled(apply('if', isBackward, sub(mirrored, diffusion), 0)), axes, component);
}

/** ∇·f₁ within a cell, where the normal of a patch counts as constant and linear functions have no second derivative. */
function strongDivergence(form: WeakForm, field: WeakField, f1: readonly Scalar[]): Scalar {
  const held = substitution((node) =>
    node.kind === 'leaf' && node.leaf.type === 'normal' ? apply('frozen', node) : undefined,
  );
  return form.calculusOn(field.region).divergenceOf(f1.map(held));
}

const integrandsOf = (form: WeakForm): Scalar[] =>
  [...form.integrals.values()].flatMap(({ stored, residual }) => [stored, residual]);

/** The unknowns, and their derivatives, in the equation of a field. */
export function unknownsOfEquation(form: WeakForm, field: WeakField): LeafNode<'nodal'>[] {
  const terms = integrandsOf(form).flatMap(termsOf);
  return unknownsIn(terms.filter(({ test }) => test.space.name === field.name).map(({ coefficient }) => coefficient));
}

/** The vector whose derivatives a scalar's equation constrains, as a pressure's does. */
function constrainedBy(form: WeakForm, scalar: WeakField): WeakField | undefined {
  const fieldsOf = (nodes: readonly LeafNode<'nodal'>[]): WeakField[] => nodes.map((node) => form.fieldOf(node));
  const stored = fieldsOf(unknownsIn([...form.integrals.values()].map((integrands) => integrands.stored)));
  if (scalar.rank > 0 || scalar.degree === 0 || stored.includes(scalar)) return undefined;
  const differentiated = fieldsOf(unknownsOfEquation(form, scalar).filter(({ depends }) => depends & On.Gradient));
  return (differentiated.includes(scalar) ? [] : differentiated)
    .map((field) => field.rateOf ?? field)
    .find(
      (field) =>
        field.rank === 1 &&
        field.region === scalar.region &&
        fieldsOf(unknownsOfEquation(form, field)).includes(scalar),
    );
}

/** By field. Such a scalar would be a checkerboard at the vector's degree, so the two become Taylor and Hood's pair. */
export function stableDegrees(form: WeakForm, note: (text: string) => void): Map<WeakField, number> {
  const degrees = new Map(form.fields.map((field) => [field, field.degree]));
  for (const scalar of form.fields) {
    const vector = constrainedBy(form, scalar);
    if (!vector || scalar.degree < vector.degree) continue;
    const pair = `${vector.name} of degree 2 and ${scalar.name} of degree 1`;
    if ((vector.hasOwnDegree && vector.degree < 2) || (scalar.hasOwnDegree && scalar.degree > 1))
      throw formulaError(
        scalar.source,
        `${scalar.name} constrains ${vector.name}, which is unstable at these degrees. Take ${pair}, or add a stabilising term in grad(${scalar.name}).`,
      );
    degrees.set(vector, 2).set(scalar, 1);
    note(`${scalar.name} constrains ${vector.name}, so for stability the elements are Taylor and Hood's: ${pair}`);
  }
  for (const field of form.fields) if (field.rateOf) degrees.set(field, degrees.get(field.rateOf) as number);
  return degrees;
}
