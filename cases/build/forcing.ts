import { Forcing, type Signal } from '../../framework/driver/forcing.js';
import type { Entry } from '../file/entry.js';
import type { Case } from '../file/schema.js';
import type { Domain } from './domain.js';
import type { Scope } from './scope.js';

const isIntegrated = (root: Entry<Case>): boolean =>
  (root.get('monitors')?.named() ?? []).some(([, monitor]) => monitor.get('timeIntegral'));

/** It has no signals until all formulas are read. */
export function buildForcing(root: Entry<Case>, scope: Scope): Forcing | undefined {
  const time = root.get('time');
  return time && new Forcing(scope.above(0, time.get('end')), isIntegrated(root));
}

/** Every formula of time that the case has read for its model and its motion, and for monitors if it integrates them. */
export function signalsOf(root: Entry<Case>, domain: Domain, scope: Scope): Signal[] {
  const sections = ['physics', 'boundaries', 'motion', ...(isIntegrated(root) ? ['monitors'] : [])];
  const [boundaries, motion] = [root.get('boundaries'), root.get('motion')];
  const places = [...domain.patches.assign(boundaries), ...domain.patches.assign(motion)];
  const signals = new Map<string, Signal[]>();
  for (const { path, formula } of scope.formulas) {
    if (!sections.includes(path.split('.')[0]) || !formula.variables.includes('t')) continue;
    const place =
      formula.variables.length > 1 ? places.find(({ entry }) => path.startsWith(`${entry.path}.`)) : undefined;
    signals.set(`${path} ${formula.text}`, place?.tags.map((patch) => ({ formula, patch })) ?? [{ formula }]);
  }
  return [...signals.values()].flat();
}
