import type { Model } from '../../framework/driver/contracts.js';
import type { Distribution } from '../../framework/fem/problem.js';
import { constantFormula } from '../../framework/formula/parse.js';
import { suggestName } from '../../framework/suggest.js';
import { createTransport } from '../../physics/transport/model.js';
import type { TransportCondition } from '../../physics/transport/options.js';
import { createWave } from '../../physics/wave/model.js';
import type { WaveCondition } from '../../physics/wave/options.js';
import type { Entry } from '../file/entry.js';
import type { Case, WrittenCondition } from '../file/schema.js';
import { Coefficients } from './coefficients.js';
import type { Domain } from './domain.js';
import { buildFlow } from './flow.js';
import type { Scope } from './scope.js';

type Condition = TransportCondition | WaveCondition;

const CONDITION_FORMS: Readonly<Record<Condition['kind'], string>> = {
  value: '{ value: ... }',
  flux: '{ flux: ... }',
  robin: '{ transfer: ..., ambient: ... }',
  absorbing: '{ type: absorbing }',
};

export function buildModel(root: Entry<Case>, domain: Domain, scope: Scope): Model | undefined {
  const physics = root.get('physics');
  if (!physics) {
    const orphan = root.get('initial') ?? root.get('exact') ?? root.get('boundaries');
    if (orphan) throw orphan.error('has no meaning without physics. Add physics: { model: transport }, or remove it.');
    return undefined;
  }
  const read = new Coefficients(domain, scope);
  if (physics.value.model === 'flow') return buildFlow(root, physics.as(physics.value), domain, scope);
  const initial = (...fields: string[]): Record<string, Distribution> => initialValues(root, fields, read);
  const conditions = <Kind extends Condition['kind']>(...kinds: Kind[]) =>
    boundaryConditions(root, kinds, domain, scope);

  if (physics.value.model === 'wave') {
    const wave = physics.as(physics.value);
    const [speed, source] = [wave.get('speed'), wave.get('source')];
    if (!root.get('time')) throw physics.error('is a wave, which has no steady state. Add time: { end: ... }.');
    return createWave({
      speed: speed ? read.nonNegative(speed) : constantFormula(1),
      source: source && read.scalar(source),
      initial: initial('u', 'rate'),
      boundaries: conditions('value', 'flux', 'absorbing'),
    });
  }
  const transport = physics.as(physics.value);
  const [velocity, diffusivity] = [transport.get('velocity'), transport.get('diffusivity')];
  const [reaction, source] = [transport.get('reaction'), transport.get('source')];
  return createTransport({
    velocity: velocity && read.vector(velocity),
    diffusivity: diffusivity && read.nonNegative(diffusivity),
    reaction: reaction && read.scalar(reaction),
    source: source && read.scalar(source),
    initial: initial('u'),
    boundaries: conditions('value', 'flux', 'robin'),
  });
}

function initialValues(root: Entry<Case>, fields: readonly string[], read: Coefficients): Record<string, Distribution> {
  const values = (root.get('initial')?.named() ?? []).map(([name, entry]) => {
    if (!fields.includes(name)) throw entry.error(`is not a field of the model. ${suggestName(name, fields)}`);
    const { value } = entry;
    if (Array.isArray(value)) throw entry.error('is a scalar, so it must be a number or a formula, and not a list.');
    return [name, read.distribution(entry.as(value))];
  });
  return Object.fromEntries(values);
}

function boundaryConditions<Kind extends Condition['kind']>(
  root: Entry<Case>,
  kinds: readonly Kind[],
  { patches }: Domain,
  scope: Scope,
): Extract<Condition, { kind: Kind }>[] {
  const boundaries = root.get('boundaries');
  return (boundaries ? patches.assign(boundaries) : []).map(({ tags, entry }) => {
    const condition = conditionOf(entry, tags, scope);
    if (condition && kinds.includes(condition.kind as Kind)) return condition as Extract<Condition, { kind: Kind }>;
    const forms = kinds.map((kind) => CONDITION_FORMS[kind]).join(', ');
    throw entry.error(`must be, for the ${root.value.physics?.model} model, one of: ${forms}.`);
  });
}

/** Nothing, if the keys mix several conditions or make none. */
function conditionOf(entry: Entry<WrittenCondition>, patches: number[], scope: Scope): Condition | undefined {
  const [value, flux, transfer, ambient] = (['value', 'flux', 'transfer', 'ambient'] as const).map((key) => {
    const written = entry.get(key);
    return written && scope.formula(written);
  });
  const { type } = entry.value;
  if (entry.get('velocity') ?? entry.get('pressure') ?? entry.get('contactAngle')) return undefined;
  if (transfer && !value && !type) return { kind: 'robin', patches, transfer, ambient, flux };
  if (Object.keys(entry.value).length !== 1) return undefined;
  if (value) return { kind: 'value', patches, value };
  if (flux) return { kind: 'flux', patches, flux };
  return type === 'absorbing' ? { kind: type, patches } : undefined;
}
