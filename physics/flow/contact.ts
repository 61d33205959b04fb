import { Locator } from '../../framework/mesh/locate.js';
import { boundsOf, type Mesh, pointOf } from '../../framework/mesh/mesh.js';
import type { Boundary } from './boundary.js';

/** Of the first mesh's narrowest extent. A jet is then followed to under a hundredth of its radius. */
const THINNEST = 8e-3;
/** What is thin from the start may grow this many times thinner. */
const LEAST_THINNING = 20;
const MOST_HALVINGS = 30;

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

/** Below this, a neck or a film of a run that starts on `mesh` is about to break. */
export function breakingThickness(mesh: Mesh, boundary: Boundary): number {
  const { min, max } = boundsOf(mesh);
  let thickness = THINNEST * Math.min(...max.map((high, k) => high - min[k]));
  for (let left = MOST_HALVINGS; left > 0 && findContact(mesh, boundary, () => -LEAST_THINNING * thickness); left--)
    thickness /= 2;
  return thickness;
}
