import { sharedBytes, sharedInts } from '../../parallel/shared.js';
import type { Simplices } from '../simplices.js';
import { scramble } from '../topology.js';
import { selectSimplices } from './select.js';

type Rows = Pick<Simplices, 'size' | 'count' | 'vertices'>;

/** For each simplex, the first in the list with the same vertices in any order, which may be itself. */
export function firstCopies({ size, count, vertices }: Rows): Int32Array {
  const mask = 2 ** (33 - Math.clz32(count)) - 1;
  const table = new Int32Array(mask + 1).fill(-1);
  const firsts = new Int32Array(count);
  for (let simplex = 0; simplex < count; simplex++) {
    let hash = 0;
    for (let i = simplex * size; i < (simplex + 1) * size; i++) {
      hash = (hash + Math.imul(scramble(vertices[i]), 0x85ebca6b)) | 0;
    }
    let slot = (hash ^ (hash >>> 16)) & mask;
    while (table[slot] >= 0 && !haveSameVertices(vertices, size, table[slot], simplex)) slot = (slot + 1) & mask;
    if (table[slot] < 0) table[slot] = simplex;
    firsts[simplex] = table[slot];
  }
  return firsts;
}

function haveSameVertices(vertices: Int32Array, size: number, one: number, other: number): boolean {
  for (let i = one * size; i < (one + 1) * size; i++) {
    let j = other * size;
    while (j < (other + 1) * size && vertices[j] !== vertices[i]) j++;
    if (j === (other + 1) * size) return false;
  }
  return true;
}

/**
 * Lists each simplex once, with the tags and marks of all its copies. `redundant` counts the copies that added
 * nothing: the others are how some formats put an element in several groups.
 */
export function joinRepeats(list: Simplices, firsts = firstCopies(list)): { joined: Simplices; redundant: number } {
  if (firsts.every((first, simplex) => first === simplex)) return { joined: list, redundant: 0 };

  const tags = sharedInts(list.tags);
  const marks = sharedBytes(list.marks);
  const extras = new Map<number, number[]>();
  const addTag = (simplex: number, tag: number): boolean => {
    const known = extras.get(simplex) ?? [];
    if (tag === 0 || tag === tags[simplex] || known.includes(tag)) return false;
    if (tags[simplex] === 0) tags[simplex] = tag;
    else extras.set(simplex, [...known, tag]);
    return true;
  };
  let redundant = 0;
  firsts.forEach((first, simplex) => {
    if (first === simplex) return;
    if (!addTag(first, tags[simplex]) && (marks[simplex] & ~marks[first]) === 0) redundant++;
    marks[first] |= marks[simplex];
  });
  for (let i = 0; i < list.extraTags.length; i += 2) addTag(firsts[list.extraTags[i]], list.extraTags[i + 1]);

  const pairs = [...extras]
    .sort(([a], [b]) => a - b)
    .flatMap(([simplex, more]) => more.flatMap((tag) => [simplex, tag]));
  const tagged = { ...list, tags, marks, extraTags: sharedInts(pairs) };
  return { joined: selectSimplices(tagged, (simplex) => firsts[simplex] === simplex), redundant };
}
