import type { Mesh } from '../../framework/mesh/mesh.js';
import { REQUIRED, type Simplices } from '../../framework/mesh/simplices.js';
import {
  cellsAcross,
  cellsAround,
  findSimplexWith,
  type Incidence,
  incidenceOf,
  sideVertices,
} from '../../framework/mesh/topology.js';
import { sharedBytes, sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import { Flatness } from './flatness.js';
import { type Label, labelsOf } from './labels.js';

/** The simplices of one dimension that adaptation keeps track of, each with the piece that it belongs to. */
export interface Stratum {
  readonly size: number;
  readonly count: number;
  readonly vertices: Int32Array;
  readonly pieces: Int32Array;
}

/** Pieces are the regions, and the connected flat stretches of one label: patches, ridges and so on down. */
export interface Pieces {
  readonly dimensions: Uint8Array;
  /** 1 where the piece's simplices must stay as they are. */
  readonly required: Uint8Array;
  /** Orthonormal directions within piece `p`, from `p * dim * dim`; none for regions. */
  readonly axes: Float64Array;
}

/** The piece of every vertex that can neither move nor go. */
export const CORNER = 0;

export interface Stratification {
  /** Edges first, cells last. */
  readonly strata: Stratum[];
  readonly pieces: Pieces;
  /** By piece; absent for pieces that were found, not listed in the mesh. */
  readonly labels: (Label | undefined)[];
  /** For each vertex, the piece of lowest dimension that holds it. */
  readonly vertexPieces: Int32Array;
}

interface Piece {
  readonly dimension: number;
  readonly label?: Label;
  readonly required?: boolean;
  readonly axes?: Float64Array;
}

/** A stratum while it is being collected. */
interface Collection {
  readonly size: number;
  readonly vertices: number[];
  readonly labels: (Label | undefined)[];
}

/** The label of an unlisted facet of a required cell. */
const SHIELD: Label = { tag: 0, extraTags: [], marks: REQUIRED };
const isRequired = (label: Label | undefined): boolean => ((label?.marks ?? 0) & REQUIRED) !== 0;

/** Finds what adaptation must keep: interfaces between regions, then the borders of flat pieces, down to corners. */
export function stratify(mesh: Mesh): Stratification {
  const { dim, cells } = mesh;
  const regions = labelsOf(cells);
  const pieces: Piece[] = [{ dimension: 0 }, ...regions.distinct.map((label) => ({ dimension: dim, label }))];
  const cellPieces = sharedInts(regions.indices);
  for (let cell = 0; cell < cells.count; cell++) cellPieces[cell]++;
  const strata: Stratum[] = [{ size: cells.size, count: cells.count, vertices: cells.vertices, pieces: cellPieces }];

  const flatness = new Flatness(mesh);
  let level = collect(mesh.facets);
  if (pieces.length > 2 || isRequired(pieces[1].label)) addInterfaces(mesh, cellPieces, pieces, level);
  while (level.size > 1) {
    const size = level.size - 1;
    const borders = size > 2 ? { size, vertices: [], labels: [] } : collect(size === 2 ? mesh.lines : mesh.points);
    strata.unshift(cutIntoPieces(mesh, flatness, level, borders, pieces));
    level = borders;
  }

  const axes = sharedFloats(pieces.length * dim * dim);
  for (const [index, piece] of pieces.entries()) axes.set(piece.axes ?? [], index * dim * dim);
  return {
    strata,
    pieces: {
      dimensions: sharedBytes(pieces.map((piece) => piece.dimension)),
      required: sharedBytes(pieces.map((piece) => Number(piece.required ?? false))),
      axes,
    },
    labels: pieces.map((piece) => piece.label),
    vertexPieces: classifyVertices(mesh, strata, pieces, level.vertices),
  };
}

function collect(simplices: Simplices): Collection {
  const { distinct, indices } = labelsOf(simplices);
  return {
    size: simplices.size,
    vertices: Array.from(simplices.vertices),
    labels: Array.from(indices, (i) => distinct[i]),
  };
}

function indexed({ size, vertices }: Collection, vertexCount: number): { list: Stratum; around: Incidence } {
  const count = vertices.length / size;
  const list = { size, count, vertices: sharedInts(vertices), pieces: sharedInts(count) };
  return { list, around: incidenceOf(list, vertexCount) };
}

/** Adds the facets that part two regions or bound a required cell, where the mesh does not list them. */
function addInterfaces(mesh: Mesh, cellPieces: Int32Array, pieces: readonly Piece[], facets: Collection): void {
  const across = cellsAcross(mesh);
  const { list, around } = indexed(facets, mesh.vertexCount);
  for (let side = 0; side < across.length; side++) {
    const cell = Math.floor(side / mesh.cells.size);
    const other = across[side];
    if (other > cell) continue;
    const shielded =
      isRequired(pieces[cellPieces[cell]].label) || (other >= 0 && isRequired(pieces[cellPieces[other]].label));
    if (!shielded && (other < 0 || cellPieces[cell] === cellPieces[other])) continue;
    const facet = sideVertices(mesh.cells, side);
    if (!shielded && findSimplexWith(list, around, facet) >= 0) continue;
    facets.vertices.push(...facet);
    facets.labels.push(shielded ? SHIELD : undefined);
  }
}

/** Groups the simplices of `level` into flat pieces, and adds the faces between pieces to `borders`. */
function cutIntoPieces(
  mesh: Mesh,
  flatness: Flatness,
  level: Collection,
  borders: Collection,
  pieces: Piece[],
): Stratum {
  const { size, labels } = level;
  const { list, around } = indexed(level, mesh.vertexCount);
  const listed = indexed(borders, mesh.vertexCount);
  const face = new Int32Array(size - 1);
  const sharers: number[] = [];
  const opposites: number[] = [];

  const findSharers = (): void => {
    sharers.length = opposites.length = 0;
    for (let at = around.offsets[face[0]]; at < around.offsets[face[0] + 1]; at++) {
      const simplex = around.items[at];
      let outside = 0;
      let opposite = -1;
      for (let i = simplex * size; i < (simplex + 1) * size && outside < 2; i++) {
        let k = 0;
        while (k < face.length && face[k] !== list.vertices[i]) k++;
        if (k < face.length) continue;
        outside++;
        opposite = list.vertices[i];
      }
      if (outside > 1) continue;
      sharers.push(simplex);
      opposites.push(opposite);
    }
  };

  for (let seed = 0; seed < list.count; seed++) {
    if (list.pieces[seed] !== CORNER) continue;
    const label = labels[seed];
    const members = [seed];
    const vertices = new Set<number>();
    list.pieces[seed] = pieces.length;
    for (const simplex of members) {
      for (let skip = 0; skip < size; skip++) {
        vertices.add(list.vertices[simplex * size + skip]);
        for (let k = 0; k < face.length; k++) face[k] = list.vertices[simplex * size + (k < skip ? k : k + 1)];
        if (findSimplexWith(listed.list, listed.around, face) >= 0) continue;
        findSharers();
        const other = sharers[0] + sharers[1] - simplex;
        const mayJoin = sharers.length === 2 && labels[other] === label && !isRequired(label);
        // Both simplices ask; only the first needs the answer once they are in one piece.
        if (mayJoin && simplex !== sharers[0] && list.pieces[other] !== CORNER) continue;
        if (mayJoin && flatness.continues(face, opposites[0], opposites[1])) {
          if (list.pieces[other] === CORNER) members.push(other);
          list.pieces[other] = pieces.length;
        } else if (simplex === sharers[0]) {
          borders.vertices.push(...face);
          borders.labels.push(undefined);
        }
      }
    }
    const axes = flatness.axesOf([...vertices], size - 1);
    pieces.push({
      dimension: size - 1,
      label: label === SHIELD ? undefined : label,
      required: isRequired(label),
      axes,
    });
  }
  return list;
}

function classifyVertices(
  mesh: Mesh,
  strata: readonly Stratum[],
  pieces: readonly Piece[],
  corners: readonly number[],
): Int32Array {
  const { dim } = mesh;
  const { offsets, items } = cellsAround(mesh);
  const vertexPieces = sharedInts(mesh.vertexCount);
  for (let v = 0; v < mesh.vertexCount; v++) vertexPieces[v] = strata[dim - 1].pieces[items[offsets[v]]];
  for (const corner of corners) vertexPieces[corner] = CORNER;

  const classified = new Uint8Array(mesh.vertexCount);
  for (const { size, vertices, pieces: ofSimplex } of strata.slice(0, -1)) {
    for (let i = 0; i < vertices.length; i++) {
      const vertex = vertices[i];
      const current = vertexPieces[vertex];
      const piece = ofSimplex[Math.floor(i / size)];
      if (current === CORNER || current === piece) continue;
      if (pieces[piece].required) vertexPieces[vertex] = CORNER;
      else if (!classified[vertex]) vertexPieces[vertex] = piece;
      // Pieces that only touch at a vertex, such as a line through a sheet, leave it nowhere to go.
      else if (!liesWithin(pieces[current], pieces[piece], dim)) vertexPieces[vertex] = CORNER;
      classified[vertex] = 1;
    }
  }
  return vertexPieces;
}

/** The squared sine below which a direction lies in a flat. Rounding in the frames of tiny pieces stays under it. */
const PARALLEL = 1e-10;

function liesWithin(inner: Piece, outer: Piece, dim: number): boolean {
  const [small, large] = [inner.axes ?? [], outer.axes ?? []];
  let squaredProjection = 0;
  for (let i = 0; i < small.length; i += dim) {
    for (let j = 0; j < large.length; j += dim) {
      let dot = 0;
      for (let k = 0; k < dim; k++) dot += small[i + k] * large[j + k];
      squaredProjection += dot * dot;
    }
  }
  return inner.dimension < outer.dimension && squaredProjection > inner.dimension - PARALLEL;
}
