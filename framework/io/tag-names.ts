import type { Simplices } from '../mesh/simplices.js';
import type { Draft } from './draft.js';
import type { Shape } from './shapes.js';

/** Formats that name their groups but do not number them carry a tag in the name, as in `tag7` or `tag7_inlet`. */
const NUMBERED = /^tag(-?\d{1,10})(?:_(.+))?$/;

/** The name under which `tagByNames` finds a tag and its name again. It is one word. */
export function groupName({ names }: Simplices, tag: number): string {
  return tag in names ? `tag${tag}_${asOneWord(names[tag])}` : `tag${tag}`;
}

export const asOneWord = (name: string): string => name.replace(/[\s\p{Cc}#\\"]/gu, '_');

/**
 * Replaces each element's place in `names` with a tag. Names are numbered from 1 as they occur, unless they carry a
 * number. Elements without a name get tag 0.
 */
export function tagByNames(draft: Draft, shape: Shape, names: readonly string[]): void {
  const { tags, count } = draft.listOf(shape);
  const used = [...new Set(tags.subarray(0, count))].map((place) => names[place]);
  const tagOf = new Map([['', 0]]);
  for (const name of used) {
    const match = NUMBERED.exec(name);
    const tag = Number(match?.[1]);
    if (!match || (tag | 0) !== tag) continue;
    tagOf.set(name, tag);
    if (match[2]) draft.names[shape.dim][tag] = match[2];
  }
  const taken = new Set(tagOf.values());
  let free = 1;
  for (const name of used) {
    if (tagOf.has(name)) continue;
    while (taken.has(free)) free++;
    draft.names[shape.dim][free] = name;
    tagOf.set(name, free++);
  }
  const tagAt = names.map((name) => tagOf.get(name) ?? 0);
  for (let element = 0; element < count; element++) tags[element] = tagAt[tags[element]];
}
