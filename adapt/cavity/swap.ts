import type { Cavity } from './cavity.js';
import { IntList, IntSet, withRoom } from './int-list.js';
import { P } from './tuning.js';
import { NEEDS_SWAP } from './vertex-table.js';

/** Reconnects the cells around an edge or a larger face, from whichever of their other vertices is best. */
export class Swapper {
  swaps = 0;
  private readonly neighbours: IntSet;
  private readonly candidates: IntSet;
  private readonly joined: IntSet;
  private readonly poorCells = new IntList();
  /** By position in `neighbours`, the greatest distortion around the edge. */
  private worstAround: Float64Array = new Float64Array(0);
  private readonly poor: number;
  private readonly bad: number;
  private readonly safe: number;
  private readonly gain = P.swapGain;
  private readonly long = P.tryLong ** 2;
  private readonly short = P.tryShort ** 2;

  constructor(private readonly cavity: Cavity) {
    const { space, energy } = cavity;
    this.neighbours = space.track(new IntSet());
    this.candidates = space.track(new IntSet());
    this.joined = space.track(new IntSet());
    this.poor = energy.distortionOfQuality(P.qSwap);
    this.bad = energy.distortionOfQuality(P.qFace);
    this.safe = energy.distortionOfQuality(P.qSafe);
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
    const { cavity, neighbours, poorCells } = this;
    const { space } = cavity;
    const { size, vertices, balls, ballStarts, ballSizes } = space.cells;
    this.worstAround = withRoom(this.worstAround, ballSizes[a] * size + 1);
    const { worstAround } = this;
    neighbours.length = poorCells.length = 0;
    neighbours.add(a);
    for (let at = ballStarts[a], end = at + ballSizes[a]; at < end; at++) {
      const distortion = space.cellDistortion(balls[at]);
      if (distortion > this.bad) poorCells.push(balls[at]);
      for (let i = balls[at] * size, last = i + size; i < last; i++) {
        const known = neighbours.length;
        const n = neighbours.add(vertices[i]);
        if (n === known || distortion > worstAround[n]) worstAround[n] = distortion;
      }
    }
    const before = this.swaps;
    for (let n = 1; n < neighbours.length; n++) {
      const b = neighbours.items[n];
      if (b > a && space.awaits(b, NEEDS_SWAP)) continue;
      if (worstAround[n] <= this.poor) {
        const squared = space.squaredLength(a, b);
        if (squared <= this.long && squared >= this.short) continue;
      }
      if (cavity.openEdge(a, b)) this.swapOpenFace();
    }
    if (this.swaps > before || space.dim === 2) return;
    for (let n = 0; n < poorCells.length; n++) if (this.swapFacesOf(poorCells.items[n], a)) return;
  }

  /** Tries the triangles and larger faces of `cell` of which `vertex` is the last to be visited. */
  private swapFacesOf(cell: number, vertex: number): boolean {
    const { cavity } = this;
    const { space, face } = cavity;
    const { size, vertices } = space.cells;
    let others = 0;
    for (let i = 0; i < size; i++) {
      const other = vertices[cell * size + i];
      if (other < vertex || (other > vertex && !space.awaits(other, NEEDS_SWAP))) others |= 1 << i;
    }
    for (let subset = others; subset > 0; subset = (subset - 1) & others) {
      let faceSize = 1;
      face[0] = vertex;
      for (let i = 0; i < size; i++)
        if (subset & (1 << i) && faceSize++ < space.dim) face[faceSize - 1] = vertices[cell * size + i];
      if (faceSize > 2 && faceSize < size && cavity.open(faceSize) && this.swapOpenFace()) return true;
    }
    return false;
  }

  /** Replaces the cavity by its best star, if that lowers the energy. */
  swapOpenFace(): boolean {
    const { cavity, candidates } = this;
    const { space, face, faceSize, removed, energy } = cavity;
    const { size, vertices } = space.cells;
    candidates.length = 0;
    for (let k = 0; k < faceSize; k++) candidates.add(face[k]);
    for (let n = 0; n < removed.length; n++) {
      for (let i = removed.items[n] * size, last = i + size; i < last; i++) candidates.add(vertices[i]);
    }
    const worst = Math.max(cavity.oldWorst, this.safe);
    const lostEdge = faceSize === 2 ? energy.edge(space.squaredLength(face[0], face[1])) - energy.edgeAllowance : 0;
    // Where the link of the face is the boundary of a simplex, all its vertices give the same star.
    const isUnique = candidates.length === size + 1 && removed.length === size + 1 - faceSize;
    let best = -1;
    let lowest = cavity.oldEnergy + lostEdge - this.gain;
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
    if (best < 0) return false;
    if (cavity.apex !== best) cavity.connectWithin(best, worst);
    if (!cavity.isPositive()) return false;
    cavity.commit();
    this.swaps++;
    return true;
  }

  private energyOfNewEdges(apex: number): number {
    const { candidates, joined } = this;
    const { space, removed, energy } = this.cavity;
    const { size, vertices } = space.cells;
    joined.length = 0;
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
