import { Forcing, type Signal } from '../../framework/driver/forcing.js';
import type { Entry } from '../file/entry.js';
import type { Case } from '../file/schema.js';
import type { Domain } from './domain.js';
import { readMotions } from './evolution.js';
import type { Scope } from './scope.js';

const DRIVING = /^(physics|boundaries|motion)\./;

/** Every formula of time in the model and the motion, whichever model has read it. Call once the model is built. */
export function buildForcing(root: Entry<Case>, domain: Domain, scope: Scope): Forcing | undefined {
  const time = root.get('time');
  if (!time) return undefined;
  const [boundaries, motion] = [root.get('boundaries'), root.get('motion')];
  readMotions(motion, domain, scope);
  const places = [...domain.patches.assign(boundaries), ...domain.patches.assign(motion)];
  const signals = new Map<string, Signal[]>();
  for (const { path, formula } of scope.formulas) {
    if (!DRIVING.test(path) || !formula.variables.includes('t')) continue;
    const place =
      formula.variables.length > 1 ? places.find(({ entry }) => path.startsWith(`${entry.path}.`)) : undefined;
    signals.set(`${path} ${formula.text}`, place?.tags.map((patch) => ({ formula, patch })) ?? [{ formula }]);
  }
  return signals.size > 0 ? new Forcing([...signals.values()].flat(), scope.above(0, time.get('end'))) : undefined;
}
