import { sharedInts } from '../../parallel/shared.js';
import { createSimplices, type Simplices } from '../simplices.js';

/** The simplices for which `keep` holds, in order. If that is all of them, the list itself. */
export function selectSimplices(list: Simplices, keep: (simplex: number) => boolean): Simplices {
  const { size, names } = list;
  const numbers = new Int32Array(list.count);
  let count = 0;
  for (let simplex = 0; simplex < list.count; simplex++) numbers[simplex] = keep(simplex) ? count++ : -1;
  if (count === list.count) return list;

  const vertices = sharedInts(count * size);
  const tags = sharedInts(count);
  const marks = new Uint8Array(count);
  numbers.forEach((number, simplex) => {
    if (number < 0) return;
    for (let k = 0; k < size; k++) vertices[number * size + k] = list.vertices[simplex * size + k];
    tags[number] = list.tags[simplex];
    marks[number] = list.marks[simplex];
  });
  const extraTags: number[] = [];
  for (let i = 0; i < list.extraTags.length; i += 2) {
    const number = numbers[list.extraTags[i]];
    if (number >= 0) extraTags.push(number, list.extraTags[i + 1]);
  }
  return createSimplices(size, vertices, { tags, marks, extraTags, names });
}
