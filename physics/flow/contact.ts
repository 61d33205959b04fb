import { Locator } from '../../framework/mesh/locate.js';
import { type Mesh, pointOf } from '../../framework/mesh/mesh.js';
import type { Boundary } from './boundary.js';

/**
 * The first vertex of a free surface from which a point along the normal lies on the wrong side: in the fluid for a positive
 * `distance`, and outside it for a negative one. That takes the size of the vertex's facets. Vertices on walls are passed over.
 */
export function findContact(
  mesh: Mesh,
  boundary: Boundary,
  distance: (size: number) => number,
): Float64Array | undefined {
  const { dim, coordinates } = mesh;
  const onWalls = new Set(
    boundary.parts.flatMap(({ kind, patch }) => (kind === 'free-surface' ? [] : [...patch.sites.vertices])),
  );
  for (const { pairs } of mesh.periods) for (const vertex of pairs) onWalls.add(vertex);
  const stars = new Map<number, { normal: Float64Array; cell: number; size: number }>();
  for (const { patch } of boundary.ofKind('free-surface')) {
    const { sites, normals, areas } = patch.measure(coordinates);
    for (const [corner, vertex] of sites.vertices.entries()) {
      if (onWalls.has(vertex)) continue;
      const facet = Math.floor(corner / dim);
      const star = stars.get(vertex) ?? {
        normal: new Float64Array(dim),
        cell: sites.cells[facet],
        size: Number.POSITIVE_INFINITY,
      };
      for (let k = 0; k < dim; k++) star.normal[k] += normals[facet * dim + k];
      star.size = Math.min(star.size, areas[facet] ** (1 / (dim - 1)));
      stars.set(vertex, star);
    }
  }
  const locator = new Locator(mesh);
  for (const [vertex, { normal, cell, size }] of stars) {
    const reach = distance(size) / Math.hypot(...normal);
    const point = pointOf(mesh, vertex);
    locator.locate(
      point.map((x, k) => x + reach * normal[k]),
      cell,
    );
    if (locator.inside === reach > 0) return point;
  }
  return undefined;
}
