import type { FormInput } from '../../framework/fem/assembly.js';
import { elementOn } from '../../framework/fem/ring-element.js';
import type { Samples } from '../../framework/fem/sampler.js';
import { type SparseMatrix, slotOf } from '../../framework/linalg/sparse.js';
import { defineKernel } from '../../framework/parallel/kernel.js';

interface UpwindTerms {
  readonly velocity: readonly Samples[];
  readonly diffusivity: Samples;
  readonly reaction: Samples;
  /** The share of the classical weight to take, away from the vertices that are held. */
  readonly strength: number;
  readonly isHeld: Uint8Array;
  readonly upwind: Float64Array;
}

/**
 * SUPG's addition `tau b . grad v` to each test function, integrated over each cell. The cell is measured along the
 * velocity `b` relative to the mesh. Layers form at given values, so cells that touch one take the whole weight.
 */
function upwindForm(input: FormInput<UpwindTerms>, part: number): void {
  const { velocity, diffusivity, reaction, isHeld, upwind } = input;
  for (const element = elementOn(input.domain, part); element.next(); ) {
    if (!element.owns(0)) continue;
    const { dim, size, cell, drift } = element;
    element.carry(velocity);
    let { strength } = input;
    // Twice the speed over the length of the cell along the flow.
    let crossing = 0;
    for (let i = 0; i < size; i++) {
      crossing += Math.abs(element.alongDrift(i));
      if (isHeld[element.unknown(i)]) strength = 1;
    }
    let squaredSpeed = 0;
    for (let k = 0; k < dim; k++) squaredSpeed += drift[k] * drift[k];
    const spreading = (3 * element.valueOf(diffusivity) * crossing * crossing) / squaredSpeed;
    const decay = element.valueOf(reaction);
    const rate = Math.sqrt(crossing * crossing + spreading * spreading + decay * decay);
    const weight = rate > 0 ? (strength * element.volume) / rate : 0;
    for (let i = 0; i < size; i++) upwind[cell * size + i] = weight * element.alongDrift(i);
  }
}
export const upwindKernel = defineKernel(import.meta.url, upwindForm);

/**
 * Adds just enough diffusion along the edges of some `rows` that none is pushed away from its neighbours, but no more than
 * the `most` for each edge. It neither changes a constant nor makes mass.
 */
export function makeMonotone(
  matrix: SparseMatrix,
  rows: Iterable<number>,
  most: (row: number, column: number) => number,
): void {
  const { offsets, columns, values } = matrix;
  for (const row of rows) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const other = columns[at];
      const conductance = Math.min(values[at], most(row, other));
      if (other === row || conductance <= 0) continue;
      values[at] -= conductance;
      values[slotOf(matrix, other, row)] -= conductance;
      values[slotOf(matrix, row, row)] += conductance;
      values[slotOf(matrix, other, other)] += conductance;
    }
  }
}

/**
 * Where flow enters and no value is given, the condition is on the normal slope, which weak diffusion cannot enforce:
 * the field would be extrapolated upstream, and grow. So rows that no `OneWayInlets` take care of are made monotone.
 */
export function addInflowDamping(matrix: SparseMatrix, inflow: Float64Array): void {
  const rows: number[] = [];
  for (let row = 0; row < inflow.length; row++) if (inflow[row] > 0) rows.push(row);
  // Bounded by the inflow, so that it vanishes on a wall that only rounding lets anything through.
  makeMonotone(matrix, rows, (row) => inflow[row]);
}
