import type { Field } from '../../framework/mesh/field.js';
import type { Incidence } from '../../framework/mesh/topology.js';
import { type WalkableMesh, Walker } from '../../framework/mesh/walk.js';
import { defineKernel } from '../../framework/parallel/kernel.js';

/** One field on its way to a new mesh. The last four arrays hold a number for each new value. */
export interface Passage {
  readonly source: Field;
  readonly gradients: Float64Array;
  readonly isBounded: boolean;
  readonly values: Float64Array;
  /** The range of the old values around the place. */
  readonly lows: Float64Array;
  readonly highs: Float64Array;
  /** How far from linear the old field is there: the scale of the error that transfer makes. */
  readonly bends: Float64Array;
}

export interface ReconstructionJob {
  readonly source: WalkableMesh;
  readonly neighbours: Incidence;
  readonly coordinates: Float64Array;
  readonly origins: Int32Array;
  readonly hosts: Int32Array;
  readonly passages: readonly Passage[];
}

function reconstructValues(job: ReconstructionJob, begin: number, end: number): void {
  const { source, coordinates, origins, hosts } = job;
  const { dim, cells, coordinates: x } = source;
  const { offsets, items } = job.neighbours;
  const walker = new Walker(source);
  for (let v = begin; v < end; v++) {
    const first = walker.walk(coordinates, v * dim, hosts[v]) * (dim + 1);
    for (const { source: field, gradients, isBounded, values, lows, highs, bends } of job.passages) {
      const { components, values: old } = field;
      for (let c = 0; c < components; c++) {
        const base = cells[first];
        let value = 0;
        let bend = 0;
        let low = old[base * components + c];
        let high = low;
        for (let i = 0; i <= dim; i++) {
          const corner = cells[first + i];
          const gradient = (corner * components + c) * dim;
          // Half of each corner's slope, added to the linear interpolant, makes it exact for quadratics.
          let rise = old[corner * components + c] - old[base * components + c];
          let turn = 0;
          for (let k = 0; k < dim; k++) {
            rise += (gradients[gradient + k] * (coordinates[v * dim + k] - x[corner * dim + k])) / 2;
            turn +=
              (gradients[gradient + k] - gradients[(base * components + c) * dim + k]) *
              (x[corner * dim + k] - x[base * dim + k]);
          }
          value += walker.weights[i] * rise;
          bend += Math.abs(turn);
          for (let at = offsets[corner]; at < offsets[corner + 1]; at++) {
            const near = old[items[at] * components + c];
            if (near < low) low = near;
            if (near > high) high = near;
          }
        }
        value = origins[v] >= 0 ? old[origins[v] * components + c] : old[base * components + c] + value;
        const at = v * components + c;
        values[at] = isBounded ? Math.min(high, Math.max(low, value)) : value;
        lows[at] = low;
        highs[at] = high;
        bends[at] = bend;
      }
    }
  }
}

/** Fills the passages for a range of new vertices. Those that were old vertices keep their values. */
export const reconstructionKernel = defineKernel(import.meta.url, reconstructValues);
