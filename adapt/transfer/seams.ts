import type { Continuation } from '../../framework/mesh/seams.js';
import { shareVector, type Twin } from '../../framework/mesh/twins.js';
import type { Weighing } from './conserve.js';
import type { Passage } from './reconstruct.js';

/** Gives twins one value, their mean by volume. Values that are equal already stay as they are. */
function shareMean(twins: readonly Twin[], values: Float64Array, components: number, volumes: Float64Array): void {
  for (let c = 0; c < components; c++) {
    const base = values[twins[0].vertex * components + c];
    let [sum, volume] = [0, 0];
    for (const { vertex } of twins) {
      sum += volumes[vertex] * (values[vertex * components + c] - base);
      volume += volumes[vertex];
    }
    for (const { vertex } of twins) values[vertex * components + c] = base + sum / volume;
  }
}

function shareRange(twins: readonly Twin[], { components, lows, highs }: Passage): void {
  for (let c = 0; c < components; c++) {
    const places = twins.map(({ vertex }) => vertex * components + c);
    const [low, high] = [Math.min(...places.map((at) => lows[at])), Math.max(...places.map((at) => highs[at]))];
    for (const at of places) [lows[at], highs[at]] = [low, high];
  }
}

/**
 * Makes all that the corrections of a passage depend on equal at twins, so that their values end as the same bits. The
 * components of a vector that turns cannot be corrected one by one, so its twins are held.
 */
export function joinSeams(
  sets: readonly Twin[][],
  continuation: Continuation,
  passage: Passage,
  newSags: Float64Array,
  weighing: Weighing,
): Weighing {
  if (continuation === 'broken') return weighing;
  const { components, values, sags } = passage;
  const isDisturbed = weighing.isDisturbed.slice();
  const isHeld = new Uint8Array(isDisturbed.length);
  for (const twins of sets) {
    const isAnyDisturbed = twins.some(({ vertex }) => isDisturbed[vertex]);
    if (continuation === 'turned') {
      if (isAnyDisturbed) shareVector(twins, components, values);
      for (const { vertex } of twins) [isHeld[vertex], isDisturbed[vertex]] = [1, 0];
      continue;
    }
    for (const list of [values, sags, newSags]) shareMean(twins, list, components, weighing.volumes);
    shareRange(twins, passage);
    for (const { vertex } of twins) isDisturbed[vertex] = Number(isAnyDisturbed);
  }
  return { ...weighing, isDisturbed, isHeld };
}
