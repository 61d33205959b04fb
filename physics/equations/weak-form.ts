// From equations to integrals: d/dt ∫ stored + ∫ residual = 0, both linear in the test functions.
import { termsOf } from '../../framework/form/compile.js';
import { along, derivativeBy, derivativeWith, ShapeError } from '../../framework/form/derivative.js';
import { GEOMETRY } from '../../framework/form/element.js';
import {
  add,
  datum,
  dotOf,
  type LeafNode,
  leaf,
  leavesOf,
  mul,
  On,
  type Scalar,
  sub,
  substitution,
  sum,
  unknownsIn,
  ZERO,
} from '../../framework/form/scalar.js';
import { Calculus, jumps, ofScalar, testOf } from '../../framework/form/tensor.js';
import type { FormulaSource } from '../../framework/formula/formula.js';
import { formulaError } from '../../framework/formula/parse.js';
import {
  type EquationSystem,
  type FieldDefinition,
  type PatchConditions,
  type Posed,
  tensorOfField,
} from './problem.js';

/** The cells, or some facets: those of `patches`, or else all outer ones, but for those of the `earlier` patches. */
export interface FormRegion {
  readonly isFacet: boolean;
  readonly patches?: readonly number[];
  readonly earlier?: readonly number[];
  /** Where its terms were written, if they are no field's equation. */
  readonly source?: FormulaSource;
}

export const CELLS: FormRegion = { isFacet: false };
export const OUTER: FormRegion = { isFacet: true };
/** No other region holds the facets on the axis. */
export const AXIS: FormRegion = { isFacet: true };

export interface Integrands {
  stored: Scalar;
  residual: Scalar;
}

export interface WeakField extends FieldDefinition {
  readonly components: readonly Scalar[];
  /** Where its equation holds. */
  readonly region: FormRegion;
  /** It is ∂/∂t of this one, and the user has not declared it. */
  readonly rateOf?: WeakField;
}

/** A component equals `value` at its nodes on some `patches`. */
export interface DirichletCondition {
  readonly field: WeakField;
  readonly component: number;
  readonly value: Scalar;
  readonly patches: readonly number[];
  /** The facets on which the value is taken. */
  readonly region: FormRegion;
  readonly source: FormulaSource;
}

/** Of the slab's last coordinate, per unit of time. */
export const PACE = datum('pace', 'call');

const replaced = (root: Scalar, old: Scalar, by: Scalar): Scalar =>
  substitution((node) => (node === old ? by : undefined))(root);

export class WeakForm {
  readonly fields: WeakField[] = [];
  readonly integrals = new Map<FormRegion, Integrands>();
  readonly conditions: DirichletCondition[] = [];
  readonly calculus: Calculus;
  /** That of the mesh, w. */
  readonly meshVelocity: readonly Scalar[];
  /** By component, the factor before the div(F) whose F·n a flux gives, times the test function. */
  private readonly fluxFactors = new Map<Scalar, Scalar>();

  constructor(readonly system: EquationSystem) {
    const { frame, fields, equations, weak, boundaries } = system;
    this.calculus = new Calculus(frame);
    this.meshVelocity = this.calculus
      .nodal(1, { space: GEOMETRY, slot: 0 }, 'velocity', frame.dim)
      .entries.slice(0, frame.dim);
    for (const field of fields) this.declare(field);
    for (const field of [...this.fields]) {
      const equation = equations.get(field.name);
      if (equation) this.placing(equation.source, () => this.addEquation(field, equation.value.entries));
    }
    for (const integrand of weak) this.addWeak(CELLS, integrand);
    // Nothing crosses the axis.
    for (const field of this.fields.filter(
      ({ rank, patches, rateOf }) => frame.isAxisymmetric && rank === 1 && !patches && !rateOf,
    ))
      this.conditions.push({ field, component: 1, value: ZERO, patches: [], region: AXIS, source: field.source });
    for (const [index, conditions] of boundaries.entries())
      this.addConditions(
        conditions,
        boundaries.slice(0, index).flatMap(({ patches }) => patches),
      );
  }

  fieldOf({ leaf: { space } }: LeafNode<'nodal' | 'test'>): WeakField {
    return this.fields.find(({ name }) => name === space.name) as WeakField;
  }

  integrandsOn(region: FormRegion): Integrands {
    if (!this.integrals.has(region)) this.integrals.set(region, { stored: ZERO, residual: ZERO });
    return this.integrals.get(region) as Integrands;
  }

  /** Divergences on facets are those within them. */
  calculusOn({ isFacet }: FormRegion): Calculus {
    return new Calculus({ ...this.system.frame, isOnPatch: isFacet });
  }

  private declare(definition: FieldDefinition, rateOf?: WeakField): WeakField {
    const { patches } = definition;
    const components = tensorOfField(this.calculus, definition).entries.filter((entry) => entry !== ZERO);
    const region =
      this.fields.find((other) => `${other.patches}` === `${patches}`)?.region ??
      (patches ? { isFacet: true, patches } : CELLS);
    const field = { ...definition, patches: region.patches, components, region, rateOf };
    this.fields.push(field);
    this.integrandsOn(region);
    return field;
  }

  private placing(source: FormulaSource, job: () => void): void {
    try {
      job();
    } catch (error) {
      throw error instanceof ShapeError ? formulaError(source, error.message) : error;
    }
  }

  private addEquation(field: WeakField, residuals: readonly Scalar[]): void {
    if (residuals.some(({ depends }) => depends & On.Test))
      throw new ShapeError('test(...) belongs under "weak": an equation is multiplied by its test function unasked.');
    if (!residuals.some(({ depends }) => depends & On.Unknown))
      throw new ShapeError('no field is left, so it determines none.');
    for (const [k, component] of field.components.entries()) {
      const integrand = mul(residuals[k], testOf(component));
      const holdsOwnGradient = ({ leaf }: LeafNode<'divergence'>): number =>
        Number(unknownsIn(leaf.flux).some((node) => node.depends & On.Gradient && this.fieldOf(node) === field));
      const [principal] = leavesOf([integrand], 'divergence')
        .filter(({ leaf }) => leaf.ordinal >= 0)
        .sort((a, b) => holdsOwnGradient(b) - holdsOwnGradient(a) || a.leaf.ordinal - b.leaf.ordinal);
      if (principal) this.fluxFactors.set(component, derivativeBy(principal)(integrand));
      this.integrate(field.region, this.byParts(field.region, integrand));
    }
  }

  private addWeak(region: FormRegion, { value, source }: Posed<Scalar>): void {
    this.placing(source, () => {
      const untested = substitution((node) => (node.kind === 'leaf' && node.depends === On.Test ? ZERO : undefined))(
        value,
      );
      if (untested !== ZERO || termsOf(value).some(({ coefficient }) => coefficient.depends & On.Test))
        throw new ShapeError(
          'each term must hold one test function, as a factor: f*test(u), or dot(F, grad(test(u))).',
        );
      this.integrate(region, region.isFacet ? value : this.byParts(region, value));
    });
  }

  private addConditions({ patches, values, fluxes, weak }: PatchConditions, earlier: readonly number[]): void {
    const region = { isFacet: true, patches, earlier, source: [...fluxes.values(), ...weak][0]?.source };
    for (const field of [...this.fields]) {
      const [value, flux] = [values.get(field.name), fluxes.get(field.name)];
      for (const [component, unknown] of field.components.entries()) {
        const [given, entering] = [value?.value[component], flux?.value[component]];
        if (value && given) {
          // A field on a patch takes its values where that meets these.
          const on = field.patches ? field.region : region;
          this.placing(value.source, () => this.checkValue(on, given));
          this.conditions.push({ field, component, value: given, patches, region: on, source: value.source });
        }
        if (!flux || !entering || entering === ZERO) continue;
        this.placing(flux.source, () => {
          const factor = this.fluxFactors.get(unknown);
          if (given)
            throw new ShapeError(`${field.name} has a value here too. Keep one, or leave components free with null.`);
          if (field.patches)
            throw new ShapeError(
              `${field.name} lives on a patch, whose rim takes a value or nothing. A source belongs in its equation.`,
            );
          if (!factor)
            throw new ShapeError(
              `the equation of ${field.name} has no div(F) whose F holds a derivative, so it takes no flux. Give a value, or write the term under "weak".`,
            );
          this.integrate(region, mul(factor, entering));
        });
      }
    }
    for (const integrand of weak) this.addWeak(region, integrand);
  }

  private checkValue(region: FormRegion, value: Scalar): void {
    if (value.depends & (On.Rate | On.Test))
      throw new ShapeError('a value cannot hold dt of a field, or a test function.');
    this.check(region, value);
  }

  /** c ∇·F becomes −F·∇c, where c holds the test function. Of a flux that only jumps, the term c F·n on the boundary stays. */
  private byParts(region: FormRegion, given: Scalar): Scalar {
    const calculus = this.calculusOn(region);
    const { axes, normal } = calculus;
    let integrand = given;
    while (integrand.depends & On.Divergence) {
      const [node] = leavesOf([integrand], 'divergence');
      const { flux, ordinal } = node.leaf;
      const factor = derivativeBy(node)(integrand);
      const isTerm = !(factor.depends & (On.Divergence | On.Gradient)) && !jumps(integrand, On.Divergence);
      const isPlain = isTerm && !jumps(factor);
      if (!isPlain && ordinal < 0) {
        integrand = replaced(integrand, node, calculus.divergenceOf(flux));
        continue;
      }
      if (!isTerm)
        throw new ShapeError(
          'a div of a derivative can be integrated by parts only as a term, times a factor without derivatives. Give it a field and an equation of its own.',
        );
      if (!isPlain)
        throw new ShapeError(
          'a factor that jumps stands before a div of a derivative. Move it inside, as in div(k*grad(u)), or divide the equation by it.',
        );
      const across = region.isFacet ? dotOf(flux, normal.entries) : ZERO;
      const transported = sum(axes.map((k) => mul(sub(flux[k], mul(across, normal.entries[k])), along(k)(factor))));
      integrand = sub(replaced(integrand, node, ZERO), transported);
      if (ordinal < 0 && !region.isFacet) this.integrate(OUTER, mul(factor, dotOf(flux, normal.entries)));
    }
    return integrand;
  }

  /** Adds an integrand that has no divergence left. Its terms c ∂m/∂t with a plain c go into what is stored. */
  private integrate(region: FormRegion, given: Scalar): void {
    let integrand = given;
    while (integrand.depends & On.Rate) {
      const [node] = leavesOf([integrand], 'rate');
      if (this.system.scheme === 'steady') {
        integrand = replaced(integrand, node, ZERO);
        continue;
      }
      const [factor, m] = [derivativeBy(node)(integrand), this.withoutRates(node.leaf.of)];
      const isPlain =
        !(factor.depends & (On.Unknown | On.Time)) &&
        !(m.depends & On.Gradient) &&
        !jumps(integrand, On.Rate) &&
        termsOf(factor).every(({ test }) => test.axes.length === 0);
      integrand = replaced(integrand, node, isPlain ? ZERO : this.rateByChainRule(m));
      if (isPlain)
        for (const { coefficient, test } of termsOf(factor))
          this.store(region, mul(coefficient, m), leaf({ ...test, type: 'test' }));
    }
    this.check(region, integrand);
    const integrands = this.integrandsOn(region);
    integrands.residual = add(integrands.residual, integrand);
  }

  /** Where the mesh moves at w: ∫ ∂m/∂t v = d/dt ∫ m v − ∫ (w·∇m + m ∇·w) v. */
  private store(region: FormRegion, m: Scalar, test: Scalar): void {
    this.check(region, m);
    const integrands = this.integrandsOn(region);
    integrands.stored = add(integrands.stored, mul(m, test));
    if (!this.system.isMoving || this.system.scheme !== 'steps') return;
    const [calculus, w] = [this.calculusOn(region), this.meshVelocity];
    const swept = region.isFacet
      ? add(
          dotOf(
            w,
            calculus.axes.map((k) => along(k)(m)),
          ),
          mul(m, calculus.divergenceOf(w)),
        )
      : calculus.div(
          calculus.times(
            ofScalar(m),
            calculus.vector((k) => w[k]),
          ),
        ).entries[0];
    this.integrate(region, this.byParts(region, mul(-1, swept, test)));
  }

  private withoutRates(expression: Scalar): Scalar {
    return substitution((node) =>
      node.kind === 'leaf' && node.leaf.type === 'rate'
        ? this.rateByChainRule(this.withoutRates(node.leaf.of))
        : undefined,
    )(expression);
  }

  /** In terms of further fields, which hold the rates of the unknowns. */
  private rateByChainRule(m: Scalar): Scalar {
    return derivativeWith((given, node) => {
      if (given.type !== 'nodal' || !(node.depends & On.Unknown)) return Number(given.type === 'time');
      const { name } = this.rateFieldOf(this.fieldOf(node as LeafNode<'nodal'>));
      return leaf({ ...given, space: { ...given.space, name } });
    })(m);
  }

  /** With the equation ∂u/∂t − k = 0. */
  private rateFieldOf(field: WeakField): WeakField {
    const known = this.fields.find(({ rateOf }) => rateOf === field);
    if (known) return known;
    const name = field.rateName ?? `d${field.name}dt`;
    if (this.fields.some((other) => other.name === name))
      throw new ShapeError(`the rate of ${field.name} needs a field, whose name "${name}" is taken. Rename that one.`);
    const rate = this.declare({ ...field, name, rateName: undefined }, field);
    for (const [k, of] of field.components.entries())
      this.integrate(
        field.region,
        mul(sub(leaf({ type: 'rate', of }), rate.components[k]), testOf(rate.components[k])),
      );
    return rate;
  }

  private check(region: FormRegion, integrand: Scalar): void {
    const functions = [...unknownsIn([integrand]), ...leavesOf([integrand], 'test')];
    if (integrand.depends & On.Divergence || functions.some(({ leaf }) => leaf.axes.length > 1))
      throw new ShapeError(
        'a second derivative is left that cannot be integrated by parts. Write it as div(F) in an equation, or give the first derivative a field of its own.',
      );
    if (!region.isFacet && leavesOf([integrand], 'normal').length > 0)
      throw new ShapeError('the normal is used, which only a patch has.');
    for (const node of functions) {
      const { name, patches } = this.fieldOf(node);
      if (node.leaf.space.isOnPatch && !region.patches?.every((patch) => patches?.includes(patch)))
        throw new ShapeError(
          `${name} is used where it does not live. On its own patch it can act through a flux or a value.`,
        );
    }
  }
}
