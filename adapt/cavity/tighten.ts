import type { Cavity } from './cavity.js';
import { Deviation } from './deviation.js';
import type { SimplexStore } from './simplex-store.js';
import type { Splitter } from './split.js';
import { NEEDS_REPAIR } from './vertex-table.js';

/** Splits the simplices that stray beyond a tolerance which is a bound. The metric alone misses narrow features. */
export class Tightener {
  private readonly deviation: Deviation;

  constructor(
    private readonly cavity: Cavity,
    private readonly splitter: Splitter,
  ) {
    this.deviation = new Deviation(cavity.space);
  }

  /** Returns the number of splits. */
  sweep(): number {
    const { space } = this.cavity;
    const { isStrict, references } = space.pieces;
    if (!references.some((reference) => reference && (isStrict || reference.curves.allowances))) return 0;
    let splits = 0;
    for (const store of space.stores.slice(0, space.dim - 1)) {
      for (let simplex = 0, count = store.slots; simplex < count; simplex++) {
        if (this.strays(store, simplex) && this.splitLongestEdge(store, simplex)) splits++;
      }
    }
    return splits;
  }

  private strays(store: SimplexStore, simplex: number): boolean {
    const { deviation } = this;
    const { space } = this.cavity;
    const { size, vertices, pieces } = store;
    let isDue = false;
    for (let i = simplex * size; i < (simplex + 1) * size; i++) isDue ||= space.awaits(vertices[i], NEEDS_REPAIR);
    if (!isDue || pieces[simplex] < 0) return false;
    deviation.reset(vertices[simplex * size]);
    deviation.aim(store, simplex);
    deviation.include(size, vertices, simplex * size, pieces[simplex]);
    return deviation.distance > 1;
  }

  private splitLongestEdge({ size, vertices }: SimplexStore, simplex: number): boolean {
    const { space } = this.cavity;
    const corners = [...vertices.subarray(simplex * size, (simplex + 1) * size)];
    return corners
      .map((a, i) => [a, corners[(i + 1) % size]])
      .sort(([a, b], [c, d]) => space.squaredLength(c, d) - space.squaredLength(a, b))
      .some(([a, b]) => {
        if (space.isFrozen(a) && space.isFrozen(b)) return false;
        return (space.isFrozen(a) ? this.cavity.openEdge(b, a) : this.cavity.openEdge(a, b)) && this.splitter.halve();
      });
  }
}
