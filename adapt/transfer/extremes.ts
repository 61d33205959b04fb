import type { Field } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { verticesAround } from '../../framework/mesh/topology.js';

/** Peaks and troughs kept for each component. Each is a vertex that cannot move, which costs a little quality. */
const MOST_EXTREMES = 16;
/** A peak that stands less than this share of the range above its neighbours has nothing to lose. */
const LEAST_PROMINENCE = 1e-4;

function extremesOf(mesh: Mesh, { components, values }: Field, component: number): number[] {
  const { offsets, items } = verticesAround(mesh);
  const valueAt = (vertex: number): number => values[vertex * components + component];
  const found: { vertex: number; prominence: number }[] = [];
  let [least, greatest] = [valueAt(0), valueAt(0)];
  for (let vertex = 0; vertex < mesh.vertexCount; vertex++) {
    const value = valueAt(vertex);
    let low = value;
    let high = value;
    let ties = 0;
    for (let at = offsets[vertex]; at < offsets[vertex + 1]; at++) {
      low = Math.min(low, valueAt(items[at]));
      high = Math.max(high, valueAt(items[at]));
      if (valueAt(items[at]) === value) ties++;
    }
    least = Math.min(least, low);
    greatest = Math.max(greatest, high);
    // The rim of a plateau is no peak, but a top that clipping has shared with a few neighbours is.
    if ((value === high || value === low) && ties <= mesh.dim) found.push({ vertex, prominence: high - low });
  }
  const heightOf = (vertex: number): number => Math.abs(valueAt(vertex) - (least + greatest) / 2);
  return found
    .filter(({ prominence }) => prominence > LEAST_PROMINENCE * (greatest - least))
    .map(({ vertex }) => vertex)
    .sort((a, b) => heightOf(b) - heightOf(a))
    .slice(0, MOST_EXTREMES);
}

/**
 * The vertices at the most prominent peaks and troughs of the fields. A transfer that makes no new extremes can never
 * give back what a peak loses when its vertex moves, so the adapter leaves these where they are.
 */
export function prominentExtremes(mesh: Mesh, fields: readonly Field[]): number[] {
  return fields.flatMap((field) =>
    Array.from({ length: field.components }, (_, c) => extremesOf(mesh, field, c)).flat(),
  );
}
