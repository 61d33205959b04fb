import { IntSet } from '../../framework/int-list.js';
import { Cavity } from '../cavity/cavity.js';
import { EdgeRemover } from '../cavity/edge-removal.js';
import { Energy } from '../cavity/energy.js';
import { tuningFor } from '../cavity/tuning.js';
import { NEEDS_ALL, NEEDS_SWAP } from '../cavity/vertex-table.js';
import { Workspace } from '../cavity/workspace.js';
import { FOR_CELLS, FOR_SHAPE } from './hold-back.js';

/** Keeps ties, as in a grid of split squares, from flipping to and fro. */
const LEAST_GAIN = 1e-6;
/** Above 2, a flip lowers the sum of the squared surpluses of neighbours. */
const LEAST_SURPLUS = 2.1;
/** What such a flip may leave for the vertices to mend: a triangle with an angle of some 150°. */
const PASSING_ENERGY = 5;

export interface FlipRule {
  /** The energy that each cell is allowed, so that fewer cells are no gain in themselves. */
  readonly allowed: number;
  /** Cells of no more energy than this are no reason to flip. */
  readonly fair: number;
  /** No flip may make a cell worse than the worst that it removes. */
  readonly keepsWorst?: boolean;
  /** In the plane: flips even out the numbers of neighbours instead. */
  readonly evensOut?: boolean;
}

/** Reconnects the cells around an edge or a face wherever that lowers the sum of what the workspace's judge says. */
export class Flipper {
  readonly space: Workspace;
  private readonly cavity: Cavity;
  private readonly remover: EdgeRemover;
  private readonly neighbours: IntSet;
  private readonly candidates: IntSet;
  private readonly ring: IntSet;

  constructor(
    dim: number,
    rank: number,
    private readonly rule: FlipRule,
    private readonly holdOf: (vertex: number) => number,
  ) {
    this.space = new Workspace(dim, rank);
    const plainSum = { ...tuningFor(rank), severity: 0, pull: 0, wall: 0, cellAllowance: rule.allowed };
    this.cavity = new Cavity(this.space, new Energy(rank, plainSum));
    this.remover = new EdgeRemover(this.cavity);
    this.neighbours = this.space.track(new IntSet());
    this.ring = this.space.track(new IntSet());
    this.candidates = this.space.track(new IntSet());
  }

  /** Visits the vertices that wait, and calls `onFlip` with the vertices of each set of new cells. */
  sweep(onFlip: (vertices: IntSet) => void): void {
    const { space, cavity, neighbours } = this;
    for (let a = 0; a < space.vertexCount; a++) {
      if (!space.awaits(a, NEEDS_SWAP)) continue;
      space.table.flags[a] &= ~NEEDS_ALL;
      if (space.worstCellAt(a, this.rule.fair) < 0) continue;
      space.neighboursOf(a, neighbours);
      for (let n = 1; n < neighbours.length; n++) {
        const b = neighbours.items[n];
        if (!(b > a && space.awaits(b, NEEDS_SWAP)) && cavity.openEdge(a, b) && this.flip()) onFlip(this.candidates);
      }
      if (space.rank > 2 && this.flipFaceOf(space.worstCellAt(a, this.rule.fair), a)) onFlip(this.candidates);
    }
  }

  /**
   * Among triangles: flips each edge that brings the numbers of neighbours nearer to the `ideal` ones, though its cells be
   * worse until their vertices have moved. No smoothing can make up for a vertex of four or eight neighbours.
   */
  evenOut(ideal: (vertex: number) => number, onFlip: (vertices: IntSet) => void): void {
    const { space, cavity, neighbours, candidates, ring } = this;
    const surplus = (vertex: number): number => {
      if (space.isFrozen(vertex)) return Number.NaN;
      space.neighboursOf(vertex, ring);
      return ring.length - 1 - ideal(vertex);
    };
    for (let a = 0; a < space.vertexCount; a++) {
      if (!space.awaits(a, NEEDS_SWAP)) continue;
      space.table.flags[a] &= ~NEEDS_ALL;
      space.neighboursOf(a, neighbours);
      for (let n = 1; n < neighbours.length && surplus(a) > 0; n++) {
        const b = neighbours.items[n];
        if (!cavity.openEdge(a, b) || !cavity.carrier.isAbsent || this.isFaceHeld()) continue;
        this.findCandidates();
        const [c, d] = [candidates.items[2], candidates.items[3]];
        if (!(surplus(a) + surplus(b) - surplus(c) - surplus(d) > LEAST_SURPLUS)) continue;
        if (cavity.connectWithin(c, PASSING_ENERGY) === Number.POSITIVE_INFINITY || !cavity.isSound()) continue;
        cavity.commit();
        onFlip(candidates);
      }
    }
  }

  private isFaceHeld(): boolean {
    const { face, faceSize, carrier, space } = this.cavity;
    const least = carrier.isAbsent && space.rank === space.dim ? FOR_CELLS : FOR_SHAPE;
    for (let k = 0; k < faceSize; k++) if (this.holdOf(face[k]) < least) return false;
    return true;
  }

  private findCandidates(): void {
    const { space, candidates } = this;
    const { face, faceSize, removed } = this.cavity;
    candidates.clear();
    candidates.addAll(face, faceSize);
    candidates.addCorners(space.cells.vertices, space.size, removed.items, 0, removed.length);
  }

  /** Tries the triangles and larger faces of `cell` that have `vertex`. */
  private flipFaceOf(cell: number, vertex: number): boolean {
    const { cavity } = this;
    const { size, vertices } = this.space.cells;
    for (let subset = 1; cell >= 0 && subset < 2 ** size - 1; subset++) {
      let faceSize = 0;
      for (let i = 0; i < size; i++) if (subset & (1 << i)) cavity.face[faceSize++] = vertices[cell * size + i];
      const hasVertex = subset & (1 << (vertices.indexOf(vertex, cell * size) - cell * size));
      if (faceSize > 2 && hasVertex && cavity.open(faceSize) && this.flip()) return true;
    }
    return false;
  }

  private flip(): boolean {
    const { space, cavity } = this;
    const { face, faceSize, carrier, oldEnergy } = cavity;
    if (cavity.oldWorst <= this.rule.fair || this.isFaceHeld() || (!carrier.isAbsent && space.images.hasAny(face[0])))
      return false;
    this.findCandidates();
    const budget = (1 - LEAST_GAIN) * oldEnergy;
    const worst = this.rule.keepsWorst ? Math.min(budget, cavity.oldWorst) : budget;
    // The best triangulation of the ring around an edge is no worse than any star, but there is none on an interface.
    const isRing = space.rank === 3 && faceSize === 2 && carrier.isAbsent;
    const energy = isRing ? this.remover.triangulate(worst) : this.connectBest(budget, worst);
    if (!(energy < budget && cavity.isSound())) return false;
    cavity.commit();
    return true;
  }

  private connectBest(budget: number, worst: number): number {
    const { space, cavity, candidates } = this;
    let lowest = budget;
    let best = -1;
    for (let n = cavity.faceSize; n < candidates.length; n++) {
      const apex = candidates.items[n];
      if (!cavity.carrier.admits(apex)) continue;
      const energy = cavity.connectWithin(apex, worst) - cavity.allowance(0);
      // An empty star peels a sliver off a curved boundary.
      if (!(energy < lowest) || (cavity.starCount === 0 && !space.guide.isCurved(cavity.piece()))) continue;
      lowest = energy;
      best = apex;
    }
    if (best >= 0 && cavity.apex !== best) cavity.connectWithin(best, worst);
    return lowest;
  }
}
