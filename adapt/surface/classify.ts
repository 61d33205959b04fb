import { isSurface, type Mesh } from '../../framework/mesh/mesh.js';
import { type Incidence, incidenceOf } from '../../framework/mesh/topology.js';
import { sharedInts } from '../../framework/parallel/shared.js';
import type { SimplexList } from './web.js';

/** The simplices of one dimension that adaptation keeps track of, each with the piece that it belongs to. */
export interface Stratum extends SimplexList {
  readonly pieces: Int32Array;
}

/** The simplices whose pieces are `wanted`; the stratum itself if all are. */
export function selectPieces(stratum: Stratum, wanted: (piece: number) => boolean): Stratum {
  const { size, vertices, pieces } = stratum;
  if (pieces.every(wanted)) return stratum;
  const kept = sharedInts(pieces.filter(wanted));
  return {
    size,
    count: kept.length,
    pieces: kept,
    vertices: sharedInts(vertices.filter((_, i) => wanted(pieces[(i / size) | 0]))),
  };
}

/** The piece of every vertex that can neither move nor go. */
export const CORNER = 0;

/** For each vertex, the piece within which it is free to move. `strata` run from edges to cells. */
export function classifyVertices(
  mesh: Mesh,
  strata: readonly Stratum[],
  pieces: readonly { isRequired: boolean }[],
  corners: readonly number[],
): Int32Array {
  const vertexPieces = sharedInts(mesh.vertexCount);
  for (const { size, vertices, pieces: ofSimplex } of strata.toReversed()) {
    for (let i = 0; i < vertices.length; i++) vertexPieces[vertices[i]] = ofSimplex[(i / size) | 0];
  }
  const balls = (isSurface(mesh) ? strata : strata.slice(0, -1)).map((stratum) => ({
    stratum,
    around: incidenceOf(stratum, mesh.vertexCount),
  }));
  for (let v = 0; v < mesh.vertexCount; v++) {
    let lowest: Ball | undefined;
    for (const ball of balls) {
      const { offsets, items } = ball.around;
      if (offsets[v] < offsets[v + 1]) lowest ??= ball;
      for (let at = offsets[v]; lowest && at < offsets[v + 1] && vertexPieces[v] !== CORNER; at++) {
        const piece = ball.stratum.pieces[items[at]];
        // Pieces that only touch at a vertex, such as a line through a sheet, leave it nowhere to go.
        const isFree = ball === lowest ? piece === vertexPieces[v] : liesWithin(lowest, ball, piece, v);
        if (!isFree || pieces[piece].isRequired) vertexPieces[v] = CORNER;
      }
    }
  }
  for (const corner of corners) vertexPieces[corner] = CORNER;
  return vertexPieces;
}

interface Ball {
  readonly stratum: Stratum;
  readonly around: Incidence;
}

/** Whether each `inner` simplex at a vertex is a face of an `outer` one of the piece. */
function liesWithin(inner: Ball, outer: Ball, piece: number, vertex: number): boolean {
  const [small, large] = [inner.stratum, outer.stratum];
  const isFace = (face: number, simplex: number): boolean => {
    let shared = 0;
    for (let i = face * small.size; i < (face + 1) * small.size; i++) {
      for (let j = simplex * large.size; j < (simplex + 1) * large.size; j++) {
        if (small.vertices[i] === large.vertices[j]) shared++;
      }
    }
    return shared === small.size;
  };
  const simplicesOf = ({ around }: Ball): Int32Array =>
    around.items.subarray(around.offsets[vertex], around.offsets[vertex + 1]);
  const candidates = simplicesOf(outer);
  return simplicesOf(inner).every((face) =>
    candidates.some((simplex) => large.pieces[simplex] === piece && isFace(face, simplex)),
  );
}
