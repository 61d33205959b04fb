import { IntList, IntSet } from '../../framework/int-list.js';
import type { Cavity } from './cavity.js';
import { EdgeRemover } from './edge-removal.js';
import { LONG_SQUARED } from './tuning.js';
import { NEEDS_SWAP } from './vertex-table.js';

/** Keeps configurations of equal energy from alternating. */
const LEAST_GAIN = 0.02;
/** Around a tetrahedron below this quality, every triangulation of the ring is worth trying. */
const THOROUGH_QUALITY = 0.7;

/** Reconnects the cells around an edge or a larger face, from whichever of their other vertices is best. */
export class Swapper {
  private readonly neighbours: IntSet;
  private readonly candidates: IntSet;
  private readonly joined: IntSet;
  private readonly poorCells = new IntList();
  private readonly nearPoor: IntSet;
  private readonly largestShell: number;
  private readonly remover: EdgeRemover;
  private readonly bad: number;
  private readonly poor: number;

  constructor(private readonly cavity: Cavity) {
    const { space, energy } = cavity;
    this.neighbours = space.track(new IntSet());
    this.candidates = space.track(new IntSet());
    this.joined = space.track(new IntSet());
    this.remover = new EdgeRemover(cavity);
    this.bad = energy.distortionOfQuality(THOROUGH_QUALITY);
    this.poor = energy.distortionOfQuality(energy.tuning.poorQuality);
    this.nearPoor = space.track(new IntSet());
    this.largestShell = energy.tuning.largestShell;
  }

  sweep(): void {
    const { space } = this.cavity;
    for (let vertex = 0; vertex < space.vertexCount; vertex++) {
      if (!space.awaits(vertex, NEEDS_SWAP)) continue;
      space.table.flags[vertex] &= ~NEEDS_SWAP;
      this.swapAround(vertex);
    }
  }

  private swapAround(a: number): void {
    const { cavity, neighbours, nearPoor, poorCells } = this;
    const { space } = cavity;
    const { size, vertices, balls, ballStarts, ballSizes } = space.cells;
    poorCells.length = 0;
    for (let at = ballStarts[a], end = at + ballSizes[a]; at < end; at++) {
      if (space.cellDistortion(balls[at]) > this.poor) poorCells.push(balls[at]);
    }
    nearPoor.clear();
    nearPoor.addCorners(vertices, size, poorCells.items, 0, poorCells.length);
    space.neighboursOf(a, neighbours);
    for (let n = 1; n < neighbours.length; n++) {
      const b = neighbours.items[n];
      if (b > a && space.awaits(b, NEEDS_SWAP)) continue;
      if (!nearPoor.has(b) && space.squaredLength(a, b) <= LONG_SQUARED) continue;
      if (cavity.openEdge(a, b) && cavity.removed.length <= this.largestShell) this.swapOpenFace();
    }
  }

  /** Tries the triangles and larger faces of `cell` that have `vertex`. These rarely pay, so only repairs ask. */
  swapFacesOf(cell: number, vertex: number): boolean {
    const { cavity } = this;
    const { space, face } = cavity;
    const { size, vertices } = space.cells;
    let others = 0;
    for (let i = 0; i < size; i++) if (vertices[cell * size + i] !== vertex) others |= 1 << i;
    for (let subset = (others - 1) & others; subset > 0; subset = (subset - 1) & others) {
      let faceSize = 1;
      face[0] = vertex;
      for (let i = 0; i < size; i++) if (subset & (1 << i)) face[faceSize++] = vertices[cell * size + i];
      if (faceSize > 2 && cavity.open(faceSize) && this.swapOpenFace()) return true;
    }
    return false;
  }

  /** Replaces the cavity by its best star, if that lowers the energy. */
  swapOpenFace(): boolean {
    const { cavity, candidates } = this;
    const { space, face, faceSize, removed, energy } = cavity;
    const { size, vertices } = space.cells;
    candidates.clear();
    candidates.addAll(face, faceSize);
    candidates.addCorners(vertices, size, removed.items, 0, removed.length);
    const worst = cavity.worstAllowed;
    const lostEdge = faceSize === 2 ? energy.edge(space.squaredLength(face[0], face[1])) - energy.edgeAllowance : 0;
    // Where the link of the face is the boundary of a simplex, all its vertices give the same star.
    const isUnique = candidates.length === size + 1 && removed.length === size + 1 - faceSize;
    let best = -1;
    let lowest = cavity.oldEnergy + lostEdge - LEAST_GAIN;
    for (let n = faceSize; n < (isUnique ? faceSize + 1 : candidates.length); n++) {
      const apex = candidates.items[n];
      if (!cavity.admits(apex)) continue;
      let total = cavity.connectWithin(apex, worst);
      if (total === Number.POSITIVE_INFINITY || cavity.starCount === 0) continue;
      total += this.energyOfNewEdges(apex) - cavity.allowance(0);
      if (total >= lowest) continue;
      lowest = total;
      best = apex;
    }
    if (best < 0) {
      // A fan that is too distorted may yet have a better triangulation beside it, unless the ring is too small for one.
      const mayDiffer =
        space.dim === 3 && faceSize === 2 && cavity.oldWorst > this.bad && removed.length > (cavity.isInterior ? 5 : 3);
      return mayDiffer && this.remover.triangulate(worst) < lowest && this.commit();
    }
    if (cavity.apex !== best) cavity.connectWithin(best, worst);
    return this.commit();
  }

  private commit(): boolean {
    if (!this.cavity.isPositive()) return false;
    this.cavity.commit();
    return true;
  }

  private energyOfNewEdges(apex: number): number {
    const { candidates, joined } = this;
    const { space, removed, energy } = this.cavity;
    const { size, vertices } = space.cells;
    joined.clear();
    for (let n = 0; n < removed.length; n++) {
      if (!space.cells.has(removed.items[n], apex)) continue;
      for (let i = removed.items[n] * size, last = i + size; i < last; i++) joined.add(vertices[i]);
    }
    let total = 0;
    for (let n = 0; n < candidates.length; n++) {
      const other = candidates.items[n];
      if (!joined.has(other)) total += energy.edge(space.squaredLength(apex, other)) - energy.edgeAllowance;
    }
    return total;
  }
}
