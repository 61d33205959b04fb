import { Frame } from '../../framework/geometry/frame.js';
import { boundsOf, type Mesh } from '../../framework/mesh/mesh.js';

/** A vertex this far off a flat, as a share of its distance along it, still lies in it. */
const RELATIVE_TOLERANCE = 1e-10;
/** What rounding may add to that, as a share of the largest coordinate: it grows slowly over many remeshes. */
export const ROUNDING_TOLERANCE = 256 * Number.EPSILON;

/** Decides which simplices lie in one flat, and finds the directions of that flat. */
export class Flatness {
  /** Those of the two simplices that `bend` was last given, over their face. */
  readonly heights = new Float64Array(2);
  private readonly frame: Frame;
  private readonly rounding: number;
  private readonly offset: Float64Array;

  constructor(private readonly mesh: Mesh) {
    const { min, max } = boundsOf(mesh);
    this.frame = new Frame(mesh.dim);
    this.rounding = ROUNDING_TOLERANCE * Math.max(...min.map(Math.abs), ...max.map(Math.abs));
    this.offset = new Float64Array(mesh.dim);
  }

  /** The angle by which the simplex that joins `face` to vertex `b` turns away from the one with `a`: zero if flat. */
  bend(face: Int32Array, a: number, b: number): number {
    const { frame, offset } = this;
    const { dim, coordinates: x } = this.mesh;
    frame.span(x, face, 0, face.length);
    const rest = frame.rank * dim;
    const heightOfA = frame.distance(x, face[0], a);
    for (let k = 0; k < dim; k++) offset[k] = frame.axes[rest + k];
    const heightOfB = frame.distance(x, face[0], b);
    this.heights[0] = heightOfA;
    this.heights[1] = heightOfB;
    let alignment = 0;
    let squaredReach = 0;
    for (let k = 0; k < dim; k++) {
      alignment += offset[k] * frame.axes[rest + k];
      squaredReach += (x[a * dim + k] - x[b * dim + k]) ** 2;
    }
    // The larger simplex gives the more reliable flat.
    frame.extend(x, face[0], heightOfA > heightOfB ? a : b);
    const gap = frame.distance(x, face[0], heightOfA > heightOfB ? b : a);
    if (alignment < 0 && gap <= RELATIVE_TOLERANCE * Math.sqrt(squaredReach) + this.rounding) return 0;
    return Math.atan2(gap * Math.max(heightOfA, heightOfB), -alignment);
  }

  /**
   * Orthonormal axes of the flat of `rank` dimensions through those `vertices` that lie farthest apart, and whether all
   * the others lie in it.
   */
  flatThrough(vertices: readonly number[], rank: number): { axes: Float64Array; holdsAll: boolean } {
    const { frame } = this;
    const { dim, coordinates: x } = this.mesh;
    const distances: number[] = [];
    frame.rank = 0;
    for (let axis = 0; axis <= rank; axis++) {
      let farthest = vertices[0];
      distances[axis] = 0;
      for (const vertex of vertices) {
        const distance = frame.distance(x, vertices[0], vertex);
        if (distance <= distances[axis]) continue;
        farthest = vertex;
        distances[axis] = distance;
      }
      if (axis < rank) frame.extend(x, vertices[0], farthest);
    }
    const holdsAll = distances[rank] <= RELATIVE_TOLERANCE * distances[0] + this.rounding;
    return { axes: frame.axes.slice(0, rank * dim), holdsAll };
  }
}
