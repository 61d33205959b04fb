import { presumedMetric } from '../../adapt/smooth/spacing.js';
import { defaultCutoff } from '../../adapt/topology/cutoff.js';
import { fillContainer } from '../../adapt/topology/fill.js';
import type { Model } from '../../framework/driver/contracts.js';
import { withTag } from '../../framework/mesh/simplices.js';
import type { Entry } from '../file/entry.js';
import type { Case } from '../file/schema.js';
import { readRequest } from './adaptation.js';
import type { Domain } from './domain.js';
import { readMotions } from './evolution.js';
import type { Flow } from './flow-set-up.js';
import { Groups } from './groups.js';
import type { Scope } from './scope.js';
import { readRidgeAngle } from './sizes.js';

const SURFACE = 'surface';

function flowOf(root: Entry<Case>): Flow | undefined {
  const physics = root.get('physics');
  return physics?.value.model === 'flow' ? physics.as(physics.value) : undefined;
}

/** The liquid that `physics.fill` puts in a domain; without that key, the domain as it is. */
export function filled(root: Entry<Case>, given: Domain, scope: Scope): Domain {
  const entry = flowOf(root)?.get('fill');
  if (!entry) return given;
  const { mesh, isFaceted } = given;
  if (!root.get('time'))
    throw entry.error('gives a free surface, which needs time to move in. Add time: { end: ... }.');
  if (given.patches.find(SURFACE) !== undefined)
    throw entry.error(`makes the patch "${SURFACE}", but the mesh has one of that name. Rename that one.`);
  const surface = { tag: Math.max(0, ...given.patches.tags) + 1, name: SURFACE };
  const domain = { ...given, patches: new Groups(mesh, 'patch', surface) };
  const conditions = domain.patches.assign(root.get('boundaries'));
  const isMoving = ({ entry: { value } }: (typeof conditions)[number]): boolean =>
    value.type === 'free-surface' || value.type === 'interface';
  const own = conditions.find(({ tags }) => tags.includes(surface.tag))?.entry;
  if (own && own.value.type !== 'free-surface')
    throw own.error('is the edge of the liquid. Write { type: free-surface }, or leave it out.');
  const filling = fillContainer(mesh, scope.formula(entry, ['x', 'y', 'z']), {
    surface,
    moving: conditions.filter(isMoving).flatMap(({ tags }) => tags),
    motions: readMotions(root.get('motion'), domain, scope),
    isAxisymmetric: root.value.mesh.axisymmetric,
    ridgeAngle: readRidgeAngle(root.get('adapt')?.get('ridgeAngle'), scope) ?? (isFaceted ? 0 : undefined),
  });
  for (const { tags, entry: condition } of conditions) {
    const isInflow =
      condition.value.velocity && (condition.value.contactAngle ?? condition.value.slipLength) === undefined;
    if (isInflow && tags.every((tag) => withTag(filling.mesh.facets, tag).length === 0))
      throw condition.error('is dry, so nothing can flow in through it. Let physics.fill cover it with some liquid.');
  }
  return { ...domain, mesh: filling.mesh, container: { mesh, filling, surface: surface.tag } };
}

/** The cutoff, and that which the sizes would give. Nothing, for a model without free surfaces. */
export function readCutoff(
  root: Entry<Case>,
  { mesh, container }: Domain,
  model: Model | undefined,
  scope: Scope,
): { cutoff: number; resolved: number } | undefined {
  if (!model?.freeBoundary) return undefined;
  const [adapt, names] = [root.get('adapt'), model.fields.map(({ name }) => name)];
  const metric = container?.filling.sizes.metricOn(mesh) ?? presumedMetric(mesh);
  const resolved = defaultCutoff(
    mesh,
    metric,
    model.freeBoundary.patches,
    adapt && readRequest(adapt, names, mesh, scope),
  );
  return { cutoff: scope.above(0, flowOf(root)?.get('cutoff')) ?? resolved, resolved };
}
