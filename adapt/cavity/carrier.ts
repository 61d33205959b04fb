import { IntList, IntSet } from '../../framework/int-list.js';
import type { SimplexStore } from './simplex-store.js';
import { Substitution } from './substitution.js';
import type { Workspace } from './workspace.js';

/** The facets and ridges that hold the face of a cavity: they limit its apex, and follow its cells when it commits. */
export class Carrier {
  /** The lowest stratum that holds the face, and its simplices that do. */
  private store: SimplexStore;
  private readonly simplices = new IntList();
  private readonly touched: IntSet;
  private readonly substitution = new Substitution();

  constructor(private readonly space: Workspace) {
    this.store = space.cells;
    this.touched = space.track(new IntSet());
  }

  /** The face lies on no patch or ridge. */
  get isAbsent(): boolean {
    return this.store === this.space.cells;
  }

  get piece(): number {
    return this.store.pieces[this.simplices.items[0]];
  }

  /** Becomes the carrier of the first `faceSize` vertices of `face`. False if a required simplex holds them. */
  find(face: Int32Array, faceSize: number): boolean {
    const { space, simplices } = this;
    let lowest = Math.max(1, faceSize - 1);
    for (let k = 0; k < faceSize; k++) lowest = Math.max(lowest, space.freedomOf(face[k]));
    this.store = space.cells;
    for (let k = space.rank - 1; k >= lowest; k--) {
      const store = space.stores[k - 1];
      store.around(face, faceSize, simplices);
      for (let n = 0; n < simplices.length; n++) {
        if (space.pieces.required[store.pieces[simplices.items[n]]]) return false;
      }
      if (simplices.length > 0) this.store = store;
    }
    if (!this.isAbsent && simplices.length === 0) this.store.around(face, faceSize, simplices);
    return true;
  }

  /** Whether a star from this vertex of the cavity would keep every patch and ridge where it is. */
  admits(vertex: number): boolean {
    const { store, simplices } = this;
    if (this.isAbsent) return true;
    for (let n = 0; n < simplices.length; n++) if (store.has(simplices.items[n], vertex)) return true;
    return false;
  }

  /** Replaces the facets and ridges around the face by their stars from `apex`. */
  star(face: Int32Array, faceSize: number, apex: number): void {
    const { space, substitution } = this;
    for (let k = this.store.size - 2; k < space.rank - 1; k++) {
      substitution.prepare(space.stores[k], face, faceSize, apex);
      substitution.apply(space.stores[k], this.touched);
    }
  }
}
