// `transport` and `wave` as systems of equations, for degree 2 and for coefficients that use the field or the normal.

import type { CaseModel, SlabModel } from '../../framework/driver/slabs.js';
import type { SampledField } from '../../framework/fem/problem.js';
import { VERTICES } from '../../framework/form/element.js';
import { REGION } from '../../framework/form/names.js';
import { apply, type Scalar, scalar, ZERO } from '../../framework/form/scalar.js';
import type { Tensor } from '../../framework/form/tensor.js';
import { type Terms, tensorOf } from '../../framework/form/translate.js';
import { SPACE_TIME } from '../../framework/formula/parse.js';
import type { PatchConditions } from '../../physics/equations/problem.js';
import type { Entry } from '../file/entry.js';
import type { Case, Section, StoredField, Written, WrittenCoefficient, WrittenVelocity } from '../file/schema.js';
import { Coefficients } from './coefficients.js';
import type { Domain } from './domain.js';
import { FormReader, readDegree } from './equations.js';
import { conditionEntries } from './scalar.js';
import type { Scope } from './scope.js';

type ScalarModel = Extract<Section<'physics'>, { model: 'transport' | 'wave' }>;

const EQUATIONS = {
  transport: 'dt(u) + div(velocity*u) - div(diffusivity*grad(u)) + reaction*u = source',
  wave: 'dt(dt(u)) - div(speed^2*grad(u)) = source',
};
const BOUNDARY_TERMS = {
  flux: '-flux*test(u)',
  robin: '-(flux + transfer*(ambient - u))*test(u)',
  absorbing: 'speed*dt(u)*test(u)',
};
const KINDS = { transport: ['value', 'flux', 'robin'], wave: ['value', 'flux', 'absorbing'] } as const;

const readerFor = (root: Entry<Case>, physics: Entry<ScalarModel>, domain: Domain, scope: Scope): FormReader => {
  const source = { text: EQUATIONS[physics.value.model], place: physics.place };
  const rateName = physics.value.model === 'wave' ? 'rate' : undefined;
  return new FormReader(
    root,
    [{ name: 'u', rank: 0, degree: readDegree(physics.get('degree'), scope) ?? 1, rateName, source }],
    domain,
    scope,
  );
};

/** The texts of all formulas within a value of a case. */
function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return (value instanceof Map ? [...value.values()] : Array.isArray(value) ? value : []).flatMap(textsIn);
}

/** Otherwise the model's own solver takes it, which is linear, of degree 1, and bounded. */
export function needsEquations(root: Entry<Case>, physics: Entry<ScalarModel>, domain: Domain, scope: Scope): boolean {
  const { fields, names } = readerFor(root, physics, domain, scope);
  const { model, ...coefficients } = physics.value;
  const conditions = [...(root.value.boundaries?.values() ?? [])].flatMap(({ type, ...given }) => Object.values(given));
  const used = scope.namesUsedBy(textsIn([...Object.values(coefficients), ...conditions]));
  return fields[0].degree > 1 || used.some((name) => names.has(name) && !SPACE_TIME.includes(name));
}

/** Reads coefficients into forms. Those that are stored fields become `coefficients`. */
export function coefficientReader(read: FormReader) {
  const { calculus, domain, scope } = read;
  const given = new Coefficients(domain, scope);
  const coefficients = new Map<string, SampledField>();
  const stored = (entry: Entry<StoredField>, components: number): Scalar[] =>
    given.stored(entry, components).map((sample) => {
      const array = `coefficient ${coefficients.size}`;
      coefficients.set(array, sample);
      return calculus.nodal(0, { space: VERTICES, slot: 0 }, array).entries[0];
    });
  const byRegion = <Item>(entry: Entry<ReadonlyMap<string, Item>>, valueIn: (part: Entry<Item>) => Scalar): Scalar =>
    given.byRegion(entry).reduce((others, { tags, entry: part }) => {
      const value = valueIn(part);
      return tags.reduce((rest, tag) => apply('if', apply('==', REGION, tag), value, rest), others);
    }, ZERO);
  const formula = (entry: Entry<Written>): Scalar => read.scalar(entry, 'a coefficient').value;

  function scalarOf(
    entry: Entry<WrittenCoefficient> | undefined,
    otherwise = 0,
    least = Number.NEGATIVE_INFINITY,
  ): Scalar {
    if (!entry) return scalar(otherwise);
    const { value } = entry;
    if (value instanceof Map) return byRegion(entry.as(value), (part) => scalarOf(part, 0, least));
    const found = typeof value === 'object' ? stored(entry.as(value), 1)[0] : formula(entry.as(value));
    if (found.kind === 'number' && found.value < least)
      throw entry.error(`must not be negative, but is ${found.value}.`);
    return found;
  }

  function vectorOf(entry: Entry<WrittenVelocity> | undefined): Tensor {
    if (!entry) return calculus.vector(() => ZERO);
    const [{ value }, { dim }] = [entry, domain.mesh];
    const components = Array.isArray(value)
      ? scope.axes(entry.as(value), dim).map((item) => scalarOf(item))
      : value instanceof Map
        ? calculus.axes.map((k) => byRegion(entry.as(value), (part) => formula(scope.axes(part, dim)[k])))
        : stored(entry.as(value), dim);
    return calculus.vector((k) => components[k]);
  }

  return { scalarOf, vectorOf, coefficients };
}

/** The conditions of a model's field `u`, which is among the `terms`. */
export function conditionsOnU(read: FormReader, model: ScalarModel['model'], terms: Terms): PatchConditions[] {
  const { root, domain, scope, calculus } = read;
  return conditionEntries(root, KINDS[model], domain, scope).map(({ kind, patches, entry, parts }): PatchConditions => {
    const [value, flux, transfer, ambient] = parts.map((part) => part && read.scalar(part, 'a condition'));
    if (value)
      return { patches, values: new Map([['u', { ...value, value: [value.value] }]]), fluxes: new Map(), weak: [] };
    const text = BOUNDARY_TERMS[kind as keyof typeof BOUNDARY_TERMS];
    const [term] = tensorOf(text, calculus, {
      ...terms,
      flux: flux?.value ?? 0,
      transfer: transfer?.value ?? 0,
      ambient: ambient?.value ?? 0,
    }).entries;
    const source = (flux ?? transfer)?.source ?? { text, place: entry.place };
    return { patches, values: new Map(), fluxes: new Map(), weak: term === ZERO ? [] : [{ value: term, source }] };
  });
}

export function buildAsEquations(
  root: Entry<Case>,
  physics: Entry<ScalarModel>,
  domain: Domain,
  scope: Scope,
  isSolved = true,
): CaseModel {
  const read = readerFor(root, physics, domain, scope);
  const { calculus, fields } = read;
  const { scalarOf, vectorOf, coefficients } = coefficientReader(read);
  const { value } = physics;
  const [transport, wave] = [
    physics.as(value as ScalarModel & { model: 'transport' }),
    physics.as(value as ScalarModel & { model: 'wave' }),
  ];
  const terms = {
    u: read.names.get('u') as Tensor,
    source: scalarOf(physics.get('source')),
    speed: scalarOf(wave.get('speed'), 1, 0),
    velocity: vectorOf(transport.get('velocity')),
    diffusivity: scalarOf(transport.get('diffusivity'), 0, 0),
    reaction: scalarOf(transport.get('reaction')),
  };
  const boundaries = conditionsOnU(read, value.model, terms);
  const equation = { value: tensorOf(EQUATIONS[value.model], calculus, terms), source: fields[0].source };
  return read.model({ equations: new Map([['u', equation]]), weak: [], boundaries, coefficients }, isSolved);
}

/** A model with a solver of its own, and the residuals of the same equations in the general form. */
export function withResiduals(
  own: Required<Pick<CaseModel, 'inSlabs'>> & CaseModel,
  { residualOn, inSlabs }: CaseModel,
): CaseModel {
  const within: SlabModel['within'] = (timescale, before) => ({
    ...own.inSlabs.within(timescale, before),
    residualOn: inSlabs?.within(timescale, before).residualOn,
  });
  return { ...own, residualOn, inSlabs: { ...own.inSlabs, within } };
}
