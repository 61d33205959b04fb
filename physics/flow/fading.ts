import { patternOf } from '../../framework/fem/layout.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import type { Restraints } from '../../framework/mesh/restraints.js';

/** What the surface adds to its predicted motion fades over this many rings, so that no one layer of cells takes it all. */
const FADING_RINGS = 6;

/** The given unknowns, then their neighbours, and so on. */
export function ringsAround(mesh: Mesh, unknowns: Int32Array): number[][] {
  const { offsets, columns } = patternOf(mesh);
  const seen = new Set(unknowns);
  const rings = [[...seen]];
  while (rings.length < FADING_RINGS) {
    const before = seen.size;
    for (const unknown of rings[rings.length - 1])
      for (let at = offsets[unknown]; at < offsets[unknown + 1]; at++) seen.add(columns[at]);
    rings.push([...seen].slice(before));
  }
  return rings;
}

/** Spreads the `shifts` of the first ring over the others, as far as the walls allow. */
export function fade(mesh: Mesh, rings: readonly number[][], walls: Restraints, shifts: Float64Array): void {
  const { dim } = mesh;
  const { rows, offsets, columns } = patternOf(mesh);
  const depths = new Uint8Array(rows);
  for (const [depth, ring] of rings.entries()) {
    for (const unknown of ring) {
      depths[unknown] = depth + 1;
      if (depth === 0) continue;
      let count = 0;
      for (let at = offsets[unknown]; at < offsets[unknown + 1]; at++) {
        if (depths[columns[at]] !== depth) continue;
        count++;
        for (let k = 0; k < dim; k++) shifts[unknown * dim + k] += shifts[columns[at] * dim + k];
      }
      for (let k = 0; k < dim; k++)
        shifts[unknown * dim + k] *= (FADING_RINGS - depth) / (FADING_RINGS - depth + 1) / count;
      walls.release(unknown, shifts, unknown * dim);
    }
  }
}
