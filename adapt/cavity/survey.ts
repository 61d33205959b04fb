import { IntSet } from '../../framework/int-list.js';
import { EdgeQueue } from './edge-queue.js';
import { LONG_SQUARED, SHORT_SQUARED, tuningFor } from './tuning.js';
import { NEEDS_SURVEY } from './vertex-table.js';
import type { Workspace } from './workspace.js';

/** Only a vertex whose squared edges average more than this can have room for another beside it. */
const SPARSE = 1.165 ** 2;

/** Measures the edges of waiting vertices, and queues those that may have to be collapsed or split, worst first. */
export class Survey {
  readonly short = new EdgeQueue();
  readonly long = new EdgeQueue();
  private readonly neighbours: IntSet;
  private readonly crowded: number;

  constructor(private readonly space: Workspace) {
    this.neighbours = space.track(new IntSet());
    this.crowded = tuningFor(space.rank).crowdedLength ** 2;
  }

  sweep(): void {
    const { space } = this;
    for (let vertex = 0; vertex < space.vertexCount; vertex++)
      if (space.awaits(vertex, NEEDS_SURVEY)) this.visit(vertex);
  }

  private visit(a: number): void {
    const { space, neighbours } = this;
    space.table.flags[a] &= ~NEEDS_SURVEY;
    space.neighboursOf(a, neighbours);
    let sum = 0;
    let shortest = Number.POSITIVE_INFINITY;
    let longest = 0;
    let nearest = -1;
    let farthest = -1;
    for (let n = 1; n < neighbours.length; n++) {
      const b = neighbours.items[n];
      const squared = space.squaredLength(a, b);
      sum += squared;
      // An edge is queued from the end that is visited last.
      if (squared < SHORT_SQUARED && !space.awaits(b, NEEDS_SURVEY)) this.short.push(a, b, 1 / squared);
      if (squared > LONG_SQUARED && !space.awaits(b, NEEDS_SURVEY)) this.long.push(a, b, squared);
      if (squared < shortest) {
        shortest = squared;
        nearest = b;
      }
      if (squared > longest) {
        longest = squared;
        farthest = b;
      }
    }
    // Edges can all be in range while the vertices are too many or too few.
    const mean = sum / (neighbours.length - 1);
    if (shortest >= SHORT_SQUARED && mean < this.crowded) this.short.push(a, nearest, 1 / shortest);
    if (longest <= LONG_SQUARED && mean > SPARSE) this.long.push(a, farthest, longest);
  }
}
