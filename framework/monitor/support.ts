import { cellGradients } from '../fem/gradients.js';
import { type Mesh, rankOf } from '../mesh/mesh.js';
import { withTag } from '../mesh/simplices.js';
import { cellsAcross, facetSides } from '../mesh/topology.js';
import { sharedInts } from '../parallel/shared.js';

/** The part of a mesh that a monitor looks at. */
export type Part = { readonly kind: 'mesh' } | { readonly kind: 'region' | 'patch'; readonly tag: number };

/** The cells of a part, or for a patch the sides `cell * size + i` that its normal points out of. */
export function membersOf(mesh: Mesh, part: Part): Int32Array {
  if (part.kind === 'region') return withTag(mesh.cells, part.tag);
  const members = part.kind === 'patch' ? withTag(mesh.facets, part.tag) : sharedInts(mesh.cells.count);
  const sides = part.kind === 'patch' ? facetSides(mesh) : undefined;
  for (let i = 0; i < members.length; i++) members[i] = sides ? outwardSide(mesh, sides[members[i]]) : i;
  return members;
}

export function verticesOfPart(mesh: Mesh, part: Part): Int32Array {
  if (part.kind === 'mesh') return sharedInts(new Int32Array(mesh.vertexCount).map((_, vertex) => vertex));
  const simplices = part.kind === 'patch' ? mesh.facets : mesh.cells;
  const { size, vertices } = simplices;
  const found = new Set<number>();
  for (const simplex of withTag(simplices, part.tag)) {
    for (let i = simplex * size; i < (simplex + 1) * size; i++) found.add(vertices[i]);
  }
  return sharedInts([...found]);
}

/**
 * An inner facet has two sides. Its normal leaves the region of the lower number, or within one region points up the
 * axis that it lies closest to.
 */
function outwardSide(mesh: Mesh, side: number): number {
  const { size, tags } = mesh.cells;
  const across = cellsAcross(mesh);
  const cell = Math.floor(side / size);
  const other = across[side];
  if (other < 0) return side;
  const keep = tags[cell] === tags[other] ? pointsUpItsAxis(mesh, side) : tags[cell] < tags[other];
  // Where three triangles of a surface meet, the other one need not lead back.
  const back = across.subarray(other * size, (other + 1) * size).indexOf(cell);
  return keep || back < 0 ? side : other * size + back;
}

function pointsUpItsAxis({ dim, coordinates, cells }: Mesh, side: number): boolean {
  const gradients = new Float64Array(cells.size * dim);
  const corner = side % cells.size;
  cellGradients(dim, rankOf({ cells }))(coordinates, cells.vertices, side - corner, gradients);
  const inward = gradients.subarray(corner * dim, (corner + 1) * dim);
  // The margin keeps rounding from choosing between the axes of a diagonal plane.
  const longest = 0.999 * Math.max(...inward.map(Math.abs));
  return inward[inward.findIndex((component) => Math.abs(component) >= longest)] < 0;
}
