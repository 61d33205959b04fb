import { tensorKernels } from '../../framework/geometry/tensor.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { cellsAround } from '../../framework/mesh/topology.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { type Background, MetricSampler } from '../metric/sampler.js';
import type { Pieces, Stratification, Stratum } from './strata.js';
import { createVertexTable, MOVED, metricStride, NEEDS_ALL, REMOVED, type VertexTable } from './vertex-table.js';

/** The whole mesh between two rounds. Vertices keep their numbers: removed ones stay in the table, new ones follow. */
export interface Draft {
  readonly vertexCount: number;
  readonly table: VertexTable;
  readonly strata: readonly Stratum[];
  readonly pieces: Pieces;
}

const VERTICES_PER_RANGE = 16384;

/** The draft of an input mesh, as yet with no metric. */
export function draftOf(mesh: Mesh, { strata, pieces, vertexPieces }: Stratification): Draft {
  const { dim, vertexCount } = mesh;
  const { offsets, items } = cellsAround(mesh);
  const table = createVertexTable(dim, vertexCount);
  table.x.set(mesh.coordinates);
  table.pieces.set(vertexPieces);
  for (let v = 0; v < vertexCount; v++) table.hints[v] = items[offsets[v]];
  return { vertexCount, table, strata, pieces };
}

interface MetricJob {
  readonly table: VertexTable;
  readonly background: Background;
  readonly tensors: Float64Array;
}

function assignMetric({ table, background, tensors }: MetricJob, begin: number, end: number): void {
  const { dim, x, metric, hints, flags } = table;
  const stride = metricStride(dim);
  const size = stride - 1;
  const { determinant } = tensorKernels(dim);
  const sampler = new MetricSampler(background);
  for (let v = begin; v < end; v++) {
    if (flags[v] & REMOVED) continue;
    if (flags[v] & MOVED) sampler.sample(x, v, hints[v], metric, v * stride);
    else for (let k = 0; k < size; k++) metric[v * stride + k] = tensors[v * size + k];
    metric[v * stride + size] = determinant(metric, v * stride);
    flags[v] |= NEEDS_ALL;
  }
}
const assignMetricKernel = defineKernel(import.meta.url, assignMetric);

/** Gives every vertex the metric of `background`, whose own vertices have `tensors`, and wakes it. */
export function imposeMetric({ table, vertexCount }: Draft, background: Background, tensors: Float64Array): void {
  runRanges(assignMetricKernel, { table, background, tensors }, vertexCount, VERTICES_PER_RANGE);
}

export function countLiveVertices({ table, vertexCount }: Draft): number {
  let count = 0;
  for (let v = 0; v < vertexCount; v++) if (!(table.flags[v] & REMOVED)) count++;
  return count;
}
