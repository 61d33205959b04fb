import { InputError } from '../../framework/errors.js';

/** A double has no more bits to halve an edge with. */
export const MOST_LEVELS = 52;

/** Five vertex numbers for each must stay within a 32-bit index. */
const ADDRESSABLE_CELLS = 400_000_000;

/** Refuses a refinement that is known to make `count` cells or more, if that is too many. */
export function requireWithinLimit(count: number, limit: number): void {
  if (count <= limit && count <= ADDRESSABLE_CELLS) return;
  const demand = count < 1e12 ? count : count.toExponential(1);
  const fix = count > limit ? ', or raise the limit with --max-cells' : ', since no flag raises this limit';
  throw new InputError(
    `the refined mesh would have at least ${demand} cells, over the limit of ${count > limit ? limit : ADDRESSABLE_CELLS}; ` +
      `ask for fewer --levels or a smaller region with --where${fix}`,
  );
}
