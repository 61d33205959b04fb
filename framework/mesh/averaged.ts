import { sharedFloats } from '../parallel/shared.js';
import { type Connectivity, verticesAround } from './topology.js';

/** Averages `values`, which are equally many for each vertex, over its neighbours, again and again. */
export function averaged(mesh: Connectivity, values: Float64Array, rings: number): Float64Array {
  const { offsets, items } = verticesAround(mesh);
  const width = values.length / mesh.vertexCount;
  let [from, to] = [sharedFloats(values), sharedFloats(values.length)];
  for (let ring = 0; ring < rings; ring++, [from, to] = [to, from]) {
    for (let v = 0; v < mesh.vertexCount; v++) {
      for (let k = 0; k < width; k++) {
        let sum = 0;
        for (let at = offsets[v]; at < offsets[v + 1]; at++) sum += from[items[at] * width + k];
        to[v * width + k] = sum / (offsets[v + 1] - offsets[v]);
      }
    }
  }
  return from;
}
