import { sharedInts } from '../../parallel/shared.js';
import { addToGroup } from '../grouping.js';
import { REQUIRED, type Simplices } from '../simplices.js';
import { type Incidence, incidenceOf } from '../topology.js';
import { pickSimplices } from './select.js';

const REMOVED = -1;

/** A list of simplices under a few local edits. The halves of a simplex keep its tags, marks and orientation. */
export class EditedList {
  readonly vertices: number[];
  private readonly origins: number[];
  private readonly incidence: Incidence;
  /** For each vertex, the simplices that edits gave it. */
  private readonly gained = new Map<number, number[]>();

  constructor(
    private readonly list: Simplices,
    vertexCount: number,
  ) {
    this.vertices = Array.from(list.vertices);
    this.origins = Array.from(list.tags, (_, simplex) => simplex);
    this.incidence = incidenceOf(list, vertexCount);
  }

  get count(): number {
    return this.origins.length;
  }

  has(simplex: number): boolean {
    return this.origins[simplex] !== REMOVED;
  }

  cornersOf(simplex: number): number[] {
    return this.vertices.slice(simplex * this.list.size, (simplex + 1) * this.list.size);
  }

  /** The simplices that have both vertices, or the one. */
  around(a: number, b = a): number[] {
    const { offsets, items } = this.incidence;
    const candidates = new Set([...items.subarray(offsets[a], offsets[a + 1]), ...(this.gained.get(a) ?? [])]);
    return [...candidates].filter((i) => this.has(i) && [a, b].every((vertex) => this.cornersOf(i).includes(vertex)));
  }

  isRequiredAround(a: number, b = a): boolean {
    return this.around(a, b).some((simplex) => this.list.marks[this.origins[simplex]] & REQUIRED);
  }

  remove(simplex: number): void {
    this.origins[simplex] = REMOVED;
  }

  split(a: number, b: number, middle: number): void {
    for (const simplex of this.around(a, b)) {
      const half = this.origins.push(this.origins[simplex]) - 1;
      for (const vertex of this.cornersOf(simplex)) {
        this.vertices.push(vertex);
        addToGroup(this.gained, vertex, half);
      }
      this.replace(simplex, b, middle);
      this.replace(half, a, middle);
    }
  }

  collapse(from: number, to: number): void {
    for (const simplex of this.around(from, to)) this.remove(simplex);
    for (const simplex of this.around(from)) this.replace(simplex, from, to);
  }

  /** For each simplex that is left, the one in the first list that it came from. */
  picks(): Int32Array {
    return Int32Array.from(this.origins.filter((origin) => origin !== REMOVED));
  }

  toSimplices(): Simplices {
    const picked = pickSimplices(this.list, this.picks());
    return { ...picked, vertices: sharedInts(this.vertices.filter((_, i) => this.has(Math.floor(i / picked.size)))) };
  }

  private replace(simplex: number, from: number, to: number): void {
    this.vertices[this.vertices.indexOf(from, simplex * this.list.size)] = to;
    addToGroup(this.gained, to, simplex);
  }
}
