import { bounded } from '../../../adapt/surface/bounded.js';
import { ridgeAngleOf } from '../../../adapt/surface/geometry.js';
import { boundsOfSimplices, buildBoxTree, nearestItem } from '../../../framework/geometry/box-tree.js';
import { nearestOnTriangle } from '../../../framework/geometry/nearest-point.js';
import { cross, dot, minus, unit, type Vector, vectorAt } from '../../../framework/geometry/vector3.js';
import { readMesh } from '../../../framework/io/mesh-files.js';
import { findCrossings } from '../../../framework/mesh/crossings.js';
import { boundsOf, centroidOf, isSurface, type Mesh } from '../../../framework/mesh/mesh.js';
import { outerSurfaceOf } from '../../../framework/mesh/outer-surface.js';
import { smallestAngle } from '../../../framework/mesh/quality.js';
import { shapeOfSurface } from '../../../framework/mesh/surface.js';
import { findFlatFaces } from './flat-faces.js';

/** How a result differs from the surface that it was made from. */
export interface Measures {
  readonly cells: number;
  /** The greatest distance either way, over the diagonal. */
  readonly distance: number;
  /** The greatest ratio of a distance to the tolerance at its place. */
  readonly overTolerance: number;
  /** How far a vertex lies off a flat face, over the diagonal. */
  readonly dent: number;
  readonly crossings: number;
  readonly volumeChange: number;
  /** In degrees: dihedral in a solid, and at a corner of a triangle on a surface. */
  readonly angle: number;
}

/** Of the largest coordinate. STL files have single precision. */
const ROUNDING = 1e-6;

interface Foot {
  readonly triangle: number;
  readonly distance: number;
}

/** Finds the point of a surface that is nearest to another. */
function projectionOnto({ coordinates, cells }: Mesh): (point: ArrayLike<number>) => Foot {
  const all = { offsets: Int32Array.of(0, cells.count), items: new Int32Array(cells.count).map((_, i) => i) };
  const tree = buildBoxTree(boundsOfSimplices(coordinates, cells.vertices, 3), all);
  const [query, weights] = [new Float64Array(3), new Float64Array(3)];
  const squaredDistanceTo = (triangle: number): number =>
    nearestOnTriangle(coordinates, cells.vertices, 3 * triangle, query, 0, weights);
  return (point) => {
    query.set(point);
    const triangle = nearestItem(tree, 0, query, { squaredDistanceTo });
    return { triangle, distance: Math.sqrt(squaredDistanceTo(triangle)) };
  };
}

function heightOver({ coordinates, cells }: Mesh, triangle: number, point: Vector): number {
  const [a, b, c] = [0, 1, 2].map((i) => vectorAt(coordinates, cells.vertices[3 * triangle + i]));
  return Math.abs(dot(minus(point, a), unit(cross(minus(b, a), minus(c, a)))));
}

const vertexAt = ({ coordinates }: Mesh, vertex: number): Float64Array =>
  coordinates.subarray(3 * vertex, 3 * vertex + 3);

/** Distances are sampled at the corners and centres of triangles. Without `hausdorff`, the default tolerances hold. */
export function measureResult(given: Mesh, result: Mesh, hausdorff?: number): Measures {
  const made = isSurface(result) ? result : outerSurfaceOf(result).surface;
  const { diagonal } = boundsOf(given);
  const rounding = ROUNDING * given.coordinates.reduce((most, x) => Math.max(most, Math.abs(x)), diagonal);
  const { geometry, rises } = bounded(given, { hausdorff });
  const { strata, table } = geometry;
  const isFlat = findFlatFaces(given, rounding, ridgeAngleOf({}));
  const [ontoGiven, ontoMade] = [given, made].map(projectionOnto);

  let [farthest, overTolerance, dent] = [0, 0, 0];
  const record = (distance: number, triangle: number): void => {
    farthest = Math.max(farthest, distance);
    const rise = Math.max(
      ...Array.from(given.cells.vertices.subarray(3 * triangle, 3 * triangle + 3), (v) => rises[v]),
    );
    overTolerance = Math.max(
      overTolerance,
      distance / Math.max(rounding, table.tolerances[strata[1].pieces[triangle]] + rise),
    );
  };
  for (let vertex = 0; vertex < made.vertexCount; vertex++) {
    const { triangle, distance } = ontoGiven(vertexAt(made, vertex));
    record(distance, triangle);
    // A vertex beyond the rim of a face is no dent in it.
    const isOver = heightOver(given, triangle, vectorAt(made.coordinates, vertex)) > distance - rounding;
    if (isFlat[triangle] && isOver) dent = Math.max(dent, distance);
  }
  for (let cell = 0; cell < made.cells.count; cell++) {
    const { triangle, distance } = ontoGiven(centroidOf(made, made.cells, cell));
    record(distance, triangle);
  }
  for (let cell = 0; cell < given.cells.count; cell++) {
    const corners = Array.from(given.cells.vertices.subarray(3 * cell, 3 * cell + 3), (v) => vertexAt(given, v));
    for (const point of [...corners, centroidOf(given, given.cells, cell)]) record(ontoMade(point).distance, cell);
  }

  const [before, after] = [given, made].map((surface) => shapeOfSurface(surface).enclosedVolume ?? Number.NaN);
  return {
    cells: result.cells.count,
    distance: farthest / diagonal,
    overTolerance,
    dent: dent / diagonal,
    crossings: findCrossings(3, made.coordinates, made.cells).length,
    volumeChange: Math.abs(after / before) - 1,
    angle: smallestAngle(result),
  };
}

/** A task for another thread, so that the caller's is free to time the next command. */
export async function measureFiles(files: { given: string; result: string; hausdorff?: number }): Promise<Measures> {
  return measureResult(readMesh(files.given).mesh, readMesh(files.result).mesh, files.hausdorff);
}
