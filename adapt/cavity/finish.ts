import { sortAlongCurve } from '../../framework/geometry/curve-order.js';
import { tensorSize } from '../../framework/geometry/tensor.js';
import { createMesh, type Mesh } from '../../framework/mesh/mesh.js';
import type { Simplices } from '../../framework/mesh/simplices.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import type { Draft } from './draft.js';
import { type Label, labelledSimplices } from './labels.js';
import type { Stratum } from './strata.js';
import { MOVED, metricStride, REMOVED } from './vertex-table.js';

/** An adapted mesh, and how its vertices relate to the mesh that it came from. */
export interface Adaptation {
  readonly mesh: Mesh;
  /** The metric at each vertex. */
  readonly metric: Float64Array;
  /** The input vertex that each vertex still is, or -1 if it is new or has moved. */
  readonly origins: Int32Array;
  /** The input cell that holds each vertex. */
  readonly hosts: Int32Array;
}

/** Compacts a draft into a mesh, numbered along a space-filling curve. */
export function finishDraft(input: Mesh, draft: Draft, labels: readonly (Label | undefined)[]): Adaptation {
  const { table, strata } = draft;
  const { dim } = table;
  const [size, stride] = [tensorSize(dim), metricStride(dim)];
  let order = new Int32Array(draft.vertexCount);
  let count = 0;
  for (let v = 0; v < draft.vertexCount; v++) if (!(table.flags[v] & REMOVED)) order[count++] = v;
  order = order.subarray(0, count);
  sortAlongCurve(table.x, dim, order);

  const numbers = new Int32Array(draft.vertexCount);
  const coordinates = sharedFloats(count * dim);
  const metric = sharedFloats(count * size);
  const [vertexTags, origins, hosts] = [sharedInts(count), sharedInts(count), sharedInts(count)];
  for (let v = 0; v < count; v++) {
    const old = order[v];
    numbers[old] = v;
    for (let k = 0; k < dim; k++) coordinates[v * dim + k] = table.x[old * dim + k];
    for (let k = 0; k < size; k++) metric[v * size + k] = table.metric[old * stride + k];
    vertexTags[v] = old < input.vertexCount ? input.vertexTags[old] : 0;
    origins[v] = table.flags[old] & MOVED ? -1 : old;
    hosts[v] = table.hints[old];
  }

  const listed = (original: Simplices): Simplices =>
    listStratum(original, strata[original.size - 2], labels, numbers, count);
  const mesh = createMesh({
    dim,
    coordinates,
    vertexTags,
    cells: listed(input.cells),
    facets: listed(input.facets),
    lines: dim > 2 ? listed(input.lines) : input.lines,
    points: { ...input.points, vertices: sharedInts(input.points.vertices.map((v) => numbers[v])) },
  });
  return { mesh, metric, origins, hosts };
}

/** The labelled simplices of a stratum, renumbered, in the order of their lowest vertices. */
function listStratum(
  original: Simplices,
  { size, count, vertices, pieces }: Stratum,
  labels: readonly (Label | undefined)[],
  numbers: Int32Array,
  vertexCount: number,
): Simplices {
  const lowestOf = (simplex: number): number => {
    let lowest = vertexCount;
    for (let i = simplex * size; i < (simplex + 1) * size; i++) lowest = Math.min(lowest, numbers[vertices[i]]);
    return lowest;
  };
  const starts = new Int32Array(vertexCount + 1);
  for (let simplex = 0; simplex < count; simplex++) if (labels[pieces[simplex]]) starts[lowestOf(simplex) + 1]++;
  for (let v = 0; v < vertexCount; v++) starts[v + 1] += starts[v];
  const sortedVertices = sharedInts(starts[vertexCount] * size);
  const sortedPieces = new Int32Array(starts[vertexCount]);
  for (let simplex = 0; simplex < count; simplex++) {
    if (!labels[pieces[simplex]]) continue;
    const rank = starts[lowestOf(simplex)]++;
    sortedPieces[rank] = pieces[simplex];
    for (let i = 0; i < size; i++) sortedVertices[rank * size + i] = numbers[vertices[simplex * size + i]];
  }
  return labelledSimplices(original, sortedVertices, sortedPieces, labels);
}
