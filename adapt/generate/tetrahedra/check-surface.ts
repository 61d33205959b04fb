import { describePoint, InputError } from '../../../framework/errors.js';
import { findContacts, placeOfCrossing } from '../../../framework/mesh/crossings.js';
import { type Mesh, pointOf } from '../../../framework/mesh/mesh.js';
import { shapeOfSurface } from '../../../framework/mesh/surface.js';
import { cellsAcross, cellsAround } from '../../../framework/mesh/topology.js';

/** Refuses a valid surface that bounds no solid: one that is open, is no manifold, or crosses or touches itself. */
export function requireSolidSurface(surface: Mesh): void {
  const { boundaryEdges, nonManifoldEdges } = shapeOfSurface(surface);
  const faults: string[] = [];
  const note = (fault: string, count: number, [one, many]: string[], place: ArrayLike<number> = []): void => {
    if (count === 0) return;
    faults.push(`${fault}: ${count} ${count === 1 ? `${one},` : `${many}, the first`} near ${describePoint(place)}`);
  };
  note('is open', boundaryEdges.count, ['edge has one triangle', 'edges have one triangle'], boundaryEdges.first);
  note(
    'is not a manifold',
    nonManifoldEdges.count,
    ['edge has more than two triangles', 'edges have more than two triangles'],
    nonManifoldEdges.first,
  );
  // The rims of a gap and the sheets along a shared edge would be counted again, as contacts.
  if (faults.length === 0) {
    const pinches = pinchedVertices(surface);
    const nouns = ['vertex joins separate sheets', 'vertices join separate sheets'];
    note('is not a manifold', pinches.length, nouns, pointOf(surface, pinches[0] ?? 0));
    const crossings = findContacts(3, surface.coordinates, surface.cells);
    const place = crossings[0] && placeOfCrossing(3, surface.coordinates, surface.cells, crossings[0]);
    note('crosses or touches itself', crossings.length, ['pair of triangles meets', 'pairs of triangles meet'], place);
  }
  if (faults.length > 0) throw new InputError(`the surface ${faults.join('; it ')}`);
}

/** The vertices whose triangles form more than one ring, on a surface whose edges have two triangles each. */
function pinchedVertices(surface: Mesh): number[] {
  const { vertices } = surface.cells;
  const { offsets, items } = cellsAround(surface);
  const across = cellsAcross(surface);
  const pinched: number[] = [];
  for (let vertex = 0; vertex < surface.vertexCount; vertex++) {
    const first = items[offsets[vertex]];
    let left = offsets[vertex + 1] - offsets[vertex];
    for (let triangle = first, previous = -1; left > 0 && (previous < 0 || triangle !== first); left--) {
      let side = 3 * triangle;
      while (side < 3 * triangle + 2 && (vertices[side] === vertex || across[side] === previous)) side++;
      previous = triangle;
      triangle = across[side];
    }
    if (left > 0) pinched.push(vertex);
  }
  return pinched;
}
