import { DisjointSets } from '../../disjoint-sets.js';
import { SKEW_DIRECTION } from '../../geometry/skew-direction.js';
import { distanceBetween, type Mesh } from '../mesh.js';
import { representativesOf } from '../periodic.js';
import { cellsAround } from '../topology.js';
import { unlistedBoundary } from './boundary.js';
import { firstCopies } from './repeats.js';

/** Vertices are at one place within this share of their shortest edge: above a mesher's rounding, below any gap. */
const COINCIDENCE = 1e-8;
/** Rounding in a file may part them by more, but never by more than this share. */
const WIDEST_CRACK = 1e-2;

/**
 * For each vertex, the one that it is a duplicate of, or itself. Cells are glued where they meet in facets that the
 * file does not list, so the listed sides of a slit stay apart, as do periodic sides and bodies that touch in a point.
 * `rounding` is the error of the file's coordinates, as a share of the largest.
 */
export function weldTargets(mesh: Mesh, rounding = 0): Int32Array {
  const { vertexCount } = mesh;
  const { size } = mesh.facets;
  const welded = new DisjointSets(vertexCount);
  const open = unlistedBoundary(mesh);
  const { offsets } = cellsAround(mesh);
  const isUnused = (vertex: number): boolean => offsets[vertex] === offsets[vertex + 1];
  const sites = findSites(mesh, reachOf(mesh, open, rounding), isUnused);

  const classes = representativesOf(mesh);
  const placed = open.map((vertex) => sites[vertex]);
  firstCopies({ size, count: open.length / size, vertices: placed }).forEach((first, facet) => {
    if (first === facet) return;
    const twins = new Map<number, number>();
    for (let i = facet * size; i < (facet + 1) * size; i++)
      twins.set(open[i], open[placed.indexOf(placed[i], first * size)]);
    for (const [vertex, twin] of twins) if (vertex !== twin && classes[vertex] === classes[twin]) return;
    for (const [vertex, twin] of twins) welded.join(vertex, twin);
  });
  // Facets may be listed on copies of the cells' vertices.
  const targets = welded.lowest();
  return targets.map((target, vertex) => (isUnused(vertex) ? targets[sites[vertex]] : target));
}

/** How near a duplicate of each vertex of the `open` facets must be; infinite for all other vertices. */
export function reachOf(mesh: Mesh, open: Int32Array, rounding: number): Float64Array {
  const { size } = mesh.facets;
  const noise = rounding && rounding * mesh.coordinates.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  const forEachEnd = (visit: (vertex: number, length: number) => void): void => {
    for (let i = 0; i < open.length; i++) {
      for (let j = i - (i % size); j < i; j++) {
        const length = distanceBetween(mesh, open[i], open[j]);
        visit(open[i], length);
        visit(open[j], length);
      }
    }
  };
  const longest = new Float64Array(mesh.vertexCount);
  forEachEnd((vertex, length) => {
    longest[vertex] = Math.max(longest[vertex], length);
  });
  const reach = new Float64Array(mesh.vertexCount).fill(Infinity);
  forEachEnd((vertex, length) => {
    // An edge may itself join two duplicates, as at the pole of a sphere from CAD.
    if (length < COINCIDENCE * longest[vertex]) return;
    reach[vertex] = Math.min(reach[vertex], Math.max(COINCIDENCE * length, Math.min(noise, WIDEST_CRACK * length)));
  });
  return reach;
}

/** For each vertex that has a reach or is unused, one vertex that stands for all those at its place. */
export function findSites(mesh: Mesh, reach: Float64Array, isUnused: (vertex: number) => boolean): Int32Array {
  const { dim, coordinates, vertexCount } = mesh;
  const sites = new Int32Array(vertexCount).map((_, vertex) => vertex);
  const order = sites.filter((vertex) => reach[vertex] < Infinity || isUnused(vertex));
  const depth = new Float64Array(vertexCount);
  for (const vertex of order) {
    for (let k = 0; k < dim; k++) depth[vertex] += SKEW_DIRECTION[k] * (coordinates[vertex * dim + k] - coordinates[k]);
  }
  order.sort((a, b) => depth[a] - depth[b]);
  order.forEach((site, rank) => {
    if (sites[site] !== site || isUnused(site)) return;
    for (let step = -1; step <= 1; step += 2) {
      for (let i = rank + step; Math.abs(depth[order[i]] - depth[site]) <= reach[site]; i += step) {
        const other = order[i];
        if (sites[other] === other && distanceBetween(mesh, site, other) <= Math.min(reach[site], reach[other])) {
          sites[other] = site;
        }
      }
    }
  });
  return sites;
}
