import type { Expectation } from '../../framework/monitor/expectation.js';
import { suggestName } from '../../framework/suggest.js';
import type { Entry } from '../file/entry.js';
import type { Case, Written, WrittenCheck } from '../file/schema.js';
import type { Scope } from './scope.js';

/** Built-in monitors that only some cases have, and the key that brings each. */
// biome-ignore format: pairs
const CONDITIONAL = new Map([['relativeError', 'exact'], ['unitEdges', 'adapt']]);

export function buildExpectations(root: Entry<Case>, monitors: readonly string[], scope: Scope): Expectation[] {
  return (root.get('expect')?.named() ?? []).flatMap(([monitor, entry]) => {
    if (!monitors.includes(monitor)) {
      const key = CONDITIONAL.get(monitor);
      throw entry.error(
        key ? `needs the case to have "${key}". Add it.` : `names no monitor. ${suggestName(monitor, monitors)}`,
      );
    }
    const { value } = entry;
    const checks = Array.isArray(value) ? entry.as(value).items() : [entry.as(value)];
    return checks.map((check) => ({ monitor, ...readCheck(check, scope) }));
  });
}

function readCheck(entry: Entry<WrittenCheck>, scope: Scope): Omit<Expectation, 'monitor'> {
  const [below, above, near, from, to] = (['below', 'above', 'near', 'from', 'to'] as const).map((key) => {
    const written = entry.get(key);
    return written && scope.number(written);
  });
  const distance = entry.get('within');
  if ((near === undefined) !== (distance === undefined)) {
    throw entry.error('needs near and within together, such as { near: 1, within: 2% }.');
  }
  if ((below ?? above ?? near) === undefined)
    throw entry.error('checks nothing. Give below, above, or near with within.');
  if (from !== undefined && to !== undefined && from > to)
    throw entry.error(`runs from ${from} back to ${to}. Swap them.`);
  const within = distance && absoluteDistance(distance, near ?? 0, scope);
  return { over: entry.value.over ?? 'last', from, to, below, above, near, within };
}

function absoluteDistance(entry: Entry<Written>, near: number, scope: Scope): number | undefined {
  const [, percent] = /^(.*)%\s*$/s.exec(String(entry.value)) ?? [];
  if (percent === undefined) return scope.atLeast(0, entry);
  if (near === 0) throw entry.error('is a percentage of zero. Give an absolute distance.');
  return (Math.abs(near) * scope.above(0, entry.as(percent))) / 100;
}
