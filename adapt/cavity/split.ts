import type { Cavity } from './cavity.js';
import { EdgeQueue } from './edge-queue.js';
import { IntSet } from './int-list.js';
import type { Relocator } from './relocate.js';
import { P } from './tuning.js';
import { MOVED, NEEDS_SPLIT } from './vertex-table.js';

/** Bisects long edges. */
export class Splitter {
  splits = 0;
  forced = 0;
  private readonly queue = new EdgeQueue();
  private readonly neighbours: IntSet;
  private readonly tooLong = P.forceLong ** 2;
  private readonly long = P.tryLong ** 2;
  private readonly shortSpoke = P.spoke ** 2;
  private readonly tolerable: number;
  private readonly safe: number;

  constructor(
    private readonly cavity: Cavity,
    private readonly relocator: Relocator,
  ) {
    this.neighbours = cavity.space.track(new IntSet());
    this.tolerable = cavity.energy.distortionOfQuality(P.qForce);
    this.safe = cavity.energy.distortionOfQuality(P.qSafe);
  }

  /** Splits the long edges of waiting vertices, longest first. Their halves wait for the next sweep. */
  sweep(): void {
    const { queue, neighbours } = this;
    const { space } = this.cavity;
    const longest = new Float64Array(space.vertexCount);
    for (let a = 0; a < space.vertexCount; a++) {
      if (!space.awaits(a, NEEDS_SPLIT)) continue;
      space.table.flags[a] &= ~NEEDS_SPLIT;
      space.neighboursOf(a, neighbours);
      for (let n = 1; n < neighbours.length; n++) {
        const b = neighbours.items[n];
        const squared = space.squaredLength(a, b);
        longest[a] = Math.max(longest[a], squared);
        if (squared > this.long && !space.awaits(b, NEEDS_SPLIT)) queue.push(a, b, squared);
      }
    }
    const count = queue.sort();
    for (let edge = 0; edge < count; edge++) {
      const a = queue.ends[2 * edge];
      const b = queue.ends[2 * edge + 1];
      if (space.squaredLength(a, b) < P.ratio * Math.max(longest[a], longest[b])) { space.table.flags[a] |= NEEDS_SPLIT; continue; }
      if (space.squaredLength(a, b) > this.tooLong) this.force(a, b);
      else this.tryIfBetter(a, b);
    }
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
    if ((shortest < this.shortSpoke * (isHuge ? P.huge : 1)) || cavity.measureStar(worst) === Number.POSITIVE_INFINITY) {
      return this.acceptIfBetter(squared);
    }
    this.forced++;
    return this.commit();
  }

  /** Splits an edge if that lowers the energy, once the new vertex has settled. */
  tryIfBetter(a: number, b: number): boolean {
    return this.propose(a, b) && this.acceptIfBetter(this.cavity.space.squaredLength(a, b));
  }

  private acceptIfBetter(squared: number): boolean {
    const { cavity, relocator } = this;
    const budget = cavity.oldEnergy + cavity.energy.edge(squared) + cavity.allowance(cavity.link.length - 2);
    if (!relocator.settle(2) || relocator.energy >= budget) return false;
    return cavity.worstOfStar() <= Math.max(cavity.oldWorst, this.safe) && this.commit();
  }

  private propose(a: number, b: number): boolean {
    const { cavity } = this;
    const { space } = cavity;
    if (!cavity.openEdge(a, b)) return false;
    const vertex = space.vertexCount;
    space.table.pieces[vertex] = cavity.piece();
    space.table.flags[vertex] = MOVED;
    space.placeMidway(vertex, a, b);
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
