import { movedMesh } from '../../framework/mesh/mesh.js';
import { verticesAround } from '../../framework/mesh/topology.js';
import { sharedBytes, sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import { CORNER } from '../surface/classify.js';
import type { Shaped } from '../surface/geometry.js';

/** The vertices at which a mesh breaks a promise. */
export type Check = (shaped: Shaped) => readonly number[];

/**
 * Changes a mesh, whose coordinates are its own to write to, and keeps the numbers of its vertices. Those that are `held` have
 * become corners, and no edge or face between them may flip.
 */
export type Attempt = (shaped: Shaped, held: Uint8Array) => Shaped;

/**
 * What an attempt makes of `start`, which passes the check. Wherever the result does not, the attempt is made again with the
 * vertices there held, and ever more around them. So the result passes, if only by being `start` itself.
 */
export function heldBack(start: Shaped, check: Check, attempt: Attempt): Shaped {
  const { mesh, geometry } = start;
  const held = sharedBytes(mesh.vertexCount);
  for (let rings = 0; ; rings = 2 * rings || 1) {
    const vertexPieces = sharedInts(geometry.vertexPieces.map((piece, v) => (held[v] ? CORNER : piece)));
    const copy = { mesh: movedMesh(mesh, sharedFloats(mesh.coordinates)), geometry: { ...geometry, vertexPieces } };
    const tried = attempt(copy, held);
    const result = { mesh: tried.mesh, geometry: { ...tried.geometry, vertexPieces: geometry.vertexPieces } };
    const faulty = check(result);
    if (faulty.length === 0) return result;
    if (!holdAround(start, faulty, rings, held)) return start;
  }
}

/** Holds the vertices and `rings` around them, or as many more as it takes to reach a free one. False if there is none. */
function holdAround({ mesh }: Shaped, vertices: readonly number[], rings: number, held: Uint8Array): boolean {
  const { offsets, items } = verticesAround(mesh);
  const reached = new Set(vertices);
  let hasGrown = false;
  for (let ring = 0, front = [...reached]; front.length > 0 && (ring <= rings || !hasGrown); ring++) {
    const next: number[] = [];
    for (const vertex of front) {
      hasGrown ||= !held[vertex];
      held[vertex] = 1;
      for (const neighbour of items.subarray(offsets[vertex], offsets[vertex + 1])) {
        if (!reached.has(neighbour)) next.push(neighbour);
        reached.add(neighbour);
      }
    }
    front = next;
  }
  return hasGrown;
}
