import { type CellGradients, cellGradients } from '../../framework/fem/gradients.js';
import { IntList } from '../../framework/int-list.js';
import type { Cavity } from './cavity.js';
import { VACANT } from './simplex-store.js';

/** A barycentric coordinate this small means that the vertex lies in the facet's plane, as it does on a flat patch. */
const COPLANAR = 1e-7;
/** Lattices are full of vertices on each other's spheres; rounding must not decide those. */
const COSPHERICAL = 1e-9;
/** The way to a Delaunay star leads through slivers; only those that are nearly flat are refused. */
const SLIVER_QUALITY = 0.01;

/**
 * Enlarges the star of a new vertex to its Delaunay cavity in its own metric, one swap towards it at a time. One vertex
 * then removes all the long edges near it. Splitting each of them would make many times the vertices needed.
 */
export class DelaunayGrowth {
  private readonly pending = new IntList();
  private readonly gradientsOf: CellGradients;
  private readonly gradients: Float64Array;
  private readonly sliver: number;

  constructor(private readonly cavity: Cavity) {
    const { dim } = cavity.space;
    this.gradientsOf = cellGradients(dim);
    this.gradients = new Float64Array((dim + 1) * dim);
    this.sliver = cavity.energy.distortionOfQuality(SLIVER_QUALITY);
  }

  /** Call when the cavity has just committed the star of a new vertex. */
  grow(): void {
    const { cavity, pending } = this;
    const { apex, added } = cavity;
    const { cells } = cavity.space;
    pending.length = 0;
    for (let n = 0; n < added.length; n++) pending.push(added.items[n]);
    for (let next = 0; next < pending.length; next++) {
      const cell = pending.items[next];
      if (cells.pieces[cell] === VACANT) continue;
      const beyond = cells.across(cells.vertices, cell * cells.size + 1, cell);
      if (beyond < 0 || !this.openIfInConflict(beyond, apex) || !cavity.carrier.admits(apex)) continue;
      const energy = cavity.connectWithin(apex, Math.max(cavity.oldWorst, this.sliver));
      if (energy === Number.POSITIVE_INFINITY || !cavity.isPositive()) continue;
      cavity.commit();
      for (let n = 0; n < added.length; n++) pending.push(added.items[n]);
    }
  }

  /** If the circumsphere of `cell` holds `apex`, opens the face that stands between them. */
  private openIfInConflict(cell: number, apex: number): boolean {
    const { cavity, gradients } = this;
    const { space, face } = cavity;
    const { dim } = space;
    const { size, vertices } = space.cells;
    const { x } = space.table;
    this.gradientsOf(x, vertices, cell * size, gradients);
    const origin = vertices[cell * size] * dim;
    // The power of a point is the mean of its squared distances to the corners, under its barycentric coordinates.
    let power = 0;
    let scale = 0;
    let faceSize = 0;
    let isOwn = false;
    for (let i = 0; i < size; i++) {
      const corner = vertices[cell * size + i];
      let weight = i === 0 ? 1 : 0;
      for (let k = 0; k < dim; k++) weight += gradients[i * dim + k] * (x[apex * dim + k] - x[origin + k]);
      const term = weight * space.squaredLengthAt(apex, corner);
      power += term;
      scale += Math.abs(term);
      if (!(weight > COPLANAR) || faceSize === dim) continue;
      face[faceSize++] = corner;
      isOwn ||= !space.isFrozen(corner);
    }
    return power > COSPHERICAL * scale && faceSize > 1 && isOwn && cavity.open(faceSize);
  }
}
