import { ExactPoints } from '../../../framework/geometry/exact-points.js';
import { boundsOf, type Mesh, withVertices } from '../../../framework/mesh/mesh.js';
import type { Interiors } from '../options.js';
import { Delaunay } from './delaunay.js';
import { extractMesh } from './extract.js';
import { recoverFaces } from './recover-faces.js';
import { recoverSegments } from './recover-segments.js';
import { carveRegions } from './regions.js';
import { restoreTriangles } from './restore-triangles.js';
import { roundMesh } from './rounding.js';
import { Segments } from './segments.js';
import type { Tetrahedra } from './store.js';

/** With the corners of a box around it. Otherwise two skew edges of the hull, cut finely, have a cell for each pair of pieces. */
export function boxed(surface: Mesh): Mesh {
  const { min, max, diagonal } = boundsOf(surface);
  const cornerAt = (corner: number): number[] =>
    min.map((low, k) => (corner & (1 << k) ? max[k] + diagonal / 4 : low - diagonal / 4));
  return withVertices(surface, [0, 1, 2, 3, 4, 5, 6, 7].flatMap(cornerAt));
}

/** The constrained Delaunay mesh of a solid (Diazzi et al. 2023), with its Steiner points exactly on the edges. */
export function exactTetrahedra(
  given: Mesh,
  interiors: Interiors = new Map(),
): { mesh: Tetrahedra; points: ExactPoints; segments: Segments } {
  const surface = boxed(given);
  const delaunay = new Delaunay(new ExactPoints(surface.coordinates));
  const segments = new Segments(surface);
  recoverSegments(delaunay, segments);
  recoverFaces(delaunay, segments);
  carveRegions(delaunay.mesh, surface, interiors);
  return { mesh: delaunay.mesh, points: delaunay.points, segments };
}

/**
 * Fills a surface that `requireSolidSurface` accepts. Its vertices keep their numbers, and Steiner points follow. Its
 * triangles and listed edges become facets and lines, whole or in pieces, with their tags, marks and directions.
 */
export function constrainedTetrahedra(surface: Mesh, interiors?: Interiors): Mesh {
  const { mesh, points, segments } = exactTetrahedra(surface, interiors);
  return extractMesh(mesh, roundMesh(mesh, points), segments, surface.vertexTags);
}

/**
 * As `constrainedTetrahedra`, but Steiner points are then dropped or moved inside, so that nearly all triangles come
 * through whole. The mesh is no longer Delaunay near them.
 */
export function unsplitTetrahedra(surface: Mesh, interiors?: Interiors): Mesh {
  const { mesh, points, segments } = exactTetrahedra(surface, interiors);
  restoreTriangles(mesh, points, segments);
  return extractMesh(mesh, roundMesh(mesh, points), segments, surface.vertexTags);
}
