import { type IntSet, withRoom } from '../../framework/int-list.js';
import type { Cavity } from './cavity.js';

/** Sets of candidates are the bits of one integer. The rare cavity with more takes several passes. */
const BITS = 30;

/** The edges that each star of an open cavity would add. Every such edge belongs to two stars, and is measured once. */
export class NewEdges {
  /** By place among the candidates: the energy of the edges that a star from there adds, less their allowance. */
  energies: Float64Array = new Float64Array(0);
  /** By vertex: its own bit, and the bits of those with which it shares a removed cell. */
  private bits: Int32Array = new Int32Array(0);
  private joined: Int32Array = new Int32Array(0);

  constructor(private readonly cavity: Cavity) {}

  /** The `candidates` are the vertices of the face, which have an edge to all, and then the rest of the removed cells'. */
  measure(candidates: IntSet): void {
    const { space, faceSize, energy } = this.cavity;
    const { items, length } = candidates;
    this.energies = withRoom(this.energies, length);
    const { energies } = this;
    for (let i = 0; i < length; i++) energies[i] = 0;
    for (let first = faceSize; first < length; first += BITS) {
      this.findJoined(candidates, first);
      for (let i = first + 1; i < length; i++) {
        const earlier = (1 << Math.min(i - first, BITS)) - 1;
        for (let apart = earlier & ~this.joined[items[i]]; apart !== 0; apart &= apart - 1) {
          const j = first + 31 - Math.clz32(apart & -apart);
          const excess = energy.edge(space.squaredLength(items[i], items[j])) - energy.edgeAllowance;
          energies[i] += excess;
          energies[j] += excess;
        }
      }
    }
  }

  /** Gives bits to the candidates from the `first` on, as far as they last, and fills `joined`. */
  private findJoined({ items, length }: IntSet, first: number): void {
    const { space, removed } = this.cavity;
    const { size, vertices } = space.cells;
    this.bits = withRoom(this.bits, space.vertexCount);
    this.joined = withRoom(this.joined, space.vertexCount);
    const { bits, joined } = this;
    for (let i = 0; i < length; i++) {
      bits[items[i]] = i >= first && i < first + BITS ? 1 << (i - first) : 0;
      joined[items[i]] = 0;
    }
    for (let n = 0; n < removed.length; n++) {
      const at = removed.items[n] * size;
      let all = 0;
      for (let i = at; i < at + size; i++) all |= bits[vertices[i]];
      for (let i = at; i < at + size; i++) joined[vertices[i]] |= all;
    }
  }
}
