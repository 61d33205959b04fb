import { createSimplices, type Simplices } from '../../framework/mesh/simplices.js';
import { sharedBytes, sharedInts } from '../../framework/parallel/shared.js';
import { type Stratum, selectPieces } from './classify.js';

/** All that the user attached to a simplex. Simplices may merge only if their labels are the same object. */
export interface Label {
  readonly tag: number;
  readonly extraTags: readonly number[];
  readonly marks: number;
}

export interface Labelling {
  readonly distinct: Label[];
  /** For each simplex, the index of its label in `distinct`. */
  readonly indices: Int32Array;
}

export function labelsOf({ count, tags, extraTags, marks }: Simplices): Labelling {
  const distinct: Label[] = [];
  const known = new Map<string | number, number>();
  const indices = new Int32Array(count);
  for (let simplex = 0, next = 0; simplex < count; simplex++) {
    const first = next;
    while (next < extraTags.length && extraTags[next] === simplex) next += 2;
    const tag = tags[simplex];
    const extra = next > first ? Array.from(extraTags.subarray(first, next)).filter((_, i) => i % 2 === 1) : undefined;
    const key = extra || marks[simplex] ? `${tag} ${marks[simplex]} ${extra}` : tag;
    let index = known.get(key);
    if (index === undefined) {
      index = distinct.push({ tag, extraTags: extra ?? [], marks: marks[simplex] }) - 1;
      known.set(key, index);
    }
    indices[simplex] = index;
  }
  return { distinct, indices };
}

/** A list like `original`, of those simplices of a stratum whose pieces have `labels`. */
export function labelledSimplices(
  original: Simplices,
  stratum: Stratum,
  labels: readonly (Label | undefined)[],
): Simplices {
  const { size, count, vertices, pieces } = selectPieces(stratum, (piece) => labels[piece] !== undefined);
  const tags = sharedInts(count);
  const marks = sharedBytes(count);
  const extraTags: number[] = [];
  for (let simplex = 0; simplex < count; simplex++) {
    const label = labels[pieces[simplex]] as Label;
    tags[simplex] = label.tag;
    marks[simplex] = label.marks;
    for (let i = 0; i < label.extraTags.length; i++) extraTags.push(simplex, label.extraTags[i]);
  }
  return createSimplices(size, vertices, { tags, marks, extraTags, names: original.names });
}
