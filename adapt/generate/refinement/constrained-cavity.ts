import { IntSet } from '../../../framework/int-list.js';
import { DelaunayCavity } from '../tetrahedra/cavity.js';
import { GHOST, OPEN } from '../tetrahedra/store.js';
import { isClearlyBehind, isClearlyWithin } from './clearance.js';
import type { Complex } from './complex.js';
import { NONE } from './features.js';
import { distance } from './spheres.js';
import { EDGE_CORNERS } from './subsegments.js';

const edgeKey = (a: number, b: number): number => Math.min(a, b) * 2 ** 26 + Math.max(a, b);

/**
 * The cells that make way for the candidate of a complex. The mesh need not be Delaunay, nor the candidate exactly on
 * its face: the cavity gives up cells until the cone over it is valid and keeps every constraint.
 */
export class ConstrainedCavity {
  /** In the order found, so the nearest come first. Ghosts are among them. */
  members: number[] = [];
  /** The labelled sides of the cells that `dig` found, but for the `pierced`. */
  barriers: number[] = [];
  /** Those on the faces that hold the candidate. */
  pierced: number[] = [];
  private readonly cone: DelaunayCavity;
  private readonly wallVertices = new IntSet();
  /** The face of each edge that bounds the pierced subfacets. */
  private readonly rim = new Map<number, number>();
  private hosts: readonly number[] = [];
  private split = NONE;
  private inside = 0;

  constructor(private readonly complex: Complex) {
    this.cone = new DelaunayCavity(complex.cells, complex.points);
  }

  /** The cells that `fill` made, ghosts too. */
  get created(): readonly number[] {
    return this.cone.created;
  }

  /** Grows from `seeds`, through the faces `hosts` that hold the candidate, which may `split` a subsegment. */
  dig(seeds: number[], hosts: readonly number[] = [], split = NONE): void {
    const { cells, candidate } = this.complex;
    const { twins, labels, stamps } = cells;
    const inside = cells.newStamp();
    const members = seeds;
    this.members = members;
    this.inside = inside;
    this.hosts = hosts;
    this.split = split;
    this.barriers = [];
    this.pierced = [];
    for (const seed of seeds) stamps[seed] = inside;
    for (let n = 0; n < members.length; n++) {
      if (!cells.isFinite(members[n])) continue;
      for (let side = 4 * members[n], last = side + 3; side <= last; side++) {
        const other = twins[side] >> 2;
        if (labels[side] !== OPEN) {
          const isPierced = hosts.includes(labels[side]);
          (isPierced ? this.pierced : this.barriers).push(side);
          if (!isPierced) continue;
        }
        if (stamps[other] === inside) continue;
        // Where the mesh is Delaunay, a cell that hides the candidate is in conflict with it anyway.
        if (labels[side] === OPEN && !this.cone.conflicts(other, candidate) && this.sees(side)) continue;
        stamps[other] = inside;
        members.push(other);
      }
    }
  }

  /** Whether a side and the candidate make a cell that is positive, and not just by rounding. */
  sees(side: number): boolean {
    const { cells, points, candidate, rounding } = this.complex;
    const a = cells.faceVertex(side, 0);
    const b = cells.faceVertex(side, 1);
    const c = cells.faceVertex(side, 2);
    return isClearlyBehind(points.coordinates, b, a, c, candidate, rounding);
  }

  /** The distance from the candidate to the nearest vertex of the cavity. */
  gap(): number {
    const { cells, points, candidate } = this.complex;
    let least = Number.POSITIVE_INFINITY;
    for (const cell of this.members) {
      for (let at = 4 * cell; at < 4 * cell + 4; at++) {
        if (cells.vertices[at] !== GHOST)
          least = Math.min(least, distance(points.coordinates, cells.vertices[at], candidate));
      }
    }
    return least;
  }

  /** Inserts the candidate, unless the cavity would have to give up its first cell, or leave a split edge whole. */
  fill(): boolean {
    const { complex, cone } = this;
    const { cells, points, subsegments, candidate } = complex;
    if (!this.trim()) return false;
    cone.cells = this.members;
    for (const cell of cone.cells) if (cells.isFinite(cell)) complex.cellCount--;
    cone.fill(candidate);
    for (const cell of cone.created) {
      if (!cells.isFinite(cell)) continue;
      complex.cellCount++;
      for (let k = 0; k < 3 && this.hosts.length > 0; k++) {
        const face = this.rim.get(
          edgeKey(cells.vertices[4 * cell + ((k + 1) % 3)], cells.vertices[4 * cell + ((k + 2) % 3)]),
        );
        if (face !== undefined) cells.setLabel(4 * cell + k, face);
      }
    }
    complex.homes.push(this.split === NONE ? (this.hosts[0] ?? NONE) : subsegments.pieces[this.split]);
    if (this.split !== NONE) subsegments.split(this.split, candidate);
    complex.candidate = points.add(0, 0, 0);
    return true;
  }

  private trim(): boolean {
    const { cells, subsegments } = this.complex;
    const { stamps } = cells;
    const [first] = this.members;
    const needed =
      this.split === NONE
        ? [4 * first]
        : this.complex.ring(first, subsegments.ends[2 * this.split], subsegments.ends[2 * this.split + 1]);
    while (!(this.findWalls() && this.findRim() && this.keepsSegmentsAndVertices())) {
      if (needed.some((side) => stamps[side >> 2] !== this.inside)) return false;
      this.members = this.members.filter((cell) => stamps[cell] === this.inside);
    }
    return true;
  }

  /** Gives up a cell, and those that share a pierced subfacet with it. */
  private drop(cell: number): void {
    const { twins, labels, stamps } = this.complex.cells;
    if (stamps[cell] !== this.inside) return;
    stamps[cell] = 0;
    for (let side = 4 * cell; side < 4 * cell + 4; side++)
      if (this.hosts.includes(labels[side])) this.drop(twins[side] >> 2);
  }

  /** Like the checks below, it drops the cells at fault and returns whether there were none. */
  private findWalls(): boolean {
    const { cells, candidate } = this.complex;
    const { twins, labels, stamps } = cells;
    const walls: number[] = [];
    let isSound = true;
    for (const cell of this.members) {
      const isGhost = !cells.isFinite(cell);
      for (let side = 4 * cell; side < 4 * cell + 4 && stamps[cell] === this.inside; side++) {
        const isBarrier = labels[side] !== OPEN && !this.hosts.includes(labels[side]);
        if (!isBarrier && stamps[twins[side] >> 2] === this.inside) continue;
        walls.push(side);
        if (isGhost || (this.sees(side) && this.cone.heightOver(side, candidate) > 0)) continue;
        this.drop(cell);
        isSound = false;
      }
    }
    this.cone.walls = walls;
    return isSound;
  }

  /** The pierced subfacets of each face must be star-shaped in its plane. */
  private findRim(): boolean {
    const { cells, points, subsegments, candidate, rounding } = this.complex;
    if (this.hosts.length > 0) this.rim.clear();
    for (const side of this.pierced) {
      for (let k = 0; k < 3 && cells.stamps[side >> 2] === this.inside; k++) {
        const a = cells.faceVertex(side, k);
        const b = cells.faceVertex(side, (k + 1) % 3);
        const subsegment = subsegments.between(a, b);
        if (subsegment === NONE ? this.continues(side, a, b) : subsegment === this.split) continue;
        this.rim.set(edgeKey(a, b), cells.labels[side]);
        if (isClearlyWithin(points.coordinates, a, b, cells.faceVertex(side, (k + 2) % 3), candidate, rounding))
          continue;
        this.drop(side >> 2);
        return false;
      }
    }
    return true;
  }

  /** Whether the subfacet beyond an edge of a pierced one is in the cavity too. */
  private continues(side: number, a: number, b: number): boolean {
    const { complex } = this;
    const { twins, labels, stamps } = complex.cells;
    let next = complex.otherSide(side, a, b);
    while (labels[next] === OPEN) next = complex.otherSide(twins[next], a, b);
    return stamps[next >> 2] === this.inside;
  }

  private keepsSegmentsAndVertices(): boolean {
    const { complex, wallVertices, members } = this;
    const { cells, subsegments } = complex;
    const { vertices } = cells;
    wallVertices.reserve(complex.candidate);
    wallVertices.clear();
    for (const wall of this.cone.walls) {
      for (let k = 0; k < 3 && cells.isFinite(wall >> 2); k++) wallVertices.add(cells.faceVertex(wall, k));
    }
    for (let n = members.length - 1; n >= 0; n--) {
      const cell = members[n];
      if (!cells.isFinite(cell)) continue;
      let isLost = false;
      for (let at = 4 * cell; at < 4 * cell + 4; at++) isLost ||= !wallVertices.has(vertices[at]);
      for (let edge = subsegments.mayBeIn(vertices, cell) ? 0 : 12; edge < 12 && !isLost; edge += 2) {
        const a = vertices[4 * cell + EDGE_CORNERS[edge]];
        const b = vertices[4 * cell + EDGE_CORNERS[edge + 1]];
        const subsegment = subsegments.between(a, b);
        if (subsegment !== NONE && subsegment !== this.split) isLost = this.engulfs(cell, a, b);
      }
      if (!isLost) continue;
      this.drop(cell);
      return false;
    }
    return true;
  }

  private engulfs(cell: number, a: number, b: number): boolean {
    const { complex } = this;
    const { twins, stamps } = complex.cells;
    let side = complex.otherSide(complex.cells.sideOpposite(cell, a), a, b);
    do side = complex.otherSide(twins[side], a, b);
    while (side >> 2 !== cell && stamps[side >> 2] === this.inside);
    return side >> 2 === cell;
  }
}
