import type { Samples } from '../../framework/fem/sampler.js';
import { type Range, rangeOver } from '../../framework/mesh/field.js';

/** What acts on the field at one instant. */
export interface Influences {
  /** Values that the boundary draws it towards. */
  readonly levels: readonly Samples[];
  /** Sources and fluxes. */
  readonly supplies: readonly Samples[];
  /** Of the rates at which it decays, by reaction or by a flow that diverges. */
  readonly decay: Range;
}

/** The maximum principle: where a field that lies in `range` can get to under these influences. */
export function reachable(range: Range, { levels, supplies, decay }: Influences): Range {
  let [low, high] = rangeOver(levels, range);
  if (decay[1] > 0) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
  const supply = rangeOver(supplies);
  const grows = decay[0] < 0;
  return [
    supply[0] < 0 || (grows && low < 0) ? Number.NEGATIVE_INFINITY : low,
    supply[1] > 0 || (grows && high > 0) ? Number.POSITIVE_INFINITY : high,
  ];
}
