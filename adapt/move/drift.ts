import type { State } from '../../framework/driver/contracts.js';
import { fieldNamed } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Successor } from '../cavity/finish.js';
import { recoverGradients } from '../estimate/gradient.js';
import { freedomOf } from '../smooth/freedom.js';
import { averaged } from '../smooth/spacing.js';
import type { Shaped } from '../surface/geometry.js';
import { transferFields } from '../transfer/transfer.js';
import type { Restraints } from './restraints.js';

/** The mesh is adapted, so this many rings reach well past a front on both sides. */
const RINGS = 40;
const FADING_RINGS = 20;
/** Where squared slopes are below this share of the largest, vertices come to rest. */
const FAINT = 1e-4;

/** What vertices may do while they drift from one mesh to a later one: slide on flat walls, unless these turn meanwhile. */
export function driftRestraints(now: Shaped, later?: Shaped): Restraints {
  const { restraints } = freedomOf(now);
  if (!later || later.mesh === now.mesh) return restraints;
  const { dim, ranks, directions } = freedomOf(later).restraints;
  const normal = new Float64Array(dim);
  for (const [vertex, rank] of ranks.entries()) {
    for (let i = 0; i < rank % dim; i++) {
      for (let k = 0; k < dim; k++) normal[k] = directions[(vertex * dim + i) * dim + k];
      restraints.add(vertex, normal, 0);
    }
    if (rank === dim) restraints.pin(vertex);
  }
  return restraints;
}

/** Velocities with which vertices would ride on the level sets of the named fields, from one state to the next. */
export function driftWith(state: State, next: State, names: readonly string[], shaped: Shaped): Float64Array {
  const { dim, vertexCount } = state.mesh;
  const width = dim + 1;
  // For each vertex, the velocity times the squared slope, and then that square.
  const sums = new Float64Array(vertexCount * width);
  const fields = names.map((name) => fieldNamed(state.fields, name));
  for (const [f, gradients] of recoverGradients(state.mesh, fields).entries()) {
    const { name, components, values } = fields[f];
    const later = fieldNamed(next.fields, name).values;
    const steepest = gradients.reduce((most, slope) => Math.max(most, slope * slope), Number.MIN_VALUE);
    for (let i = 0; i < values.length; i++) {
      const at = Math.floor(i / components) * width;
      const rate = (later[i] - values[i]) / (next.time - state.time);
      for (let k = 0; k < dim; k++) {
        sums[at + k] -= (rate * gradients[i * dim + k]) / steepest;
        sums[at + dim] += gradients[i * dim + k] ** 2 / steepest;
      }
    }
  }
  const means = averaged(state.mesh, sums, RINGS);
  const drift = sharedFloats(vertexCount * dim);
  for (let v = 0; v < vertexCount; v++)
    for (let k = 0; k < dim; k++) drift[v * dim + k] = means[v * width + k] / (means[v * width + dim] + FAINT);
  return restrained(shaped, drift);
}

/** Fades the drift in the directions that walls forbid, over several rings, since a sudden stop would crush the cells there. */
function restrained(shaped: Shaped, drift: Float64Array): Float64Array {
  const restraints = driftRestraints(shaped);
  let faded = drift;
  for (let ring = 0; ring < FADING_RINGS; ring++) {
    restraints.releaseAll(faded);
    faded = averaged(shaped.mesh, faded, 1);
  }
  restraints.releaseAll(faded);
  return faded;
}

export function carriedDrift(source: Mesh, drift: Float64Array, successor: Successor): Float64Array {
  const [{ values }] = transferFields(source, [{ name: 'drift', components: source.dim, values: drift }], successor);
  driftRestraints(successor).releaseAll(values);
  return values;
}
