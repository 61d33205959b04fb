import { IntList } from '../../framework/int-list.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { REQUIRED } from '../../framework/mesh/simplices.js';
import { incidenceOf } from '../../framework/mesh/topology.js';
import type { Midpoints } from './midpoints.js';

/** The ends of the edges of required lines, facets and cells. An edge may come more than once. */
export function requiredEdgesOf({ lines, facets, cells }: Mesh): number[] {
  const ends: number[] = [];
  for (const { size, count, vertices, marks } of [lines, facets, cells]) {
    for (let simplex = 0; simplex < count; simplex++) {
      if ((marks[simplex] & REQUIRED) === 0) continue;
      for (let i = simplex * size; i < (simplex + 1) * size; i++) {
        for (let j = simplex * size; j < i; j++) ends.push(vertices[j], vertices[i]);
      }
    }
  }
  return ends;
}

/** Which midpoint cannot be had without which. Any set of midpoints that holds all it needs gives a conforming mesh. */
export class Prerequisites {
  /** Pairs (a midpoint, one that needs it). */
  private readonly pairs = new IntList();

  add(needed: number, dependent: number): void {
    this.pairs.push(needed);
    this.pairs.push(dependent);
  }

  /** 1 for the midpoints of `edges`, and for all that need one of them. */
  dependentsOf(edges: readonly number[], midpoints: Midpoints): Uint8Array {
    const { items: pairs, length } = this.pairs;
    const { offsets, items } = incidenceOf({ size: 2, count: length / 2, vertices: pairs }, midpoints.vertexCount);
    const isDependent = new Uint8Array(midpoints.vertexCount);
    const pending: number[] = [];
    const reach = (midpoint: number): void => {
      if (midpoint < midpoints.first || isDependent[midpoint]) return;
      isDependent[midpoint] = 1;
      pending.push(midpoint);
    };
    for (let at = 0; at < edges.length; at += 2) reach(midpoints.find(edges[at], edges[at + 1]));
    for (const midpoint of pending) {
      for (let at = offsets[midpoint]; at < offsets[midpoint + 1]; at++) reach(pairs[2 * items[at] + 1]);
    }
    return isDependent;
  }
}
