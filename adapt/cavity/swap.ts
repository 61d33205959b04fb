import { IntSet, withRoom } from '../../framework/int-list.js';
import type { Cavity } from './cavity.js';
import { EdgeRemover } from './edge-removal.js';
import { LONG_SQUARED } from './tuning.js';
import { NEEDS_SWAP } from './vertex-table.js';

/** Keeps configurations of equal energy from alternating. */
const LEAST_GAIN = 0.02;
/** Three counts share one integer, ten bits each. An overflow at a freak edge only misjudges its promise. */
const POOR = 2 ** 10;
const BAD = 2 ** 20;

/** Reconnects the cells around an edge or a larger face, from whichever of their other vertices is best. */
export class Swapper {
  private readonly neighbours: IntSet;
  private readonly candidates: IntSet;
  private readonly joined: IntSet;
  /** By neighbour: the cells around the edge to it, plus `POOR` and `BAD` for each that is so. */
  private shells: Int32Array = new Int32Array(0);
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
    this.bad = energy.distortionOfQuality(energy.tuning.thoroughQuality);
    this.poor = energy.distortionOfQuality(energy.tuning.poorQuality);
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
    const { cavity, neighbours } = this;
    const { space } = cavity;
    space.neighboursOf(a, neighbours);
    this.surveyShells(a);
    const { shells } = this;
    for (let n = 1; n < neighbours.length; n++) {
      const b = neighbours.items[n];
      if (b > a && space.awaits(b, NEEDS_SWAP)) continue;
      const shell = shells[b];
      const isSmall = shell % POOR <= this.largestShell;
      const isPromising = shell >= BAD || (isSmall && shell >= POOR) || space.squaredLength(a, b) > LONG_SQUARED;
      if (isPromising && cavity.openEdge(a, b)) this.swapOpenFace();
    }
  }

  /** Fills `shells` for the neighbours of a vertex, in one pass over its cells. */
  private surveyShells(vertex: number): void {
    const { space } = this.cavity;
    const { size, vertices, balls, ballStarts, ballSizes } = space.cells;
    this.shells = withRoom(this.shells, space.vertexCount);
    const { shells, neighbours } = this;
    for (let n = 0; n < neighbours.length; n++) shells[neighbours.items[n]] = 0;
    for (let at = ballStarts[vertex], end = at + ballSizes[vertex]; at < end; at++) {
      const distortion = space.cellDistortion(balls[at]);
      const count = 1 + Number(distortion > this.poor) * POOR + Number(distortion > this.bad) * BAD;
      for (let i = balls[at] * size, last = i + size; i < last; i++) shells[vertices[i]] += count;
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
    const isUnique =
      cavity.carrier.isAbsent && candidates.length === size + 1 && removed.length === size + 1 - faceSize;
    let best = -1;
    const budget = cavity.oldEnergy + lostEdge - LEAST_GAIN;
    let lowest = budget;
    for (let n = faceSize; n < (isUnique ? faceSize + 1 : candidates.length); n++) {
      const apex = candidates.items[n];
      if (!cavity.carrier.admits(apex)) continue;
      let total = cavity.connectWithin(apex, worst);
      // An empty star peels a sliver off a curved boundary.
      if (total === Number.POSITIVE_INFINITY || (cavity.starCount === 0 && !space.guide.isCurved(cavity.piece())))
        continue;
      total += this.energyOfNewEdges(apex) - cavity.allowance(0);
      if (total >= lowest) continue;
      lowest = total;
      best = apex;
    }
    if (best < 0) {
      // A fan that is too distorted may yet have a better triangulation beside it, unless the ring is too small for one.
      const mayDiffer =
        space.rank === 3 &&
        faceSize === 2 &&
        cavity.oldWorst > this.bad &&
        removed.length > (cavity.carrier.isAbsent ? 5 : 3);
      return mayDiffer && this.commit(budget - this.remover.triangulate(worst));
    }
    if (cavity.apex !== best) cavity.connectWithin(best, worst);
    return this.commit(budget - lowest);
  }

  private commit(gain: number): boolean {
    if (!(gain > 0 && this.cavity.isSound(gain))) return false;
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
