import { type CellGradients, cellGradients } from '../fem/gradients.js';
import { type SimplexDeterminant, simplexDeterminant } from '../geometry/determinant.js';
import { type Mesh, rankOf } from './mesh.js';

/** A barycentric coordinate below this is rounding: the vertex lies on that side. */
const ON_SIDE = 1e-10;

/**
 * Measures how much of one cell the cells of another mesh cover, by clipping them in its barycentric coordinates. On a
 * surface they are projected onto its plane.
 */
export class Overlap {
  /** The volume of the cell last measured, as a share of the target's, and negative if it faces the other way. */
  ratio = 0;
  private readonly size: number;
  private readonly gradientsOf: CellGradients;
  private readonly determinant: SimplexDeterminant;
  private readonly gradients: Float64Array;
  /** The barycentric coordinates of the corners of a cell, then of the points where its edges are cut. */
  private readonly points: Float64Array;
  /** The corners without their first coordinate, which is a frame where the target is the unit simplex. */
  private readonly local: Float64Array;
  /** Which of the `points` are the corners of the piece in hand. */
  private readonly corners: Int32Array;
  private origin = 0;

  constructor(
    private readonly source: Mesh,
    private readonly target: Mesh,
  ) {
    const rank = rankOf(target);
    this.size = rank + 1;
    this.gradientsOf = cellGradients(target.dim, rank);
    this.determinant = simplexDeterminant(rank);
    this.gradients = new Float64Array(this.size * target.dim);
    // Each side cuts at most `rank` edges of a piece, one after another.
    this.points = new Float64Array(this.size ** 3);
    this.local = new Float64Array(this.size * rank);
    this.corners = Int32Array.from({ length: this.size }, (_, corner) => corner);
  }

  aimAt(cell: number): void {
    const { coordinates, cells, dim } = this.target;
    this.gradientsOf(coordinates, cells.vertices, cell * this.size, this.gradients);
    this.origin = cells.vertices[cell * this.size] * dim;
  }

  /** The share of the target that a cell of the source covers. */
  shareOf(cell: number): number {
    const { size, points, local, gradients, origin } = this;
    const { coordinates: x, cells, dim } = this.source;
    const y = this.target.coordinates;
    for (let corner = 0; corner < size; corner++) {
      const at = cells.vertices[cell * size + corner] * dim;
      for (let side = 0; side < size; side++) {
        let weight = side === 0 ? 1 : 0;
        for (let k = 0; k < dim; k++) weight += gradients[side * dim + k] * (x[at + k] - y[origin + k]);
        points[corner * size + side] = Math.abs(weight) < ON_SIDE ? 0 : weight;
        if (side > 0) local[corner * (size - 1) + side - 1] = weight;
      }
    }
    this.ratio = this.determinant(local, this.corners, 0);
    return Math.abs(this.ratio) * this.inside(0, size);
  }

  /**
   * The fraction of the piece in hand that lies within the target. The sides before `first` do not cut it, and `free` is
   * the first of the `points` not in use.
   */
  private inside(first: number, free: number): number {
    const { size, points, corners } = this;
    let cutSide = -1;
    let inner = 0;
    let outer = 0;
    for (let side = first; side < size; side++) {
      let above = -1;
      let below = -1;
      for (let corner = 0; corner < size; corner++) {
        const weight = points[corners[corner] * size + side];
        if (weight > 0) above = corner;
        else if (weight < 0) below = corner;
      }
      if (above < 0) return 0;
      if (below < 0 || cutSide >= 0) continue;
      cutSide = side;
      inner = above;
      outer = below;
    }
    return cutSide < 0 ? 1 : this.insideHalves(cutSide, inner, outer, free);
  }

  /** Splits the piece where `side` crosses the edge between two of its corners. Volumes divide as that edge does. */
  private insideHalves(side: number, inner: number, outer: number, free: number): number {
    const { size, points, corners } = this;
    const a = corners[inner];
    const b = corners[outer];
    const t = points[a * size + side] / (points[a * size + side] - points[b * size + side]);
    for (let k = side + 1; k < size; k++)
      points[free * size + k] = (1 - t) * points[a * size + k] + t * points[b * size + k];
    points[free * size + side] = 0;
    corners[outer] = free;
    const near = this.inside(side, free + 1);
    corners[outer] = b;
    corners[inner] = free;
    const far = this.inside(side, free + 1);
    corners[inner] = a;
    return t * near + (1 - t) * far;
  }
}
