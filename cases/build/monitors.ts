import type { FieldDeclaration, Model } from '../../framework/driver/contracts.js';
import { describePoint } from '../../framework/errors.js';
import type { Formula } from '../../framework/formula/formula.js';
import { fieldNamed } from '../../framework/mesh/field.js';
import { Locator } from '../../framework/mesh/locate.js';
import { SURFACE_MONITORS } from '../../framework/monitor/built-in.js';
import { extremeDerivative, integralDerivative, probeDerivative } from '../../framework/monitor/derivative.js';
import { formulaOfMonitors, integratedOverTime, type Monitor, Monitors } from '../../framework/monitor/monitors.js';
import { createProbe, locateProbe, probePoint } from '../../framework/monitor/probe.js';
import { createReduction } from '../../framework/monitor/reduction.js';
import { relativeError } from '../../framework/monitor/relative-error.js';
import { sampleVariables } from '../../framework/monitor/sampler.js';
import type { Part } from '../../framework/monitor/support.js';
import type { Entry } from '../file/entry.js';
import type { Case, Section, Written, WrittenMonitor } from '../file/schema.js';
import type { Domain } from './domain.js';
import type { Scope } from './scope.js';

const REDUCTIONS = ['min', 'max', 'mean', 'integral'] as const;
const KINDS = [...REDUCTIONS, 'force', 'probe', 'formula', 'timeIntegral'] as const;
const TAKE_A_PART: readonly string[] = [...REDUCTIONS, 'force'];

type Unnamed = Omit<Monitor, 'name'>;

interface Setting {
  readonly domain: Domain;
  readonly fields: readonly FieldDeclaration[];
  readonly model?: Model;
  readonly isAxisymmetric?: boolean;
  readonly scope: Scope;
  readonly moves: boolean;
  /** Of all monitors. */
  readonly names: readonly string[];
}

/** The built-in monitors, `relativeError` if the case has an exact solution, then the case's own. */
export function buildMonitors(
  root: Entry<Case>,
  builtIn: readonly Monitor[],
  { domain, fields, model }: Pick<Setting, 'domain' | 'fields' | 'model'>,
  scope: Scope,
): Monitors {
  const entries = new Map(root.get('monitors')?.named());
  const isHidden = (name: string): boolean =>
    SURFACE_MONITORS.includes(name) && (entries.has(name) || scope.defines(name));
  const monitors = builtIn.filter(({ name }) => !isHidden(name));
  const exact = root.get('exact');
  if (exact) monitors.push({ name: 'relativeError', measure: errorMeasure(exact, fields, scope) });
  const taken = monitors.map(({ name }) => name);
  const setting = {
    domain,
    fields,
    scope,
    model,
    isAxisymmetric: root.value.mesh.axisymmetric,
    moves: (root.value.motion ?? model?.freeBoundary) !== undefined,
    names: [...taken, ...entries.keys()],
  };
  for (const [name, entry] of entries) {
    if (name === 't' || taken.includes(name))
      throw entry.error('takes the name of a built-in monitor. Choose another.');
    monitors.push({ name, ...buildMonitor(entry, monitors.length, setting) });
  }
  checkAcyclic(monitors, entries);
  return new Monitors(monitors);
}

/** Of a flow and its scalar, the greater error counts. */
function errorMeasure(
  exact: Entry<Section<'exact'>>,
  declarations: readonly FieldDeclaration[],
  scope: Scope,
): Monitor['measure'] {
  const known = declarations.filter(({ name }) => name === 'velocity' || name === 'u');
  if (known.length === 0) throw exact.error('is for a field named u or velocity, which the model lacks.');
  const given = known.filter(({ name }) => name in exact.value);
  if (given.length === 0 || given.length < Object.keys(exact.value).length)
    throw exact.error(
      known.length > 1
        ? 'must give velocity, u or both.'
        : `must give ${known[0].name} alone, the first field of the model.`,
    );
  const [scalar, vector] = [exact.get('u'), exact.get('velocity')];
  const solutions = given.map(({ name, components }) => ({
    name,
    formulas:
      vector && name === 'velocity' ? scope.vector(vector, components) : [scope.formula(scalar as Entry<Written>)],
  }));
  return ({ mesh, fields, time }) =>
    Math.max(
      ...solutions.map(({ name, formulas }) => relativeError(mesh, fieldNamed(fields, name).values, formulas, time)),
    );
}

function forceMeasure(entry: Entry<WrittenMonitor>, { domain, model }: Setting): Monitor['measure'] {
  const [on, axis] = [entry.get('on'), 'xyz'.indexOf(entry.value.force as string)];
  const forceOn = model?.forceOn;
  if (!forceOn) throw entry.error('is a force, which only the flow model has.');
  if (axis >= domain.mesh.dim) throw entry.error('is a force along z, but the mesh is plane. Choose x or y.');
  const part = on && partOf(on, domain);
  if (part?.kind !== 'patch') throw entry.error('needs the patch that the force acts on. Name one with "on".');
  return (state) => forceOn(state, part.tag)[axis];
}

function buildMonitor(entry: Entry<WrittenMonitor>, column: number, setting: Setting): Unnamed {
  const kinds = KINDS.filter((kind) => entry.get(kind));
  if (kinds.length !== 1) throw entry.error(`needs exactly one of: ${KINDS.join(', ')}.`);
  const [kind] = kinds;
  const [on, at] = [entry.get('on'), entry.get('at')];
  if (at && kind !== 'probe') throw at.error('belongs to a probe. Write { probe: u, at: [...] }.');
  if (on && !TAKE_A_PART.includes(kind)) throw on.error('belongs to min, max, mean, integral or force.');
  if (kind === 'force') return { measure: forceMeasure(entry, setting) };
  if (kind !== 'formula' && kind !== 'timeIntegral') return fieldMonitor(entry, kind, setting);

  const { scope, names } = setting;
  const formula = scope.formula(entry.get(kind) as Entry<Written>, ['t', ...names]);
  const measure = formulaOfMonitors(formula, names);
  const needs = formula.variables.filter((name) => name !== 't');
  return kind === 'formula'
    ? { needs, measure }
    : { needs, measure: integratedOverTime(measure, column), rate: measure };
}

/** A probe or a reduction of a formula of the fields. */
function fieldMonitor(
  entry: Entry<WrittenMonitor>,
  kind: (typeof REDUCTIONS)[number] | 'probe',
  setting: Setting,
): Unnamed {
  const { domain, fields, scope, isAxisymmetric } = setting;
  const { dim } = domain.mesh;
  const [written, on, at] = [entry.get(kind) as Entry<Written>, entry.get('on'), entry.get('at')];
  const { linear, derivatives, normals } = sampleVariables(dim, fields);
  const variables = [...linear, ...derivatives, ...normals];
  const formula = scope.formula(written, variables);
  const part = on ? partOf(on, domain) : { kind: 'mesh' as const };
  const normal = formula.variables.find((name) => normals.includes(name));
  if (normal && part.kind !== 'patch')
    throw written.error(`uses ${normal}, which only a patch has. Name one with "on".`);
  if (kind === 'probe') {
    if (!at) throw entry.error('needs the point to probe. Add at: [...].');
    const position = probePosition(at, setting);
    return { measure: createProbe(formula, position), derivative: probeDerivative(formula, position) };
  }
  const measure = createReduction(kind, formula, part, { dim, fields });
  if (kind === 'min' || kind === 'max') {
    const isByVertex = formula.variables.every((name) => linear.includes(name));
    return { measure, derivative: isByVertex ? extremeDerivative(kind, formula, part) : undefined };
  }
  const weighted = (text: string): Formula =>
    scope.formula(written.as(isAxisymmetric ? `2*pi*y*(${text})` : text), variables);
  const integrand = weighted(String(written.value));
  const [total, whole] = [integrand, weighted('1')].map((f) => createReduction('integral', f, part, { dim, fields }));
  if (kind === 'integral') return { measure: total, derivative: integralDerivative(integrand, part) };
  return {
    measure: isAxisymmetric ? (state) => total(state) / whole(state) : measure,
    derivative: integralDerivative(integrand, part, whole),
  };
}

function probePosition(at: Entry<Written[]>, { domain: { mesh }, scope, moves }: Setting): Formula[] {
  const position = scope.vector(at, mesh.dim, ['t']);
  if (moves || position.some(({ variables }) => variables.length > 0)) return position;
  const point = probePoint(position, 0);
  const locator = new Locator(mesh);
  locateProbe(mesh, locator, point);
  if (!locator.inside) throw at.error(`is ${describePoint(point)}, which lies outside the mesh. Move it inside.`);
  return position;
}

function partOf(on: Entry<NonNullable<WrittenMonitor['on']>>, { patches, regions }: Domain): Part {
  const { value } = on;
  if (typeof value === 'object') {
    if (Object.keys(value).length !== 1) throw on.error('needs exactly one of: patch, region.');
    const groups = value.patch === undefined ? regions : patches;
    return { kind: groups.kind, tag: groups.require(String(value.patch ?? value.region), on) };
  }
  const label = String(value);
  const [patch, region] = [patches.find(label), regions.find(label)];
  // The only region is the whole mesh, which nobody needs to name.
  if (patch !== undefined && (region === undefined || regions.tags.length === 1)) return { kind: 'patch', tag: patch };
  if (patch !== undefined)
    throw on.error(`is both a patch and a region. Write { patch: ${label} } or { region: ${label} }.`);
  if (region !== undefined) return { kind: 'region', tag: region };
  const all = `Its patches are ${patches.list()}; its regions are ${regions.list()}.`;
  throw on.error(`names no patch or region of the mesh. ${patches.suggest(label) ?? regions.suggest(label) ?? all}`);
}

function checkAcyclic(monitors: readonly Monitor[], entries: ReadonlyMap<string, Entry<unknown>>): void {
  const unchecked = new Map(monitors.map(({ name, needs = [] }) => [name, needs]));
  const visit = (name: string, path: readonly string[]): void => {
    const cycle = path.includes(name) && [...path.slice(path.indexOf(name)), name].join(' -> ');
    if (cycle) throw entries.get(name)?.error(`depends on itself: ${cycle}. Write one of them without the others.`);
    for (const needed of unchecked.get(name) ?? []) visit(needed, [...path, name]);
    unchecked.delete(name);
  };
  for (const name of entries.keys()) visit(name, []);
}
