import { averageOverCopies, type PeriodicCopy, type Periodicity } from '../../framework/mesh/periodic-copies.js';
import type { Weighing } from './conserve.js';
import type { FieldTransfer } from './reconstruct.js';

/** Gives periodic copies one value, their mean by volume. Values that are equal already stay as they are. */
function shareMean(
  copies: readonly PeriodicCopy[],
  values: Float64Array,
  components: number,
  volumes: Float64Array,
): void {
  for (let c = 0; c < components; c++) {
    const base = values[copies[0].vertex * components + c];
    let [sum, volume] = [0, 0];
    for (const { vertex } of copies) {
      sum += volumes[vertex] * (values[vertex * components + c] - base);
      volume += volumes[vertex];
    }
    for (const { vertex } of copies) values[vertex * components + c] = base + sum / volume;
  }
}

function shareRange(copies: readonly PeriodicCopy[], { components, lows, highs }: FieldTransfer): void {
  for (let c = 0; c < components; c++) {
    const places = copies.map(({ vertex }) => vertex * components + c);
    const [low, high] = [Math.min(...places.map((at) => lows[at])), Math.max(...places.map((at) => highs[at]))];
    for (const at of places) [lows[at], highs[at]] = [low, high];
  }
}

/**
 * Makes all that the corrections of a transfer depend on equal at periodic copies, so that their values end as the same bits. The
 * components of a vector that turns cannot be corrected one by one, so its periodic copies are held.
 */
export function joinSeams(
  sets: readonly PeriodicCopy[][],
  periodicity: Periodicity,
  transfer: FieldTransfer,
  newDefects: Float64Array,
  weighing: Weighing,
): Weighing {
  if (periodicity === 'none') return weighing;
  const { components, values, defects } = transfer;
  const isDisturbed = weighing.isDisturbed.slice();
  const isFixed = new Uint8Array(isDisturbed.length);
  for (const copies of sets) {
    const isAnyDisturbed = copies.some(({ vertex }) => isDisturbed[vertex]);
    if (periodicity === 'rotated') {
      if (isAnyDisturbed) averageOverCopies(copies, components, values);
      for (const { vertex } of copies) [isFixed[vertex], isDisturbed[vertex]] = [1, 0];
      continue;
    }
    for (const list of [values, defects, newDefects]) shareMean(copies, list, components, weighing.volumes);
    shareRange(copies, transfer);
    for (const { vertex } of copies) isDisturbed[vertex] = Number(isAnyDisturbed);
  }
  return { ...weighing, isDisturbed, isFixed };
}
