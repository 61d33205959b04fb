// Poses `model: equations`, and the parts that it shares with the built-in models that are written as equations.
import { createBulges } from '../../adapt/surface/bulges.js';
import type { CaseModel } from '../../framework/driver/slabs.js';
import type { Distribution } from '../../framework/fem/problem.js';
import { namesOf } from '../../framework/form/names.js';
import { On, type Scalar, toFormula, variableOf } from '../../framework/form/scalar.js';
import { besideAxis, Calculus, isZero, NOUNS, type Tensor } from '../../framework/form/tensor.js';
import { type Names, translate } from '../../framework/form/translate.js';
import type { FormulaSource } from '../../framework/formula/formula.js';
import { formulaError, SPACE_TIME } from '../../framework/formula/parse.js';
import { isName } from '../../framework/formula/syntax.js';
import { boundsOf } from '../../framework/mesh/mesh.js';
import { suggestName } from '../../framework/suggest.js';
import { Discretisation } from '../../physics/equations/discretisation.js';
import { requireInflowValues } from '../../physics/equations/inflow.js';
import { createEquations } from '../../physics/equations/model.js';
import {
  type ByField,
  type EquationSystem,
  type FieldDefinition,
  type PatchConditions,
  type Posed,
  tensorOfField,
} from '../../physics/equations/problem.js';
import { createSlabEquations } from '../../physics/equations/slabs.js';
import type { Entry } from '../file/entry.js';
import type {
  Case,
  Section,
  Written,
  WrittenByField,
  WrittenComponents,
  WrittenCondition,
  WrittenTensor,
} from '../file/schema.js';
import { Coefficients } from './coefficients.js';
import type { Domain } from './domain.js';
import { liesOnAxis } from './scalar.js';
import type { Scope } from './scope.js';
import { checkPatches, hasTurnedPeriods } from './set-up.js';
import { readRidgeAngle } from './sizes.js';

type WrittenEquations = Extract<Section<'physics'>, { model: 'equations' }>;

export function readDegree(entry: Entry<Written> | undefined, scope: Scope): number | undefined {
  const degree = entry && scope.number(entry);
  if (entry && degree !== 1 && degree !== 2) throw entry.error(`must be 1 or 2, but is ${degree}.`);
  return degree;
}

/** Reads formulas that may hold the fields. */
export class FormReader {
  readonly calculus: Calculus;
  readonly names: Names;

  constructor(
    readonly root: Entry<Case>,
    readonly fields: readonly FieldDefinition[],
    readonly domain: Domain,
    readonly scope: Scope,
  ) {
    const calculus = new Calculus({ dim: domain.mesh.dim, isAxisymmetric: root.value.mesh.axisymmetric });
    const tensors = fields.map((field) => [field.name, tensorOfField(calculus, field)] as const);
    const rates = tensors.map(
      ([name, tensor], f) => [fields[f].rateName ?? `d${name}dt`, calculus.dt(tensor)] as const,
    );
    this.calculus = calculus;
    this.names = new Map([...rates, ...namesOf(calculus, new Map(tensors), domain.mesh.cells.names)]);
  }

  /** An `equation` of a field on a patch has its divergences within that. */
  tensor(entry: Entry<WrittenTensor>, equation?: FieldDefinition): Posed<Tensor> {
    const calculus = new Calculus({ ...this.calculus.frame, isOnPatch: !!equation?.patches && equation.degree > 0 });
    const formula = this.scope.tensorFormula(entry, this.names);
    const value = translate(formula, calculus, this.names, equation !== undefined);
    this.scope.keepGivenParts(value);
    return { value, source: formula };
  }

  /** The components of what must have a field's `rank`. A plain 0 has any. */
  components(entry: Entry<WrittenTensor>, rank: number, role: string, equation?: FieldDefinition): Posed<Scalar[]> {
    const { value, source } = this.tensor(entry, equation);
    const count = rank === 0 ? 1 : this.domain.mesh.dim;
    if (value.rank !== rank && !isZero(value))
      throw formulaError(source, `the value is ${NOUNS[value.rank]}, but ${role} is ${NOUNS[rank]}.`);
    return {
      value: Array.from({ length: count }, (_, k) => value.entries[Math.min(k, value.entries.length - 1)]),
      source,
    };
  }

  scalar(entry: Entry<WrittenTensor>, role: string): Posed<Scalar> {
    const { value, source } = this.components(entry, 0, role);
    return { value: value[0], source };
  }

  /** The model, for a system of these fields. One that is not to be solved serves for the residual of another's solution. */
  model(posed: Pick<EquationSystem, 'equations' | 'weak' | 'boundaries' | 'coefficients'>, isSolved = true): CaseModel {
    const { root, domain, scope, fields } = this;
    const [time, adapt] = [root.get('time'), root.get('adapt')];
    const scheme = !time ? 'steady' : time.value.scheme === 'spacetime' ? 'slabs' : 'steps';
    const isMoving =
      scheme === 'steps' && (root.value.motion !== undefined || (adapt?.value.by ?? 'remeshing') !== 'remeshing');
    checkPatches(root, domain);
    const discretisation = new Discretisation(
      { ...posed, frame: this.calculus.frame, fields, scheme, isMoving },
      scope.note,
    );
    for (const {
      name,
      source,
      rank,
      degree,
      patches,
      isMultiplier,
      rateOf,
      isDifferential,
    } of discretisation.unknowns) {
      if (rank === 1 && hasTurnedPeriods(domain.mesh))
        throw formulaError(
          source,
          `${name} is a vector, which cannot cross periodic sides that are turned. Mesh the whole domain.`,
        );
      // On cells of any shape, only the system of first order is known to be stable.
      if (isSolved && scheme === 'slabs' && rateOf && isDifferential)
        throw formulaError(
          source,
          'dt is taken twice, which is not stable in space-time. Choose time.scheme: ale, or write a system of first order, for a velocity and a stress.',
        );
      if (scheme === 'slabs' && (degree === 0 || patches || isMultiplier)) {
        const kind = degree === 0 ? 'is a constant' : patches ? 'lives on a patch' : 'is a constraint';
        throw formulaError(source, `${name} ${kind}, which space-time cannot hold. Choose time.scheme: ale.`);
      }
    }
    const ridgeAngle =
      readRidgeAngle(adapt?.get('ridgeAngle') ?? root.get('mesh').get('ridgeAngle'), scope) ??
      (domain.isFaceted ? 0 : undefined);
    const options = {
      initial: this.initialData(discretisation),
      duration: scope.above(0, time?.get('end')) ?? 0,
      bulgesOf: scheme === 'slabs' ? () => undefined : createBulges({ ridgeAngle }),
      note: scope.note,
    };
    const model = createEquations(discretisation, options);
    // A wall that moves may keep pace with the flow.
    if (isSolved && time && !root.value.motion) requireInflowValues(discretisation, domain.mesh, options.initial);
    if (scheme !== 'slabs') return model;
    const inSlabs = createSlabEquations(discretisation, options);
    return { ...model, fields: inSlabs.fields, inSlabs };
  }

  private initialData({ unknowns }: Discretisation): Map<string, Distribution[]> {
    const data = (this.root.get('initial')?.named() ?? []).map(([key, entry]): [string, Distribution[]] => {
      const field = unknowns.find(({ name, rateOf }) => key === name || key === `dt(${rateOf?.name})`);
      if (!field)
        throw entry.error(
          `is not a field of the model. ${suggestName(
            key,
            unknowns.map(({ name }) => name),
          )}`,
        );
      const { value } = entry;
      if (typeof value === 'object' && !Array.isArray(value))
        return [field.name, new Coefficients(this.domain, this.scope).stored(entry.as(value), field.components.length)];
      const { value: components, source } = this.components(entry.as(value), field.rank, field.name);
      const allowed = field.degree === 0 ? On.Time : On.Position | On.Time;
      const formulas = components.map((component) => besideAxis(component, boundsOf(this.domain.mesh).diagonal));
      if (formulas.some(({ depends }) => depends & ~allowed))
        throw formulaError(
          source,
          field.degree === 0
            ? `${field.name} is a constant, so it starts from a number.`
            : 'initial data may depend on x y z alone.',
        );
      return [field.name, formulas.map((each) => toFormula(each, variableOf, source.text, source.place ?? {}))];
    });
    return new Map(data);
  }
}

const TYPES = { scalar: 0, vector: 1, constant: 0 } as const;

function readFields(physics: Entry<WrittenEquations>, { patches }: Domain, scope: Scope): FieldDefinition[] {
  const usual = readDegree(physics.get('degree'), scope) ?? 1;
  const [fields, equations] = [physics.get('fields'), new Map(physics.get('equations')?.named())];
  if (fields.value.size === 0) throw fields.error('is empty. Name one, as in { u: scalar }.');
  for (const [name, entry] of equations)
    if (!fields.value.has(name)) throw entry.error(`is for no field. ${suggestName(name, fields.value.keys())}`);
  return fields.named().map(([name, entry]) => {
    if (!isName(name) || [...SPACE_TIME, 'pi'].includes(name))
      throw entry.error('cannot be used in a formula. Use letters, digits and _, and none of x y z t pi.');
    if (scope.defines(name)) throw entry.error('has the name of a definition. Rename one of them.');
    const own = entry.as(typeof entry.value === 'string' ? { type: entry.value } : entry.value) as Entry<
      Exclude<typeof entry.value, string>
    >;
    const [type, on, degree] = [own.value.type ?? 'scalar', own.get('on'), own.get('degree')];
    if (type === 'constant' && degree) throw degree.error('has no meaning for a constant. Remove it.');
    const equation = equations.get(name) ?? (physics.value.weak === undefined ? undefined : entry);
    if (!equation) throw entry.error(`has no equation. Add physics.equations.${name}.`);
    return {
      name,
      rank: TYPES[type],
      degree: type === 'constant' ? 0 : (readDegree(degree, scope) ?? usual),
      hasOwnDegree: degree !== undefined,
      patches: on && [on.value].flat().map((label) => patches.require(String(label), on)),
      source: { text: equations.has(name) ? String(equation.value) : name, place: equation.place },
    };
  });
}

function readWeak(entry: Entry<Written | Written[]> | undefined, read: FormReader): Posed<Scalar>[] {
  if (!entry) return [];
  const { value } = entry;
  return (Array.isArray(value) ? entry.as(value).items() : [entry.as(value)]).map((item) =>
    read.scalar(item, 'an integrand'),
  );
}

function readByField(entry: Entry<WrittenByField> | undefined, read: FormReader): ByField {
  if (!entry) return new Map();
  const { value } = entry;
  const fields = read.fields.filter(({ degree }) => degree > 0);
  const names = fields.map(({ name }) => name);
  if (!(value instanceof Map) && fields.length !== 1)
    throw entry.error(`must name its field, as in { ${names[0]}: ... }.`);
  const entries = value instanceof Map ? entry.as(value).named() : [[names[0], entry.as(value)] as const];
  return new Map(
    entries.flatMap(([name, given]) => {
      const field = fields.find((each) => each.name === name);
      if (!field) throw given.error(`is no field that takes a condition. ${suggestName(name, names)}`);
      return given.value === null
        ? []
        : [[name, componentsOf(given as Entry<NonNullable<WrittenComponents>>, field, read)] as const];
    }),
  );
}

function componentsOf(
  entry: Entry<NonNullable<WrittenComponents>>,
  { name, rank }: FieldDefinition,
  read: FormReader,
): Posed<(Scalar | undefined)[]> {
  const { value } = entry;
  if (!Array.isArray(value)) return read.components(entry.as(value), rank, name);
  if (rank === 0) throw entry.error(`is a list, but ${name} is a scalar.`);
  const items = read.scope.axes(entry.as(value), read.domain.mesh.dim);
  const source: FormulaSource = { text: `[${value.map(String).join(', ')}]`, place: entry.place };
  return {
    value: items.map((item) =>
      item.value === null ? undefined : read.scalar(item.as(item.value), 'a component').value,
    ),
    source,
  };
}

function readConditions(patches: number[], entry: Entry<WrittenCondition>, read: FormReader): PatchConditions {
  const { root, domain } = read;
  const { type, ...keys } = entry.value;
  const isAxisymmetric = root.value.mesh.axisymmetric;
  if (
    (type && !(type === 'axis' && isAxisymmetric)) ||
    Object.keys(keys).some((key) => !['value', 'flux', 'weak'].includes(key))
  )
    throw entry.error(
      'takes, for the equations model, value, flux and weak. Both value and flux may use the fields, as in { flux: 5*(20 - u) }.',
    );
  if (
    isAxisymmetric &&
    !entry.path.endsWith('.default') &&
    Object.keys(keys).length > 0 &&
    liesOnAxis(domain.mesh, patches[0])
  )
    throw entry.error(
      'lies on the axis, which takes no condition: radial components are zero there unasked. Write { type: axis }.',
    );
  return {
    patches,
    values: readByField(entry.get('value'), read),
    fluxes: readByField(entry.get('flux'), read),
    weak: readWeak(entry.get('weak'), read),
  };
}

/** The `physics` may be of another case than the `root`, whose mesh, time and initial data it takes. */
export function buildEquations(
  root: Entry<Case>,
  physics: Entry<WrittenEquations>,
  domain: Domain,
  scope: Scope,
  boundaries = root.get('boundaries'),
): CaseModel {
  const read = new FormReader(root, readFields(physics, domain, scope), domain, scope);
  const equations = new Map(
    (physics.get('equations')?.named() ?? []).map(([name, entry]) => {
      const field = read.fields.find((each) => each.name === name) as FieldDefinition;
      const { value, source } = read.tensor(entry, field);
      if (value.rank !== field.rank)
        throw formulaError(
          source,
          `both sides are ${NOUNS[value.rank]}, but ${name} is ${NOUNS[field.rank]}, and its equation must be one too.`,
        );
      return [name, { value, source }];
    }),
  );
  const conditions = domain.patches.assign(boundaries).map(({ tags, entry }) => readConditions(tags, entry, read));
  return read.model({ equations, weak: readWeak(physics.get('weak'), read), boundaries: conditions });
}
