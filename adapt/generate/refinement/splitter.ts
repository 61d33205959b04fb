import { nearestOnTriangle } from '../../../framework/geometry/nearest-point.js';
import { OPEN } from '../tetrahedra/store.js';
import { isClearlyWithin } from './clearance.js';
import type { Complex } from './complex.js';
import { ConstrainedCavity } from './constrained-cavity.js';
import { NONE } from './features.js';
import { distance, Sphere } from './spheres.js';
import { EDGE_CORNERS } from './subsegments.js';

/** The room that a new vertex needs. Refinement ends because only so many vertices find it. */
export interface Room {
  /** From every vertex. */
  gap: number;
  /** From the vertices of its own segment or face. */
  ownGap: number;
}

/** A subsegment, as an edge of a cell. */
export interface Edge {
  readonly cell: number;
  readonly a: number;
  readonly b: number;
}

/** The nearest few tell which way a hidden centre lies; others are only in its shadow. */
const MOST_HIDING_SUBFACETS = 2;
/** A vertex stays this share of its gap away from a subfacet that it encroaches and cannot have split. */
const LEAST_HEIGHT_SHARE = 0.7;

/** Ruppert's and Shewchuk's three splits. Each returns whether it inserted a vertex, its own or one that it gave way to. */
export class Splitter {
  readonly cavity: ConstrainedCavity;
  /** The greatest distance that fell short of an `ownGap` and of nothing else, since it was last reset. */
  shortfall = 0;
  private readonly sphere = new Sphere();
  private readonly triangle = new Int32Array(3);
  private readonly weights = new Float64Array(3);

  constructor(private readonly complex: Complex) {
    this.cavity = new ConstrainedCavity(complex);
  }

  splitSubsegment({ cell, a, b }: Edge, room: Room): boolean {
    const { complex, cavity } = this;
    const { cells, points, subsegments, features, candidate } = complex;
    const subsegment = subsegments.between(a, b);
    const ring = complex.ring(cell, a, b);
    const hosts = ring.map((side) => cells.labels[side]).filter((label) => label !== OPEN);
    if ([subsegments.pieces[subsegment], ...hosts].some((piece) => features.pieces[piece].isRequired)) return false;
    const x = points.coordinates;
    const length = distance(x, a, b);
    const [from, to] = features.isApex[b] ? [b, a] : [a, b];
    // Cuts on concentric shells around an apex do not encroach on each other's subsegments.
    const share = features.isApex[from] && !features.isApex[to] ? 2 ** Math.round(Math.log2(length / 2)) / length : 0.5;
    const [px, py, pz] = [0, 1, 2].map((k) => x[3 * from + k] + share * (x[3 * to + k] - x[3 * from + k]));
    points.move(candidate, px, py, pz);
    cavity.dig(
      ring.map((side) => side >> 2),
      hosts,
      subsegment,
    );
    return this.hasRoom(length / 2, room) && cavity.fill();
  }

  splitSubfacet(side: number, room: Room): boolean {
    const { complex, cavity } = this;
    const face = complex.cells.labels[side];
    if (complex.features.pieces[face].isRequired || !this.digAt(this.sphereOf(side).centre, side >> 2, [face]))
      return false;
    const edges = this.rimInTheWay();
    if (edges.length > 0) return edges.some((edge) => this.splitSubsegment(edge, room));
    return this.hasRoom(this.settleOnFace(), room) && cavity.fill();
  }

  /** Inserts the centre of a sphere that meets the cell, or splits what that would encroach. */
  splitCell(cell: number, sphere: Sphere, room: Room): boolean {
    if (!this.digAt(sphere.centre, cell)) return false;
    const edges = this.encroachedSubsegments();
    const sides = this.subfacetsInTheWay();
    if (edges.length + sides.length === 0) return this.hasRoom(Number.POSITIVE_INFINITY, room) && this.cavity.fill();
    return (
      edges.some((edge) => this.splitSubsegment(edge, room)) || sides.some((side) => this.splitSubfacet(side, room))
    );
  }

  /** Inserts a point whatever it encroaches, if it is a `gap` away from all vertices and well off the faces. */
  force(cell: number, point: Float64Array, gap: number): boolean {
    const { cavity } = this;
    if (!this.digAt(point, cell) || cavity.gap() < gap) return false;
    return cavity.barriers.every((side) => this.distanceTo(side) >= LEAST_HEIGHT_SHARE * gap) && cavity.fill();
  }

  sphereOf(side: number): Sphere {
    const { cells, points } = this.complex;
    return this.sphere.throughTriangle(
      points.coordinates,
      cells.faceVertex(side, 0),
      cells.faceVertex(side, 1),
      cells.faceVertex(side, 2),
    );
  }

  private digAt(centre: Float64Array, cell: number, hosts?: number[]): boolean {
    if (!Number.isFinite(centre[0] + centre[1] + centre[2])) return false;
    this.complex.points.move(this.complex.candidate, centre[0], centre[1], centre[2]);
    this.cavity.dig([cell], hosts);
    return true;
  }

  /** A vertex on no segment or face has an infinite `ownGap` so far, and counts all vertices as its own. */
  private hasRoom(ownGap: number, room: Room): boolean {
    const gap = this.cavity.gap();
    if (gap < room.gap) return false;
    const own = Number.isFinite(ownGap) ? ownGap : gap;
    if (own < room.ownGap) this.shortfall = Math.max(this.shortfall, own);
    return own >= room.ownGap;
  }

  private encroaches(a: number, b: number): boolean {
    const { points, candidate } = this.complex;
    return this.sphere.throughEdge(points.coordinates, a, b).holds(points.coordinates, candidate, 0);
  }

  private encroachedSubsegments(): Edge[] {
    const { cells, subsegments } = this.complex;
    const found = new Map<number, Edge>();
    for (const cell of this.cavity.members) {
      if (!subsegments.mayBeIn(cells.vertices, cell)) continue;
      for (let edge = 0; edge < 12; edge += 2) {
        const a = cells.vertices[4 * cell + EDGE_CORNERS[edge]];
        const b = cells.vertices[4 * cell + EDGE_CORNERS[edge + 1]];
        const subsegment = subsegments.between(a, b);
        if (subsegment !== NONE && this.encroaches(a, b)) found.set(subsegment, { cell, a, b });
      }
    }
    return [...found.values()];
  }

  /** Those that the candidate encroaches, the widest first; and then those that hide it. */
  private subfacetsInTheWay(): number[] {
    const { points, candidate } = this.complex;
    const encroached: [side: number, radius: number][] = [];
    const hiding: number[] = [];
    for (const side of this.cavity.barriers) {
      const sphere = this.sphereOf(side);
      if (sphere.holds(points.coordinates, candidate, 0)) encroached.push([side, sphere.radius]);
      else if (hiding.length < MOST_HIDING_SUBFACETS && !this.cavity.sees(side)) hiding.push(side);
    }
    return encroached
      .sort((a, b) => b[1] - a[1])
      .map(([side]) => side)
      .concat(hiding);
  }

  /** The subsegments of the pierced subfacets that the candidate encroaches; or, if it is off the face, that hide it. */
  private rimInTheWay(): Edge[] {
    const { cells, points, subsegments, candidate, rounding } = this.complex;
    const encroached: Edge[] = [];
    const hiding: Edge[] = [];
    for (const side of this.cavity.pierced) {
      for (let k = 0; k < 3; k++) {
        const a = cells.faceVertex(side, k);
        const b = cells.faceVertex(side, (k + 1) % 3);
        const c = cells.faceVertex(side, (k + 2) % 3);
        if (subsegments.between(a, b) === NONE) continue;
        if (this.encroaches(a, b)) encroached.push({ cell: side >> 2, a, b });
        else if (!isClearlyWithin(points.coordinates, a, b, c, candidate, rounding))
          hiding.push({ cell: side >> 2, a, b });
      }
    }
    return encroached.length > 0 ? encroached : hiding;
  }

  /**
   * Moves the candidate into the nearest pierced subfacet, since the centre of a thin triangle magnifies the rounding of
   * its plane. Returns the distance to the nearest vertex of the face.
   */
  private settleOnFace(): number {
    const { triangle, weights } = this;
    const { cells, points, candidate } = this.complex;
    const x = points.coordinates;
    const { pierced } = this.cavity;
    const heights = pierced.map((side) => this.distanceTo(side));
    this.distanceTo(pierced[heights.reduce((best, height, n) => (height < heights[best] ? n : best), 0)]);
    const [a, b, c] = triangle;
    const [px, py, pz] = [0, 1, 2].map(
      (k) => x[3 * a + k] + (weights[1] * (x[3 * b + k] - x[3 * a + k]) + weights[2] * (x[3 * c + k] - x[3 * a + k])),
    );
    points.move(candidate, px, py, pz);
    let least = Number.POSITIVE_INFINITY;
    for (const side of pierced) {
      for (let k = 0; k < 3; k++) least = Math.min(least, distance(x, cells.faceVertex(side, k), candidate));
    }
    return least;
  }

  /** Leaves the side's vertices in `triangle`, and the nearest point in `weights`. */
  private distanceTo(side: number): number {
    const { cells, points, candidate } = this.complex;
    for (let k = 0; k < 3; k++) this.triangle[k] = cells.faceVertex(side, k);
    return Math.sqrt(
      nearestOnTriangle(points.coordinates, this.triangle, 0, points.coordinates, 3 * candidate, this.weights),
    );
  }
}
