import { type CellGradients, cellGradients } from '../fem/gradients.js';
import { type SimplexDeterminant, simplexDeterminant } from '../geometry/determinant.js';
import { type Mesh, rankOf } from './mesh.js';

/** A barycentric coordinate below this is rounding: the vertex lies on that side. */
const ON_SIDE = 1e-10;

/** A simplex within two cells: its share of the target, and by corner its barycentric coordinates in that and in the source. */
export type VisitPiece = (share: number, corners: readonly Float64Array[]) => void;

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
  /** The corners of a cell, then the points where its edges are cut: each by its coordinates in the target and in the cell. */
  private readonly points: readonly Float64Array[];
  /** The corners without their first coordinate, which is a frame where the target is the unit simplex. */
  private readonly local: Float64Array;
  /** Which of the `points` are the corners of the piece in hand. */
  private readonly corners: Int32Array;
  private origin = 0;
  private visit?: VisitPiece;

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
    this.points = Array.from({ length: this.size ** 2 }, () => new Float64Array(2 * this.size));
    for (let corner = 0; corner < this.size; corner++) this.points[corner][this.size + corner] = 1;
    this.local = new Float64Array(this.size * rank);
    this.corners = Int32Array.from({ length: this.size }, (_, corner) => corner);
  }

  aimAt(cell: number): void {
    const { coordinates, cells, dim } = this.target;
    this.gradientsOf(coordinates, cells.vertices, cell * this.size, this.gradients);
    this.origin = cells.vertices[cell * this.size] * dim;
  }

  /** The share of the target that a cell of the source covers. */
  shareOf(cell: number, visit?: VisitPiece): number {
    this.visit = visit;
    const { size, points, local, gradients, origin } = this;
    const { coordinates: x, cells, dim } = this.source;
    const y = this.target.coordinates;
    for (let corner = 0; corner < size; corner++) {
      const at = cells.vertices[cell * size + corner] * dim;
      for (let side = 0; side < size; side++) {
        let weight = side === 0 ? 1 : 0;
        for (let k = 0; k < dim; k++) weight += gradients[side * dim + k] * (x[at + k] - y[origin + k]);
        points[corner][side] = Math.abs(weight) < ON_SIDE ? 0 : weight;
        if (side > 0) local[corner * (size - 1) + side - 1] = weight;
      }
    }
    this.ratio = this.determinant(local, this.corners, 0);
    return this.inside(0, size, Math.abs(this.ratio));
  }

  /**
   * What lies within the target of the piece in hand, which is this `share` of it. The sides before `first` do not cut it, and `free` is
   * the first of the `points` not in use.
   */
  private inside(first: number, free: number, share: number): number {
    const { size, points, corners } = this;
    let cutSide = -1;
    let inner = 0;
    let outer = 0;
    for (let side = first; side < size; side++) {
      let above = -1;
      let below = -1;
      for (let corner = 0; corner < size; corner++) {
        const weight = points[corners[corner]][side];
        if (weight > 0) above = corner;
        else if (weight < 0) below = corner;
      }
      if (above < 0) return 0;
      if (below < 0 || cutSide >= 0) continue;
      cutSide = side;
      inner = above;
      outer = below;
    }
    if (cutSide >= 0) return this.insideHalves(cutSide, inner, outer, free, share);
    this.visit?.(
      share,
      Array.from(corners, (point) => points[point]),
    );
    return share;
  }

  /** Splits the piece where `side` crosses the edge between two of its corners. Volumes divide as that edge does. */
  private insideHalves(side: number, inner: number, outer: number, free: number, share: number): number {
    const { size, points, corners } = this;
    const a = corners[inner];
    const b = corners[outer];
    const t = points[a][side] / (points[a][side] - points[b][side]);
    for (let k = 0; k < 2 * size; k++) points[free][k] = (1 - t) * points[a][k] + t * points[b][k];
    points[free][side] = 0;
    corners[outer] = free;
    const near = this.inside(side, free + 1, t * share);
    corners[outer] = b;
    corners[inner] = free;
    const far = this.inside(side, free + 1, (1 - t) * share);
    corners[inner] = a;
    return near + far;
  }
}
