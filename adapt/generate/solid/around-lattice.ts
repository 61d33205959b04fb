import { type Mesh, withVertices } from '../../../framework/mesh/mesh.js';
import { createSimplices } from '../../../framework/mesh/simplices.js';
import { sharedInts } from '../../../framework/parallel/shared.js';
import type { Interiors } from '../options.js';
import { constrainedTetrahedra } from '../tetrahedra/constrained.js';
import { type Lattice, RIM } from './lattice.js';

/** The constrained mesh of a surface and a lattice in it. The lattice's points follow the surface's, but for its core's. */
export function tetrahedraAround(
  surface: Mesh,
  lattice: Lattice,
  interiors: Interiors,
): { mesh: Mesh; numbers: Int32Array } {
  const { coordinates, levels, outerCount } = lattice;
  const outer = constrainedTetrahedra(withVertices(surface, coordinates.subarray(0, 3 * outerCount)), interiors);
  const numbers = new Int32Array(levels.length).map(
    (_, point) => point + (point < outerCount ? surface.vertexCount : outer.vertexCount - outerCount),
  );

  // The cells that span the empty core give way to the lattice's own.
  const isOnRim = (vertex: number): boolean => levels[vertex - surface.vertexCount] === RIM;
  const { count, vertices, tags } = outer.cells;
  const kept: number[] = [];
  for (let cell = 0; cell < count; cell++) {
    let corner = 0;
    while (corner < 4 && isOnRim(vertices[4 * cell + corner])) corner++;
    if (corner < 4) kept.push(cell);
  }
  const cells = createSimplices(4, sharedInts(4 * kept.length + lattice.cells.length));
  for (let n = 0; n < kept.length; n++) {
    cells.tags[n] = tags[kept[n]];
    for (let i = 0; i < 4; i++) cells.vertices[4 * n + i] = vertices[4 * kept[n] + i];
  }
  cells.tags.set(lattice.tags, kept.length);
  for (let i = 0; i < lattice.cells.length; i++) cells.vertices[4 * kept.length + i] = numbers[lattice.cells[i]];
  return { mesh: withVertices({ ...outer, cells }, coordinates.subarray(3 * outerCount)), numbers };
}
