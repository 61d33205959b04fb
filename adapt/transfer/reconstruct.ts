import { type WalkableMesh, Walker } from '../../framework/mesh/locate.js';
import type { Incidence } from '../../framework/mesh/topology.js';
import { defineKernel } from '../../framework/parallel/kernel.js';

/** A field with its gradients and defects, for each of its values. */
export interface SmoothField {
  readonly components: number;
  readonly values: Float64Array;
  readonly gradients: Float64Array;
  readonly defects: Float64Array;
}

/** One field on its way to a new mesh: the old field as it is at the new vertices, and its range around them. */
export interface FieldTransfer extends SmoothField {
  readonly source: SmoothField;
  readonly isBounded: boolean;
  readonly lows: Float64Array;
  readonly highs: Float64Array;
}

export interface ReconstructionJob {
  readonly source: WalkableMesh;
  readonly neighbours: Incidence;
  readonly coordinates: Float64Array;
  readonly origins: Int32Array;
  readonly hosts: Int32Array;
  readonly transfers: readonly FieldTransfer[];
}

/** Of the range around it. A resolved peak rises by a quarter of that at most, and a slope fitted across a jump by any amount. */
const MOST_OVERSHOOT = 0.25;

function reconstructValues(job: ReconstructionJob, begin: number, end: number): void {
  const { dim, rank } = job.source;
  const walker = new Walker(job.source);
  for (let v = begin; v < end; v++) {
    const first = walker.walk(job.coordinates, v * dim, job.hosts[v]) * (rank + 1);
    for (const transfer of job.transfers) {
      for (let c = 0; c < transfer.components; c++) {
        findRange(job, first, transfer, v, c);
        interpolate(job, first, walker, transfer, v, c);
      }
    }
  }
}

/** The range of the old values on the host cell, whose vertices start at `first`, and the ring around it. */
function findRange(job: ReconstructionJob, first: number, transfer: FieldTransfer, vertex: number, c: number): void {
  const { rank, cells } = job.source;
  const { offsets, items } = job.neighbours;
  const { components, values } = transfer.source;
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let i = first; i <= first + rank; i++) {
    for (let at = offsets[cells[i]], end = offsets[cells[i] + 1]; at < end; at++) {
      const near = values[items[at] * components + c];
      if (near < low) low = near;
      if (near > high) high = near;
    }
  }
  transfer.lows[vertex * components + c] = low;
  transfer.highs[vertex * components + c] = high;
}

function interpolate(
  job: ReconstructionJob,
  first: number,
  { weights, inside }: Walker,
  transfer: FieldTransfer,
  vertex: number,
  c: number,
): void {
  const { dim, cells, coordinates: x } = job.source;
  const { components, values, gradients, defects } = transfer.source;
  const at = vertex * components + c;
  // Working from one corner's value keeps a constant to the last bit.
  const base = values[cells[first] * components + c];
  let total = 0;
  for (let i = 0; i < weights.length; i++) {
    const corner = cells[first + i];
    const from = corner * components + c;
    // Half of each corner's slope, added to the linear interpolant, makes it exact for quadratics.
    let rise = values[from] - base;
    for (let k = 0; k < dim; k++) {
      rise += (gradients[from * dim + k] * (job.coordinates[vertex * dim + k] - x[corner * dim + k])) / 2;
      transfer.gradients[at * dim + k] += weights[i] * gradients[from * dim + k];
    }
    total += weights[i] * rise;
    transfer.defects[at] += weights[i] * defects[from];
  }
  if (!inside) total += riseBeyond(job, first, weights, transfer.gradients, at, vertex) / 2;
  const origin = job.origins[vertex];
  const value = origin >= 0 ? values[origin * components + c] : base + total;
  const slack = transfer.isBounded ? 0 : MOST_OVERSHOOT * (transfer.highs[at] - transfer.lows[at]);
  transfer.values[at] = Math.min(transfer.highs[at] + slack, Math.max(transfer.lows[at] - slack, value));
}

/** The rise from the nearest point of the old mesh to a vertex outside it, of which the corners' slopes give only half. */
function riseBeyond(
  job: ReconstructionJob,
  first: number,
  weights: Float64Array,
  gradients: Float64Array,
  at: number,
  vertex: number,
): number {
  const { dim, cells, coordinates: x } = job.source;
  let rise = 0;
  for (let i = 0; i < weights.length; i++) {
    for (let k = 0; k < dim; k++)
      rise +=
        weights[i] * gradients[at * dim + k] * (job.coordinates[vertex * dim + k] - x[cells[first + i] * dim + k]);
  }
  return rise;
}

/** Fills the transfers for a range of new vertices. Those that were old vertices keep their values. */
export const reconstructionKernel = defineKernel(import.meta.url, reconstructValues);
