import { defineKernel } from '../parallel/kernel.js';
import { runRanges } from '../parallel/ranges.js';
import { sharedFloats } from '../parallel/shared.js';
import { type Connectivity, type Incidence, verticesAround } from './topology.js';

const VERTICES_PER_RANGE = 8192;

interface AverageJob {
  readonly neighbours: Incidence;
  readonly width: number;
  readonly from: Float64Array;
  readonly to: Float64Array;
}

function averageOnce({ neighbours, width, from, to }: AverageJob, begin: number, end: number): void {
  const { offsets, items } = neighbours;
  for (let v = begin; v < end; v++) {
    const first = offsets[v];
    const last = offsets[v + 1];
    for (let k = 0; k < width; k++) {
      let sum = 0;
      for (let at = first; at < last; at++) sum += from[items[at] * width + k];
      to[v * width + k] = sum / (last - first);
    }
  }
}
const averageKernel = defineKernel(import.meta.url, averageOnce);

/** Averages `values`, which are equally many for each vertex, over its neighbours, again and again. */
export function averaged(graph: Connectivity | Incidence, values: Float64Array, rings: number): Float64Array {
  const neighbours = 'cells' in graph ? verticesAround(graph) : graph;
  const count = neighbours.offsets.length - 1;
  const width = values.length / count;
  let [from, to] = [sharedFloats(values), sharedFloats(values.length)];
  for (let ring = 0; ring < rings; ring++, [from, to] = [to, from])
    runRanges(averageKernel, { neighbours, width, from, to }, count, VERTICES_PER_RANGE);
  return from;
}
