// All of a system that is the same on every mesh: its spaces, its final forms and their kernels.
import type { FunctionSpace } from '../../framework/fem/dof-map.js';
import { byTest, type Forms, jacobianTerms, type KernelType, termsOf } from '../../framework/form/compile.js';
import { along, derivativeWith, leafAlong } from '../../framework/form/derivative.js';
import { FormKernel } from '../../framework/form/kernel.js';
import {
  add,
  apply,
  datum,
  dotOf,
  type LeafNode,
  leaf,
  mul,
  On,
  quotient,
  type Scalar,
  sub,
  substitution,
  sum,
  unknownsIn,
  ZERO,
} from '../../framework/form/scalar.js';
import { besideAxis, branches, jumps, testOf } from '../../framework/form/tensor.js';
import { formulaError } from '../../framework/formula/parse.js';
import { type GivenData, separateData } from './data.js';
import { OpenInlet } from './open-inlet.js';
import type { EquationSystem } from './problem.js';
import {
  balanceOf,
  feelsKinks,
  forwardDiffusion,
  shockCapturing,
  stableDegrees,
  unknownsOfEquation,
  upwinding,
  waveSpeed,
} from './stabilisation.js';
import { CELLS, type DirichletCondition, type FormRegion, PACE, type WeakField, WeakForm } from './weak-form.js';

/** The facets through which a slab takes in the state before it. */
export const FLOOR: FormRegion = { isFacet: true };
/** The state before is another mesh's, or a formula that this mesh does not resolve yet. */
export const FLOOR_RULE = 5;
/** Of the domain's diagonal. */
const LENGTH = datum('length', 'call');

export interface Unknown extends WeakField {
  readonly space: FunctionSpace;
  /** Of its first component, within a node. */
  readonly slot: number;
  /** Its equation has a time derivative: in the whole of its region, or at least on some patch. */
  readonly hasMass: boolean;
  readonly storesAnything: boolean;
  /** Some equation has its time derivative. */
  readonly isDifferential: boolean;
  /** Its own equation does not hold it. */
  readonly isMultiplier: boolean;
  /** By component, whether the equations hold nothing of it but derivatives. */
  readonly lacksLevel: readonly boolean[];
}

/** Some forms over one region, with a kernel for straight cells and one for curved. */
export class RegionKernels<Name extends string> {
  private readonly kernels = new Map<string, FormKernel>();

  constructor(
    readonly region: FormRegion,
    readonly type: KernelType & { readonly spaces: readonly FunctionSpace[] },
    readonly forms: Readonly<Record<Name, Forms>>,
  ) {}

  kernel(name: Name, isCurved: boolean): FormKernel {
    const key = `${name} ${isCurved}`;
    if (!this.kernels.has(key)) this.kernels.set(key, new FormKernel({ ...this.type, isCurved }, this.forms[name]));
    return this.kernels.get(key) as FormKernel;
  }
}

export interface Integral {
  readonly kernels: RegionKernels<
    'vectors' | 'matrices' | 'upwinding' | 'lasting data' | 'passing data' | 'regularisation' | 'speed'
  >;
  readonly data: readonly GivenData[];
  /** It has rows of one scalar alone, which are weighted by the samples of that name. */
  readonly rowWeight?: { readonly field: Unknown; readonly name: string };
  /** For each component that may form a shock: the number of its field, and its gradient at the nodes. */
  readonly sensors: readonly { readonly field: number; readonly kernels: RegionKernels<'gradient'> }[];
}

/** Dirichlet conditions whose values are taken on one region. The k-th is weighed at each node by the datum `weight k`. */
export interface DirichletRows {
  readonly kernels: RegionKernels<'vectors' | 'matrices'>;
  readonly conditions: readonly DirichletCondition[];
}

const named = (prefix: string, values: readonly Scalar[]): Record<string, Scalar> =>
  Object.fromEntries(values.map((value, k) => [`${prefix} ${k}`, value]));

export class Discretisation {
  /** In the order of their declaration, and then the rates. */
  readonly unknowns: readonly Unknown[];
  readonly spaces: FunctionSpace[] = [];
  readonly integrals: readonly Integral[];
  readonly constraints: readonly DirichletRows[];
  readonly isLinear: boolean;
  /** The Jacobian jumps with the unknowns. */
  readonly hasKinks: boolean;
  /** On one mesh the matrices never change, or nothing at all does but the unknowns and the boundary values. */
  readonly hasConstantMatrices: boolean;
  readonly isAutonomous: boolean;
  readonly form: WeakForm;
  private readonly degrees: ReadonlyMap<WeakField, number>;
  readonly inlets: readonly OpenInlet[];

  constructor(
    readonly system: EquationSystem,
    note: (text: string) => void,
  ) {
    const form = new WeakForm(system);
    this.form = form;
    this.degrees = stableDegrees(form, note);
    this.unknowns = this.placedInSpaces();

    this.inlets = form.fields.flatMap((field) => OpenInlet.of(form, field, this.degrees.get(field) as number) ?? []);
    if (system.scheme !== 'slabs') for (const { region } of this.inlets) form.integrandsOn(region);
    const regions = [...form.integrals.keys()];
    const stabilised = regions.map((region) => this.stabilised(region));
    const values = form.conditions.map(({ value }) => value);
    const all = stabilised.flatMap(({ stored, residual }) => [stored, residual]);
    const slopes = [
      ...all,
      ...form.conditions.map(({ field, value }) => mul(value, testOf(field.components[0]))),
    ].flatMap(jacobianTerms);
    const ofMatrices = [
      ...slopes.map(({ coefficient }) => coefficient),
      ...stabilised.flatMap(({ upwinds }) => upwinds),
    ];
    const varies = (scalars: readonly Scalar[], on: On): boolean => scalars.some(({ depends }) => depends & on);
    // A switch of the unknowns has no derivative, but is not linear.
    this.isLinear = !varies(ofMatrices, On.Unknown) && ![...all, ...values].some((each) => jumps(each, On.Unknown));
    this.hasKinks = slopes.some(({ coefficient }) => branches(coefficient));
    this.hasConstantMatrices = this.isLinear && !system.isMoving && !varies(ofMatrices, On.Time);
    this.isAutonomous = this.hasConstantMatrices && !varies(all, On.Time);

    this.integrals = regions.map((region, k) => this.integralOver(region, stabilised[k]));
    if (system.scheme === 'slabs') this.integrals = [...this.integrals, this.floorIntegral()];
    this.constraints = [...new Set(form.conditions.map(({ region }) => region))].map((region) =>
      this.constraintsOn(region),
    );
  }

  /** In their order of priority. */
  get conditions(): readonly DirichletCondition[] {
    return this.form.conditions;
  }

  unknownOf({ name }: Pick<WeakField, 'name'>): Unknown {
    return this.unknowns.find((unknown) => unknown.name === name) as Unknown;
  }

  /** The same system, by steps on a mesh that does not move. */
  steppedAtRest(): Discretisation {
    const { system } = this;
    return system.scheme === 'steps' && !system.isMoving
      ? this
      : new Discretisation({ ...system, scheme: 'steps', isMoving: false }, () => {});
  }

  /** For some expressions of the fields, at the centre of each element of a region. They go into the arrays `value k`. */
  samplerOf(region: FormRegion, expressions: readonly Scalar[]): RegionKernels<'values'> {
    return this.kernelsOn(region, { values: { atPoints: named('value', expressions.map(this.inSpaces)) } }, 1);
  }

  /** Fields of one degree and region share a space. Rates come first and multipliers last, which gives each a pivot. */
  private placedInSpaces(): Unknown[] {
    const { form, degrees } = this;
    const integrands = [...form.integrals.values()];
    const fieldsOf = (nodes: readonly LeafNode<'nodal'>[]): WeakField[] => nodes.map((node) => form.fieldOf(node));
    const differential = fieldsOf(unknownsIn(integrands.map(({ stored }) => stored)));
    const held = unknownsIn([
      ...integrands.flatMap(({ stored, residual }) => [stored, residual]),
      ...form.conditions.map(({ value }) => value),
    ]);
    const absent = form.fields.find((field) => !fieldsOf(held).includes(field));
    if (absent) throw formulaError(absent.source, `${absent.name} is to be found, but no equation holds it.`);
    const isMultiplier = (field: WeakField): boolean =>
      !differential.includes(field) && !fieldsOf(unknownsOfEquation(form, field)).includes(field);
    const rankOf = (field: WeakField): number => (field.rateOf ? 0 : isMultiplier(field) ? 2 : 1);
    const ordered = form.fields.toSorted((a, b) => rankOf(a) - rankOf(b));
    const keyOf = (field: WeakField): string =>
      field.degree === 0 ? 'global' : `${degrees.get(field)} ${field.patches}`;
    const widthOf = (fields: readonly WeakField[]): number =>
      fields.reduce((count, { components }) => count + components.length, 0);
    const keys = [...new Set(ordered.map(keyOf))];
    for (const key of keys) {
      const members = ordered.filter((field) => keyOf(field) === key);
      const degree = degrees.get(members[0]) as number;
      const patches = degree > 0 ? members[0].patches : undefined;
      this.spaces.push({
        name: `space ${this.spaces.length}`,
        degree,
        isOnPatch: !!patches,
        patches,
        width: widthOf(members),
      });
    }
    return form.fields.map((field) => ({
      ...field,
      degree: degrees.get(field) as number,
      space: this.spaces[keys.indexOf(keyOf(field))],
      slot: widthOf(ordered.slice(0, ordered.indexOf(field)).filter((other) => keyOf(other) === keyOf(field))),
      hasMass: field.components.every((component) => balanceOf(form, field, component).m !== ZERO),
      storesAnything: integrands.some(({ stored }) =>
        termsOf(stored).some(({ test }) => test.space.name === field.name),
      ),
      isDifferential: differential.includes(field),
      isMultiplier: isMultiplier(field),
      lacksLevel: field.components.map((component) => !held.some((node) => node === component)),
    }));
  }

  /** From the fields' own spaces to the shared ones. */
  private readonly inSpaces = substitution((node) => {
    if (node.kind !== 'leaf' || !(node.depends & (On.Unknown | On.Test))) return undefined;
    const given = (node as LeafNode<'nodal' | 'test'>).leaf;
    const { space, slot, isMultiplier } = this.unknownOf(given.space);
    const { name, degree, isOnPatch } = space;
    const isAffine = isMultiplier && degree === 1 && !isOnPatch;
    return given.axes.length > degree
      ? ZERO
      : leaf({ ...given, space: { name, degree, isOnPatch, ...(isAffine && { isAffine }) }, slot: slot + given.slot });
  });

  private stabilised(
    region: FormRegion,
  ): { stored: Scalar; residual: Scalar; upwinds: Scalar[] } & Pick<Integral, 'rowWeight'> {
    const { form } = this;
    const upwinds: Scalar[] = [];
    const sampled = (value: Scalar): Scalar => {
      if (!upwinds.includes(value)) upwinds.push(value);
      return datum(`upwind ${upwinds.indexOf(value)}`, 'point');
    };
    const added = form.fields
      .filter((field) => field.region === region)
      .flatMap((field) =>
        field.components.flatMap((component) => {
          const setting = [form, field, this.degrees.get(field) as number, component, sampled] as const;
          const viscous =
            this.system.scheme === 'steps'
              ? [shockCapturing(...setting), forwardDiffusion(form, field, component, sampled)]
              : [];
          return [upwinding(...setting), { stored: ZERO, residual: sum(viscous) }];
        }),
      );
    let rowWeight: Integral['rowWeight'];
    for (const inlet of this.inlets.filter((each) => each.region === region)) {
      const { weight, ...integrands } = inlet.wallEquation(sampled);
      added.push(integrands);
      rowWeight = { field: this.unknownOf(inlet.field), name: (weight as LeafNode<'datum'>).leaf.name };
    }
    const parts = [form.integrandsOn(region), ...added];
    const [stored, residual] = [sum(parts.map((part) => part.stored)), sum(parts.map((part) => part.residual))];
    if (this.system.scheme !== 'slabs') return { stored, residual, upwinds, rowWeight };
    // In a slab ∂/∂t is a derivative along the last axis.
    const { dim } = this.system.frame;
    const rate = derivativeWith((given) =>
      given.type === 'nodal' ? mul(PACE, leafAlong(given, dim)) : Number(given.type === 'time'),
    );
    const rates = termsOf(stored).map(({ coefficient, test }) => ({ coefficient: rate(coefficient), test }));
    return { stored: ZERO, residual: this.onWalls(region, add(residual, byTest(rates)), true), upwinds };
  }

  /** The walls of a slab lean where the boundary moves, but conditions are on its normal and its area in space. */
  private onWalls({ isFacet }: FormRegion, expression: Scalar, isIntegrand: boolean): Scalar {
    if (!isFacet || this.system.scheme !== 'slabs') return expression;
    const { entries } = this.form.calculus.normal;
    const upright = apply('sqrt', dotOf(entries, entries));
    const inSpace = substitution((node) =>
      node !== ZERO && entries.includes(node) ? quotient(node, upright) : undefined,
    );
    return mul(isIntegrand ? upright : 1, inSpace(expression));
  }

  private kernelsOn<Name extends string>(
    region: FormRegion,
    forms: Record<Name, Forms>,
    rule?: KernelType['rule'],
  ): RegionKernels<Name> {
    const { frame, scheme } = this.system;
    const [isSlab, hasMidpoints] = [scheme === 'slabs', this.spaces.some(({ degree }) => degree === 2)];
    const spaces = this.spaces.filter(
      ({ patches }) => !patches || region.patches?.every((patch) => patches.includes(patch)),
    );
    const { isAxisymmetric } = frame;
    const type = {
      dim: frame.dim + Number(isSlab),
      isFacet: region.isFacet,
      isAxisymmetric,
      isSlab,
      hasMidpoints,
      spaces,
    };
    return new RegionKernels(region, { ...type, rule: rule ?? (hasMidpoints ? 4 : 2) }, forms);
  }

  private integralOver(region: FormRegion, given: ReturnType<Discretisation['stabilised']>, rule?: number): Integral {
    const own = this.form.fields.filter((field) => field.region === region);
    const collected = byTest(termsOf(given.residual));
    const { data, sampled } = separateData(collected, region.source ?? own[0]?.source ?? this.system.fields[0].source);
    const final = (expression: Scalar): Scalar => this.inSpaces(sampled(expression));
    const [stored, residual, upwinds] = [
      final(this.withSweptExcess(region, given.stored)),
      final(collected),
      given.upwinds.map(final),
    ];
    const dataThat = (isPassing: boolean): Forms => ({
      atPoints: Object.fromEntries(
        data.filter((each) => each.isPassing === isPassing).map(({ name, value }) => [name, value]),
      ),
    });
    const convected = own
      .flatMap((field) =>
        field.components.map((component) => ({ field, component, speed: waveSpeed(this.form, field, component) })),
      )
      .filter(({ speed }) => speed !== ZERO);
    const gradientOf = (component: Scalar): Scalar[] =>
      this.form.calculus.axes.map((k) => this.inSpaces(along(k)(component)));
    const sensors = (feelsKinks(upwinds) ? convected : []).map(({ field, component }) => ({
      field: this.form.fields.indexOf(field),
      kernels: this.kernelsOn(region, { gradient: { atPoints: named('slope', gradientOf(component)) } }, 'nodes'),
    }));
    const vectors = { stored, residual };
    const forms = {
      vectors: { vectors },
      matrices: { vectors, matrices: { mass: stored, jacobian: residual } },
      upwinding: { atPoints: named('upwind', upwinds) },
      'lasting data': dataThat(false),
      'passing data': dataThat(true),
      regularisation: {
        matrices: { regularisation: this.inSpaces(sum(own.map((field) => this.sobolevProduct(field)))) },
        vectors: { volumes: this.inSpaces(sum(own.flatMap(({ components }) => components.map(testOf)))) },
      },
      speed: { atPoints: { speed: this.inSpaces(apply('max', 0, 0, ...convected.map(({ speed }) => speed))) } },
    };
    return { kernels: this.kernelsOn(region, forms, rule), data, sensors, rowWeight: given.rowWeight };
  }

  /** The volume of a tetrahedron or a ring is cubic in time. With a stage's excess in that term, it changes by just what its faces sweep. */
  private withSweptExcess({ isFacet }: FormRegion, stored: Scalar): Scalar {
    const { calculus, meshVelocity } = this.form;
    if (isFacet || !this.system.isMoving || calculus.size < 3) return stored;
    const [swept] = calculus.det(calculus.grad(calculus.vector((k) => meshVelocity[k]))).entries;
    const galerkin = byTest(termsOf(stored).filter(({ test }) => test.axes.length === 0));
    return add(stored, mul(datum('cubic excess', 'call'), swept, galerkin));
  }

  /** ∇u·∇v + u v/L². */
  private sobolevProduct({ components }: WeakField): Scalar {
    const gradientOf = (each: Scalar): Scalar[] => this.form.calculus.axes.map((k) => along(k)(each));
    return sum(
      components.map((u) =>
        add(dotOf(gradientOf(u), gradientOf(testOf(u))), quotient(mul(u, testOf(u)), mul(LENGTH, LENGTH))),
      ),
    );
  }

  /** The upwind flux pace (m − m before) v, where the state before is the data `before NAME COMPONENT`. */
  private floorIntegral(): Integral {
    const { stored } = this.form.integrandsOn(CELLS);
    const before = substitution((node) => {
      if (node.kind !== 'leaf' || node.leaf.type !== 'nodal' || !(node.depends & On.Unknown)) return undefined;
      return datum(`before ${this.unknowns.indexOf(this.unknownOf(node.leaf.space))} ${node.leaf.slot}`, 'point');
    });
    return this.integralOver(
      FLOOR,
      { stored: ZERO, residual: mul(PACE, sub(stored, before(stored))), upwinds: [] },
      FLOOR_RULE,
    );
  }

  /** Each node's row becomes u − value, in the mean over the facets around it. */
  private constraintsOn(region: FormRegion): DirichletRows {
    const conditions = this.form.conditions.filter((condition) => condition.region === region);
    const terms = conditions.map(({ field, component, value }, k) => {
      const [weight, unknown] = [datum(`weight ${k}`, 'point'), field.components[component]];
      return mul(
        apply('if', weight, mul(weight, sub(unknown, this.onWalls(region, besideAxis(value, LENGTH), false))), 0),
        testOf(unknown),
      );
    });
    const residual = this.inSpaces(sum(terms));
    const forms = {
      vectors: { vectors: { residual } },
      matrices: { vectors: { residual }, matrices: { jacobian: residual } },
    };
    return { kernels: this.kernelsOn(region, forms, 'nodes'), conditions };
  }
}
