import type { Boundary } from '../../framework/fem/boundary.js';
import type { Samples } from '../../framework/fem/sampler.js';
import type { SlabSnapshot } from '../../framework/fem/snapshot.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { rangeOver } from '../../framework/mesh/field.js';
import { boundsOf } from '../../framework/mesh/mesh.js';
import { timeAt } from '../../framework/mesh/slab.js';
import type { Lid } from './lid.js';
import type { Coefficients } from './transport-form.js';

/** A given value that lies this many ranges of the free field beyond it has not entered yet. */
const FAR = 2;

const minmod = (a: number, b: number): number => (a * b > 0 ? (Math.abs(a) < Math.abs(b) ? a : b) : 0);

/** By unknown, the greatest v/h + k/h² of the floor's facets around it. */
function crossingRates(
  { mesh }: SlabSnapshot,
  { surface }: Lid,
  { velocity, diffusivity }: Coefficients,
): Float64Array {
  const { unknowns, sites, areas } = surface;
  const axes = mesh.dim - 1;
  const rates = new Float64Array(unknownsOf(mesh).count);
  for (const [at, unknown] of unknowns.entries()) {
    const facet = Math.floor(at / sites.size);
    const [cell, size] = [sites.cells[facet], areas[facet] ** (1 / axes)];
    const speed = Math.hypot(
      ...velocity.slice(0, axes).map(({ values, stride }) => values[cell * mesh.cells.size * stride]),
    );
    rates[unknown] = Math.max(rates[unknown], speed / size + diffusivity.values[cell * diffusivity.stride] / size ** 2);
  }
  return rates;
}

/**
 * By unknown of the floor, the change of its given value whose mass the neighbours must not make up for. They would go
 * negative for it, and the bounds at the slab's end would cut that. What comes and goes within the slab does no harm.
 * `initial` is the earlier state at the corners of the floor.
 */
export function unfeltChanges(
  slab: SlabSnapshot,
  boundary: Boundary,
  floor: Lid,
  initial: Samples,
  coefficients: Coefficients,
): Float64Array {
  const { mesh, timescale } = slab;
  const [first, last, before, changes] = [0, 1, 2, 3].map(() => new Float64Array(unknownsOf(mesh).count));
  if (boundary.driven.length === 0) return changes;
  const end = timeAt(timescale, boundsOf(mesh).max[mesh.dim - 1]);
  // At an endless pace, all levels have the one time.
  boundary.impose(
    { ...slab, time: end, timescale: { ...timescale, start: end, pace: Number.POSITIVE_INFINITY } },
    last,
  );
  boundary.impose(slab, first);
  const { unknowns } = floor.surface;
  for (const [at, unknown] of unknowns.entries()) before[unknown] = initial.values[at * initial.stride];
  const isHeld = new Set(boundary.held);
  const free = Float64Array.from(
    unknowns.filter((i) => !isHeld.has(i)),
    (i) => before[i],
  );
  const [least, greatest] = rangeOver([{ values: free }]);
  const rates = crossingRates(slab, floor, coefficients);
  for (const i of boundary.driven) {
    const beyond = before[i] - Math.max(least, Math.min(greatest, before[i]));
    const isFar = Math.abs(beyond) > FAR * (greatest - least);
    const lasting = minmod(first[i] - before[i], last[i] - before[i]);
    const isSudden = rates[i] * (end - timescale.start) < 1 && Math.abs(last[i] - before[i]) > greatest - least;
    if (isSudden) changes[i] = last[i] - before[i];
    else changes[i] = isFar && Math.abs(beyond) > Math.abs(lasting) ? -beyond : lasting;
  }
  return changes;
}
