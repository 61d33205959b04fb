import { reportProgress } from '../../../framework/progress.js';
import { NONE } from './triangulation.js';

const [UNSEEN, OUTER, INNER, SPENT] = [0, 1, 2, 3];

/**
 * Extends a matching to a largest one, along Edmonds' augmenting paths. `neighbours` has three for each node, or `NONE`
 * in their place; `mates` has the partner of each node, or `NONE`.
 */
export function completeMatching(neighbours: Int32Array, mates: Int32Array): void {
  const search = new PathSearch(neighbours, mates);
  for (let root = 0; root < mates.length; root++) {
    if (mates[root] !== NONE) continue;
    reportProgress('triangles paired', root, mates.length);
    search.augmentFrom(root);
  }
}

class PathSearch {
  private readonly states: Uint8Array;
  /** The node before each on its alternating path from the root. */
  private readonly parents: Int32Array;
  /** A forest whose roots are the bases of the blossoms. */
  private readonly bases: Int32Array;
  private readonly stamps: Int32Array;
  private stamp = 0;
  private outer: number[] = [];
  private inner: number[] = [];

  constructor(
    private readonly neighbours: Int32Array,
    private readonly mates: Int32Array,
  ) {
    this.states = new Uint8Array(mates.length);
    this.parents = new Int32Array(mates.length);
    this.bases = mates.map((_, node) => node);
    this.stamps = new Int32Array(mates.length);
  }

  augmentFrom(root: number): void {
    this.outer = [];
    this.inner = [];
    this.addOuter(root);
    // No later path can pass through a tree that found none.
    const state = this.grow() ? UNSEEN : SPENT;
    for (const nodes of [this.outer, this.inner]) {
      for (const node of nodes) {
        this.states[node] = state;
        this.bases[node] = node;
      }
    }
  }

  private addOuter(node: number): void {
    this.states[node] = OUTER;
    this.outer.push(node);
  }

  private grow(): boolean {
    const { neighbours, states, parents, mates } = this;
    for (const node of this.outer) {
      for (let i = 3 * node; i < 3 * node + 3; i++) {
        const other = neighbours[i];
        if (other === NONE) continue;
        if (states[other] === UNSEEN) {
          parents[other] = node;
          if (mates[other] === NONE) {
            this.swapAlongPath(other);
            return true;
          }
          states[other] = INNER;
          this.inner.push(other);
          this.addOuter(mates[other]);
        } else if (states[other] === OUTER && this.baseOf(node) !== this.baseOf(other)) {
          const base = this.commonBase(node, other);
          this.contract(node, other, base);
          this.contract(other, node, base);
        }
      }
    }
    return false;
  }

  private swapAlongPath(end: number): void {
    const { mates, parents } = this;
    for (let node = end; node !== NONE; ) {
      const parent = parents[node];
      const freed = mates[parent];
      mates[node] = parent;
      mates[parent] = node;
      node = freed;
    }
  }

  private baseOf(start: number): number {
    const { bases } = this;
    let node = start;
    while (bases[node] !== node) {
      bases[node] = bases[bases[node]];
      node = bases[node];
    }
    return node;
  }

  /** Climbs from both nodes in turn, so that the cost is that of the blossom and not of the tree. */
  private commonBase(a: number, b: number): number {
    const { mates, parents, stamps } = this;
    const stamp = ++this.stamp;
    for (let climbing = a, resting = b; ; ) {
      let above = NONE;
      if (climbing !== NONE) {
        const base = this.baseOf(climbing);
        if (stamps[base] === stamp) return base;
        stamps[base] = stamp;
        if (mates[base] !== NONE) above = parents[mates[base]];
      }
      climbing = resting;
      resting = above;
    }
  }

  /** Takes one side of an odd cycle into the blossom at `base`, and opens the way around the other side to it. */
  private contract(start: number, across: number, base: number): void {
    const { mates, parents, bases } = this;
    for (let node = start, before = across; this.baseOf(node) !== base; node = parents[before]) {
      parents[node] = before;
      before = mates[node];
      if (this.states[before] === INNER) this.addOuter(before);
      if (bases[node] === node) bases[node] = base;
      if (bases[before] === before) bases[before] = base;
    }
  }
}
