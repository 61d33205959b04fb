import { dot, minus, norm, plus, unit, type Vector } from '../../framework/geometry/vector3.js';
import { findCrossings } from '../../framework/mesh/crossings.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import type { Container } from '../walls/container.js';
import { NO_WALL } from '../walls/walls.js';
import {
  areaNormalOf,
  centreOf,
  type EditableMesh,
  type FacetGroup,
  replaced,
  type SimplexSet,
} from './editable-mesh.js';

/** The adapter mends cells of this quality, so an edit here may make them. */
export const REPAIRABLE_QUALITY = 0.15;
/** A collapse may turn a facet by 60°. */
const LEAST_COSINE = 0.5;
const MOST_PASSES = 4;
/** The relaxation factors to try. A whole Laplacian step would only flip a zigzag over. */
const RELAXATIONS = [0.6, 0.25];

/** The link condition on vertices: the ends of an edge have no neighbour in common but those of its own simplices. */
function keepsTopology<Data>(set: SimplexSet<Data>, a: number, b: number): boolean {
  const [shared, others] = [set.with([a, b]).flatMap((simplex) => set.of(simplex)), set.neighboursOf(b)];
  return set.neighboursOf(a).every((vertex) => shared.includes(vertex) || !others.includes(vertex));
}

/** The worst quality that is left if `vertex` goes to `target`, or -1 if it may not. */
function qualityAfterCollapse(work: EditableMesh, vertex: number, target: number): number {
  const { cells, facets } = work;
  if (work.isPeriodic(vertex) || work.groupsAt(vertex).length !== work.groupsAt(vertex, target).length) return -1;
  const staying = <Data>(set: SimplexSet<Data>): number[][] =>
    set.around(vertex).flatMap((simplex) => (set.of(simplex).includes(target) ? [] : [set.of(simplex)]));
  const normalOf = (corners: number[]): Vector => unit(areaNormalOf(work.pointsOf(corners)));
  const qualities = staying(cells).map((corners) => work.qualityOf(replaced(corners, vertex, target)));
  const worst = Math.min(...qualities);
  const isSound =
    qualities.length > 0 &&
    worst > 0 &&
    worst >= Math.min(REPAIRABLE_QUALITY, work.worstAround(vertex)) &&
    staying(facets).every((corners) => {
      const moved = replaced(corners, vertex, target);
      return dot(normalOf(corners), normalOf(moved)) > LEAST_COSINE && facets.with(moved).length === 0;
    }) &&
    keepsTopology(facets, vertex, target) &&
    keepsTopology(cells, vertex, target);
  return isSound ? worst : -1;
}

/** Collapses the edges at these vertices that are shorter than `limitAt` either end, whatever that does to the shape. */
export function collapseShortEdges(
  work: EditableMesh,
  vertices: readonly number[],
  limitAt: (vertex: number) => number,
): void {
  for (let pass = 0, hasChanged = true; hasChanged && pass < MOST_PASSES; pass++) {
    hasChanged = false;
    const short = work
      .edgesOf(new Set(vertices.flatMap((vertex) => work.cells.around(vertex))))
      .map(([a, b]) => ({ a, b, share: work.length(a, b) / Math.max(limitAt(a), limitAt(b)) }))
      .filter(({ share }) => share < 1)
      .sort((p, q) => p.share - q.share);
    for (const { a, b } of short) {
      if (!work.hasEdge(a, b)) continue;
      const [forward, back] = [qualityAfterCollapse(work, a, b), qualityAfterCollapse(work, b, a)];
      if (Math.max(forward, back) < 0) continue;
      for (const set of [work.cells, work.facets]) set.collapse(forward >= back ? a : b, forward >= back ? b : a);
      hasChanged = true;
    }
  }
}

/** A facet of a free surface that has come to lie on one wall with all its corners wets it. */
export function wetFlushFacets(work: EditableMesh, vertices: readonly number[]): void {
  const { facets } = work;
  for (const facet of new Set(vertices.flatMap((vertex) => facets.around(vertex)))) {
    const corners = facets.of(facet);
    const isUnder = (group: FacetGroup): boolean =>
      group.wall !== NO_WALL && corners.every((vertex) => work.groupsAt(vertex).includes(group));
    const wall =
      facets.data[facet].isMoving && work.cells.with(corners).length === 1 && work.groupsAt(corners[0]).find(isUnder);
    if (wall) facets.data[facet] = wall;
  }
}

const isMoving = (group: FacetGroup): boolean => group.isMoving;

/** Where a vertex would be smoother, and still on its walls. Nothing if it is to stay. */
function smootherPlace(
  work: EditableMesh,
  container: Container,
  vertex: number,
  relaxation: number,
): Vector | undefined {
  const [groups, here] = [work.groupsAt(vertex), work.points[vertex]];
  const walls = groups.filter((group) => !group.isMoving);
  if (work.isPeriodic(vertex) || walls.some(({ wall }) => wall === NO_WALL)) return undefined;
  const alike = work.facets
    .neighboursOf(vertex)
    .filter((other) => work.groupsAt(vertex, other).length === groups.length);
  // The end of a contact line has no neighbours like it, and follows the surface.
  const neighbours =
    groups.length === 0
      ? work.cells.neighboursOf(vertex)
      : alike.length > 1
        ? alike
        : work.facets.neighboursOf(vertex, isMoving);
  if (neighbours.length === 0) return undefined;
  const wanted = plus(here, minus(centreOf(work.pointsOf(neighbours)), here), relaxation);
  const pieces = walls.map(({ wall }) => wall);
  const place = container.onto(wanted, pieces);
  if (
    walls.length === 0 &&
    groups.length > 0 &&
    container.footIfOutside(place, norm(minus(wanted, here)) / 10, norm(minus(wanted, here)))
  )
    return undefined;
  return container.covers(place, pieces, norm(minus(wanted, here))) ? place : undefined;
}

/** Laplacian smoothing, which fairs the moving surfaces. Vertices on walls stay on them. */
export function smoothSurfaces(
  work: EditableMesh,
  container: Container,
  vertices: readonly number[],
  sweeps: number,
): void {
  for (let sweep = 0; sweep < sweeps; sweep++) {
    for (const vertex of vertices) {
      for (const relaxation of RELAXATIONS) {
        const place = smootherPlace(work, container, vertex, relaxation);
        if (!place || work.move(vertex, place, REPAIRABLE_QUALITY)) break;
      }
    }
  }
}

/**
 * A move asks only the cells around, and no cell lies in a gap between two surfaces. So where facets have come to cross, this
 * calls `putBack` for each corner that has left its place in `before`.
 */
export function undoCrossings(
  work: EditableMesh,
  before: ReadonlyMap<number, Vector>,
  putBack: (vertex: number, place: Vector) => void,
): void {
  const { dim, facets } = work;
  const listed = facets.all().filter((facet) => facets.data[facet].label);
  const list = { size: dim, count: listed.length, vertices: sharedInts(listed.flatMap((facet) => facets.of(facet))) };
  const moved = new Map([...before].filter(([vertex, place]) => work.points[vertex] !== place));
  for (let count = Number.POSITIVE_INFINITY; moved.size > 0 && moved.size < count; ) {
    count = moved.size;
    const coordinates = sharedFloats(work.points.length * dim);
    for (const [vertex, point] of work.points.entries())
      for (let k = 0; k < dim; k++) coordinates[vertex * dim + k] = point[k];
    for (const vertex of findCrossings(dim, coordinates, list)
      .flat()
      .flatMap((n) => facets.of(listed[n]))) {
      const place = moved.get(vertex);
      if (moved.delete(vertex)) putBack(vertex, place as Vector);
    }
  }
}

export const placesOf = ({ points }: EditableMesh, vertices: readonly number[]): Map<number, Vector> =>
  new Map(vertices.map((vertex) => [vertex, points[vertex]]));
