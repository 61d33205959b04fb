import { sharedFloats, sharedInts } from '../parallel/shared.js';
import type { Field } from './field.js';
import type { Mesh } from './mesh.js';
import { carriedBetween, type Twin, twinsOf } from './twins.js';

/** The twins of a periodic mesh, as plain data for workers. */
export interface Seams {
  /** For each vertex, the set of twins that it is in, or -1. */
  readonly sets: Int32Array;
  /** Set `s` has the slots from `offsets[s]` up to `offsets[s + 1]`. */
  readonly offsets: Int32Array;
  /** For each slot, a vertex and its twin's `rotation`. */
  readonly vertices: Int32Array;
  readonly rotations: Float64Array;
}

export function seamsOf(mesh: Mesh): Seams | undefined {
  if (mesh.periods.length === 0) return undefined;
  const all = twinsOf(mesh);
  const [sets, offsets] = [sharedInts(mesh.vertexCount).fill(-1), sharedInts(all.length + 1)];
  for (const [set, twins] of all.entries()) {
    offsets[set + 1] = offsets[set] + twins.length;
    for (const { vertex } of twins) sets[vertex] = set;
  }
  const slots = all.flat();
  const vertices = sharedInts(slots.map(({ vertex }) => vertex));
  return { sets, offsets, vertices, rotations: sharedFloats(slots.flatMap(({ rotation }) => rotation)) };
}

/** How a field goes on beyond a seam: with the same values, as a vector that turns with the period, or not at all. */
export type Continuation = 'equal' | 'turned' | 'broken';

/** Twins agree if they differ by less than this share of the field's range, as after a solver or a file's rounding. */
const AGREEMENT = 1e-6;
/** What rounding alone leaves, as a share of the field's magnitude. */
const ROUNDING = 1e-14;

/** Judged by the values, since a file does not say which fields are periodic, nor which are vectors. */
export function continuationOf(dim: number, sets: readonly Twin[][], { components, values }: Field): Continuation {
  if (sets.length === 0) return 'broken';
  let [range, magnitude] = [0, 0];
  for (let at = 0; at < values.length; at++) {
    range = Math.max(range, Math.abs(values[at] - values[at % components]));
    magnitude = Math.max(magnitude, Math.abs(values[at]));
  }
  const tolerance = AGREEMENT * range + ROUNDING * magnitude;
  const valuesAt = ({ vertex }: Twin): Float64Array => values.subarray(vertex * components, (vertex + 1) * components);
  const holds = (expected: (first: Twin, twin: Twin) => Float64Array): boolean =>
    sets.every(([first, ...others]) =>
      others.every((twin) =>
        expected(first, twin).every((value, c) => Math.abs(value - valuesAt(twin)[c]) <= tolerance),
      ),
    );
  const isEqual = holds(valuesAt);
  if (components !== dim || !sets.some((twins) => twins.some((twin) => isTurned(twin, dim))))
    return isEqual ? 'equal' : 'broken';
  // A vector that vanishes on the seams is both, and more likely turns.
  if (holds((first, twin) => carriedBetween(first, twin, dim, valuesAt(first)))) return 'turned';
  return isEqual ? 'equal' : 'broken';
}

function isTurned({ rotation }: Twin, dim: number): boolean {
  return rotation.some((entry, at) => entry !== (at % (dim + 1) === 0 ? 1 : 0));
}
