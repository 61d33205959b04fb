import type { Cavity } from './cavity.js';
import { EdgeQueue } from './edge-queue.js';
import { IntSet, withRoom } from './int-list.js';
import type { Relocator } from './relocate.js';
import { P } from './tuning.js';
import { MOVED, NEEDS_SPLIT } from './vertex-table.js';

/** Splits long edges, and adds vertices where they are sparse. */
export class Splitter {
  splits = 0;
  forced = 0;
  private readonly queue = new EdgeQueue();
  private readonly neighbours: IntSet;
  /** The squared length of the longest edge at each vertex that this sweep has visited. */
  private longest: Float64Array = new Float64Array(0);
  private readonly tooLong = P.forceLong ** 2;
  private readonly long = P.tryLong ** 2;
  private readonly shortSpoke = P.spoke ** 2;
  private readonly fillSpoke = P.fillSpoke ** 2;
  private readonly ratio = P.ratio;
  private readonly sparse: number;
  private readonly tolerable: number;
  private readonly filling: number;
  private readonly safe: number;

  constructor(
    private readonly cavity: Cavity,
    private readonly relocator: Relocator,
  ) {
    this.neighbours = cavity.space.track(new IntSet());
    this.sparse = P[`sparse${cavity.space.dim}`] ** 2;
    this.tolerable = cavity.energy.distortionOfQuality(P.qForce);
    this.filling = cavity.energy.distortionOfQuality(P.qDense);
    this.safe = cavity.energy.distortionOfQuality(P.qSafe);
  }

  /** Splits the long edges of waiting vertices, longest first. Their halves wait for the next sweep. */
  sweep(): void {
    const { queue } = this;
    const { space } = this.cavity;
    this.longest = withRoom(this.longest, space.vertexCount).fill(0, 0, space.vertexCount);
    for (let a = 0; a < space.vertexCount; a++) if (space.awaits(a, NEEDS_SPLIT)) this.enqueueEdgesOf(a);
    const count = queue.sort();
    for (let edge = 0; edge < count; edge++) {
      const a = queue.ends[2 * edge];
      const b = queue.ends[2 * edge + 1];
      const squared = space.squaredLength(a, b);
      // Beside a much longer edge, a new vertex would only crowd the directions that are nearly right.
      if (squared < this.ratio * Math.max(this.longest[a], this.longest[b])) continue;
      if (squared > this.tooLong) this.force(a, b);
      else if (space.spacingAround(a, b, this.neighbours) > this.sparse) this.trySettled(a, b, this.filling);
      else if (squared > this.long) this.trySettled(a, b, 0);
    }
  }

  private enqueueEdgesOf(a: number): void {
    const { queue, neighbours, longest } = this;
    const { space } = this.cavity;
    space.table.flags[a] &= ~NEEDS_SPLIT;
    space.neighboursOf(a, neighbours);
    let sum = 0;
    let farthest = -1;
    for (let n = 1; n < neighbours.length; n++) {
      const b = neighbours.items[n];
      const squared = space.squaredLength(a, b);
      sum += squared;
      if (squared > this.long && !space.awaits(b, NEEDS_SPLIT)) queue.push(a, b, squared);
      if (squared <= longest[a]) continue;
      longest[a] = squared;
      farthest = b;
    }
    if (longest[a] <= this.long && sum > this.sparse * (neighbours.length - 1)) queue.push(a, farthest, longest[a]);
  }

  /** Splits an edge that is far too long, unless that would make very short edges or a much worse cell. */
  force(a: number, b: number): boolean {
    const { cavity } = this;
    const { space, link } = cavity;
    if (!this.propose(a, b)) return false;
    const squared = space.squaredLength(a, b);
    let shortest = Number.POSITIVE_INFINITY;
    let longest = 0;
    for (let n = 1; n < link.length; n++) {
      const spoke = space.squaredLength(cavity.apex, link.items[n]);
      shortest = Math.min(shortest, spoke);
      longest = Math.max(longest, spoke);
    }
    const isHuge = squared > 4 * this.tooLong;
    const worst = Math.max(this.tolerable, cavity.oldWorst * (isHuge ? 1e3 : 4));
    if (longest > P.lsp * squared) return false;
    if ((!isHuge && shortest < this.shortSpoke) || cavity.measureStar(worst) === Number.POSITIVE_INFINITY) {
      return this.settleAndJudge(squared, 0);
    }
    this.forced++;
    return this.commit();
  }

  /**
   * Splits an edge and lets the new vertex settle. That must lower the energy, or else make no short edge and no cell
   * more distorted than `tolerable`.
   */
  trySettled(a: number, b: number, tolerable: number): boolean {
    return this.propose(a, b) && this.settleAndJudge(this.cavity.space.squaredLength(a, b), tolerable);
  }

  private settleAndJudge(squared: number, tolerable: number): boolean {
    const { cavity, relocator } = this;
    const { space, link } = cavity;
    const budget = cavity.oldEnergy + cavity.energy.edge(squared) + cavity.allowance(link.length - 2);
    if (!relocator.settle(P.settle)) return false;
    const worst = cavity.worstOfStar();
    if (relocator.energy < budget && worst <= Math.max(cavity.oldWorst, this.safe)) return this.commit();
    if (tolerable === 0 || worst > Math.max(cavity.oldWorst, tolerable)) return false;
    for (let n = 1; n < link.length; n++)
      if (space.squaredLength(cavity.apex, link.items[n]) < this.fillSpoke) return false;
    this.forced++;
    return this.commit();
  }

  private propose(a: number, b: number): boolean {
    const { cavity } = this;
    const { space } = cavity;
    if (!cavity.openEdge(a, b)) return false;
    const vertex = space.vertexCount;
    space.table.pieces[vertex] = cavity.piece();
    space.table.flags[vertex] = MOVED;
    // Halving alone would end at whatever length a power of two leaves, in a lattice that smoothing cannot break.
    const segments = Math.max(2, Math.round(Math.sqrt(space.squaredLength(a, b)) / P.unit));
    space.placeBetween(vertex, a, b, Math.floor(segments / 2) / segments);
    cavity.connect(vertex);
    cavity.findLink();
    return true;
  }

  private commit(): boolean {
    if (!this.cavity.isPositive()) return false;
    this.cavity.space.admitSpareVertex();
    this.cavity.commit();
    this.splits++;
    return true;
  }
}
