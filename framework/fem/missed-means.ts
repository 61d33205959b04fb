import type { Coefficient } from './problem.js';
import { simplexRule } from './quadrature.js';
import { Sampler } from './sampler.js';
import type { Snapshot } from './snapshot.js';

/** The rule that loads are assembled with, and one that is good enough to judge it. */
const ASSEMBLED_DEGREE = 2;
const JUDGING_DEGREE = 5;

/** By cell, what the quadrature of a load misses of a coefficient's mean. */
export function missedMeans(
  coefficient: Coefficient | undefined,
  name: string,
  snapshot: Pick<Snapshot, 'mesh' | 'time'>,
): Float64Array {
  const { mesh } = snapshot;
  const missed = new Float64Array(mesh.cells.count);
  for (const [degree, sign] of [
    [JUDGING_DEGREE, 1],
    [ASSEMBLED_DEGREE, -1],
  ]) {
    const sampler = new Sampler(coefficient, mesh, mesh.cells, { name, degree, isDensity: true });
    if (sampler.isUniform) break;
    const { values } = sampler.at(snapshot);
    const { count, weights } = simplexRule(mesh.dim, degree);
    for (let at = 0; at < values.length; at++)
      missed[Math.floor(at / count)] += sign * weights[at % count] * values[at];
  }
  return missed;
}
