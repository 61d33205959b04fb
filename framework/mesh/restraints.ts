import { sharedBytes, sharedFloats } from '../parallel/shared.js';
import { carriedBetween, shareVector, type Twin } from './twins.js';

/** Normals closer than this angle are one: above the rounding of cells of 0.1 at map coordinates. */
export const SAME_DIRECTION = 1e-6;

/** For each vertex, orthonormal directions in which it is not free to move: `ranks[v]` of them, from `v * dim * dim`. */
export interface RestraintTable {
  readonly dim: number;
  readonly ranks: Uint8Array;
  readonly directions: Float64Array;
}

/** Leaves of the vector at `vectors[at]` only what `vertex` is free to follow. */
export function release(
  { dim, ranks, directions }: RestraintTable,
  vertex: number,
  vectors: Float64Array,
  at: number,
): void {
  const rank = ranks[vertex];
  if (rank === dim) {
    for (let k = 0; k < dim; k++) vectors[at + k] = 0;
    return;
  }
  for (let slot = vertex * dim * dim, last = slot + rank * dim; slot < last; slot += dim) {
    let along = 0;
    for (let k = 0; k < dim; k++) along += directions[slot + k] * vectors[at + k];
    for (let k = 0; k < dim; k++) vectors[at + k] -= along * directions[slot + k];
  }
}

/** Builds such a table, in which the `twins` of a vertex move with it. */
export class Restraints {
  readonly ranks: Uint8Array;
  readonly directions: Float64Array;
  private readonly rest: Float64Array;

  constructor(
    readonly dim: number,
    vertexCount: number,
    readonly twins: readonly (readonly Twin[])[],
  ) {
    this.ranks = sharedBytes(vertexCount);
    this.directions = sharedFloats(vertexCount * dim * dim);
    this.rest = new Float64Array(dim);
  }

  /** Keeps `vertex` from moving along the unit vector at `normals[at]`. */
  add(vertex: number, normals: Float64Array, at: number): void {
    const { dim, rest, ranks } = this;
    for (let k = 0; k < dim; k++) rest[k] = normals[at + k];
    this.release(vertex, rest, 0);
    let squared = 0;
    for (let k = 0; k < dim; k++) squared += rest[k] * rest[k];
    if (squared < SAME_DIRECTION * SAME_DIRECTION) return;
    const slot = (vertex * dim + ranks[vertex]++) * dim;
    for (let k = 0; k < dim; k++) this.directions[slot + k] = rest[k] / Math.sqrt(squared);
  }

  pin(vertex: number): void {
    this.ranks[vertex] = this.dim;
  }

  /** Makes whatever holds a vertex hold its twins too. */
  shareAmongTwins(): void {
    const { dim, ranks, directions } = this;
    for (const twins of this.twins) {
      for (const from of twins) {
        for (let i = 0; i < ranks[from.vertex] % dim; i++) {
          const normal = directions.subarray((from.vertex * dim + i) * dim);
          for (const to of twins) this.add(to.vertex, carriedBetween(from, to, dim, normal), 0);
        }
      }
      if (twins.some(({ vertex }) => ranks[vertex] === dim)) for (const { vertex } of twins) this.pin(vertex);
    }
  }

  release(vertex: number, vectors: Float64Array, at: number): void {
    release(this, vertex, vectors, at);
  }

  /** For a kernel. It shares its arrays with these restraints, and knows no twins. */
  get table(): RestraintTable {
    return { dim: this.dim, ranks: this.ranks, directions: this.directions };
  }

  releaseAll(vectors: Float64Array): void {
    const { ranks, dim } = this;
    for (let vertex = 0; vertex < ranks.length; vertex++)
      if (ranks[vertex] > 0) this.release(vertex, vectors, vertex * dim);
    for (const twins of this.twins) shareVector(twins, dim, vectors);
  }
}
