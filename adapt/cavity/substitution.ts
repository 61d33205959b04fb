import { IntList, type IntSet, withRoom } from '../../framework/int-list.js';
import type { SimplexStore } from './simplex-store.js';

/** The simplices of one store around a face, and their successors: each with an apex in place of a vertex of the face. */
export class Substitution {
  readonly removed = new IntList();
  /** By successor: the simplex that it comes from, its piece and its vertices. */
  readonly sources = new IntList();
  readonly pieces = new IntList();
  vertices: Int32Array = new Int32Array(0);

  prepare(store: SimplexStore, face: Int32Array, faceSize: number, apex: number): void {
    const { removed, sources, pieces } = this;
    removed.length = sources.length = pieces.length = 0;
    if (faceSize > 0) store.around(face, faceSize, removed);
    for (let n = 0; n < removed.length; n++) {
      if (store.has(removed.items[n], apex)) continue;
      for (let k = 0; k < faceSize; k++) this.add(store, removed.items[n], face[k], apex);
    }
  }

  /** Adds the successor of `simplex` that has `apex` in place of `vertex`. */
  add({ size, vertices, pieces }: SimplexStore, simplex: number, vertex: number, apex: number): void {
    const at = this.sources.length * size;
    this.vertices = withRoom(this.vertices, at + size);
    for (let i = 0; i < size; i++)
      this.vertices[at + i] = vertices[simplex * size + i] === vertex ? apex : vertices[simplex * size + i];
    this.sources.push(simplex);
    this.pieces.push(pieces[simplex]);
  }

  /** `touched` is used up. */
  apply(store: SimplexStore, touched: IntSet): void {
    store.remove(this.removed, touched);
    for (let n = 0; n < this.pieces.length; n++) store.add(this.vertices, n * store.size, this.pieces.items[n]);
  }
}
