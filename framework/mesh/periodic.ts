import { sharedInts } from '../parallel/shared.js';
import type { Mesh } from './mesh.js';

/** A rigid map that carries one side of the boundary onto another, vertex for vertex and facet for facet. */
export interface Period {
  /** Row by row; the identity for a translation. */
  readonly rotation: readonly number[];
  readonly offset: readonly number[];
  /** Pairs (vertex, its image). A vertex on the axis of a rotation is its own image. */
  readonly pairs: Int32Array;
}

/** Writes to `out` the image of the point at `x[at]`: `rotation` times it, plus `offset`. */
export function imageOf({ rotation, offset }: Period, x: ArrayLike<number>, at: number, out: Float64Array): void {
  const dim = offset.length;
  for (let i = 0; i < dim; i++) {
    let sum = 0;
    for (let k = 0; k < dim; k++) sum += rotation[i * dim + k] * x[at + k];
    out[i] = sum + offset[i];
  }
}

/** For each vertex, the lowest of those that periods identify with it. */
export function representativesOf({ vertexCount, periods }: Mesh): Int32Array {
  const roots = Int32Array.from({ length: vertexCount }, (_, vertex) => vertex);
  const rootOf = (vertex: number): number => (roots[vertex] === vertex ? vertex : rootOf(roots[vertex]));
  for (const { pairs } of periods) {
    for (let at = 0; at < pairs.length; at += 2) {
      const [a, b] = [rootOf(pairs[at]), rootOf(pairs[at + 1])];
      roots[Math.max(a, b)] = Math.min(a, b);
    }
  }
  return sharedInts(roots.map(rootOf));
}
