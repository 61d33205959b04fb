import { describePoint, InputError } from '../../../framework/errors.js';
import { forOverlappingBoxes } from '../../../framework/geometry/box-pairs.js';
import { boundsOfSimplices } from '../../../framework/geometry/box-tree.js';
import { ExactPoints } from '../../../framework/geometry/exact-points.js';
import { trianglesMeet } from '../../../framework/geometry/triangle-contact.js';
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
    const crossings = findCrossings(surface);
    const place = crossings[0] && placeOfCrossing(surface, crossings[0]);
    note('crosses or touches itself', crossings.length, ['pair of triangles meets', 'pairs of triangles meet'], place);
  }
  if (faults.length > 0) throw new InputError(`the surface ${faults.join('; it ')}`);
}

/** The pairs of triangles that have more in common than a shared vertex or edge, ascending. The test is exact. */
export function findCrossings({ coordinates, cells: { vertices } }: Mesh): [number, number][] {
  const points = new ExactPoints(coordinates);
  const cornersOf = (t: number) => [vertices[3 * t], vertices[3 * t + 1], vertices[3 * t + 2]] as const;
  const crossings: [number, number][] = [];
  forOverlappingBoxes(boundsOfSimplices(coordinates, vertices, 3), (a, b) => {
    if (trianglesMeet(points, cornersOf(a), cornersOf(b))) crossings.push([a, b]);
  });
  return crossings.sort((p, q) => p[0] - q[0] || p[1] - q[1]);
}

/** The middle of what the two triangles' boxes share, which is close even where one of them is large. */
function placeOfCrossing({ coordinates, cells }: Mesh, pair: readonly number[]): number[] {
  const corners = pair.flatMap((triangle) => [...cells.vertices.subarray(3 * triangle, 3 * triangle + 3)]);
  const box = boundsOfSimplices(coordinates, corners, 3);
  return [0, 1, 2].map((k) => (Math.max(box[k], box[6 + k]) + Math.min(box[3 + k], box[9 + k])) / 2);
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
