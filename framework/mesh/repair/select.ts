import { sharedInts } from '../../parallel/shared.js';
import { createSimplices, type Simplices } from '../simplices.js';

/** The simplices for which `keep` holds, in order. If that is all of them, the list itself. */
export function selectSimplices(list: Simplices, keep: (simplex: number) => boolean): Simplices {
  const picks = new Int32Array(list.count);
  let count = 0;
  for (let simplex = 0; simplex < list.count; simplex++) if (keep(simplex)) picks[count++] = simplex;
  return count === list.count ? list : pickSimplices(list, picks.subarray(0, count));
}

/** A list of the simplices that `picks` names, in that order and as often. */
export function pickSimplices(list: Simplices, picks: Int32Array): Simplices {
  const { size, names, extraTags: extras } = list;
  const firstExtras = new Int32Array(list.count);
  for (let i = extras.length - 2; i >= 0; i -= 2) firstExtras[extras[i]] = i;

  const vertices = sharedInts(picks.length * size);
  const tags = sharedInts(picks.length);
  const marks = new Uint8Array(picks.length);
  const extraTags: number[] = [];
  picks.forEach((simplex, number) => {
    for (let k = 0; k < size; k++) vertices[number * size + k] = list.vertices[simplex * size + k];
    tags[number] = list.tags[simplex];
    marks[number] = list.marks[simplex];
    for (let i = firstExtras[simplex]; extras[i] === simplex; i += 2) extraTags.push(number, extras[i + 1]);
  });
  return createSimplices(size, vertices, { tags, marks, extraTags, names });
}
