import type { OnPatches } from '../../framework/fem/problem.js';
import { outerFacets, Surface, shareOutFacets, shareOutVertices } from '../../framework/fem/surface.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { carriedBetween, shareVector, type Twin } from '../../framework/mesh/twins.js';
import { Seam } from './seam.js';

/** Normals closer than this angle are one: above the rounding of cells of 0.1 at map coordinates. */
const SAME_DIRECTION = 1e-6;

/** For each vertex, orthonormal directions in which it is not free to move. Its `twins` move with it. */
export class Restraints {
  readonly ranks: Uint8Array;
  private readonly directions: Float64Array;
  private readonly rest: Float64Array;

  constructor(
    private readonly dim: number,
    vertexCount: number,
    private readonly twins: readonly (readonly Twin[])[],
  ) {
    this.ranks = new Uint8Array(vertexCount);
    this.directions = new Float64Array(vertexCount * dim * dim);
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

  /** Leaves of the vector at `vectors[at]` only what `vertex` is free to follow. */
  release(vertex: number, vectors: Float64Array, at: number): void {
    const { dim, directions } = this;
    const rank = this.ranks[vertex];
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

  releaseAll(vectors: Float64Array): void {
    const { ranks, dim } = this;
    for (let vertex = 0; vertex < ranks.length; vertex++)
      if (ranks[vertex] > 0) this.release(vertex, vectors, vertex * dim);
    for (const twins of this.twins) shareVector(twins, dim, vectors);
  }
}

function isFlat({ normals, sites }: Surface): boolean {
  for (let at = 0; at < normals.length; at += sites.size) {
    let cosine = 0;
    for (let k = 0; k < sites.size; k++) cosine += normals[k] * normals[at + k];
    if (1 - cosine * cosine > SAME_DIRECTION * SAME_DIRECTION) return false;
  }
  return true;
}

/** The part that each boundary vertex of one connectivity plays in the motion. */
export class BoundaryRoles {
  /** The vertices of each motion. */
  readonly driven: number[][];
  private readonly isDriven: Uint8Array;
  readonly seam: Seam;
  /** Outer patches without a motion: those that meet a moving one, and the vertices of the others. */
  private readonly sliding: Surface[] = [];
  private readonly resting: number[];

  constructor(mesh: Mesh, motions: readonly OnPatches[]) {
    const { facets } = mesh;
    const lists = shareOutFacets(mesh, motions);
    this.driven = shareOutVertices(mesh, lists);
    this.isDriven = new Uint8Array(mesh.vertexCount);
    this.seam = new Seam(mesh, this.driven);
    for (const vertex of [...this.driven.flat(), ...this.seam.driven]) this.isDriven[vertex] = 1;

    const moving = new Set(lists.flat());
    const patches = new Map<number, number[]>();
    for (const facet of outerFacets(mesh)) {
      if (moving.has(facet)) continue;
      if (!patches.has(facets.tags[facet])) patches.set(facets.tags[facet], []);
      patches.get(facets.tags[facet])?.push(facet);
    }
    const still: number[][] = [];
    for (const patch of patches.values()) {
      const surface = new Surface(mesh, patch);
      if (surface.sites.vertices.some((vertex) => this.isDriven[vertex])) this.sliding.push(surface);
      else still.push(patch);
    }
    this.resting = shareOutVertices(mesh, still).flat();
  }

  /**
   * A sliding vertex keeps to the planes of all its facets, so on a curved patch it stays, or follows a straight
   * generator. A driven vertex yields only to patches that are flat as a whole: its `displacements` are trimmed here.
   */
  restrain(mesh: Mesh, displacements: Float64Array): Restraints {
    const { dim, vertexCount, coordinates } = mesh;
    const restraints = new Restraints(dim, vertexCount, this.seam.twins);
    for (const surface of this.sliding) {
      const { normals, areas, sites } = surface.measure(coordinates);
      // The largest facet has the most exact normal, and sharing it keeps the patch in one plane.
      const largest = areas.reduce((best, area, facet) => (area > areas[best] ? facet : best), 0);
      const flat = isFlat(surface);
      for (let i = 0; i < sites.vertices.length; i++) {
        const vertex = sites.vertices[i];
        if (flat || !this.isDriven[vertex]) restraints.add(vertex, normals, flat ? largest * dim : i - (i % dim));
      }
    }
    for (const { vertex, normal } of this.seam.pivots) restraints.add(vertex, normal, 0);
    for (const vertex of this.resting) restraints.pin(vertex);
    restraints.shareAmongTwins();
    restraints.releaseAll(displacements);
    for (const vertex of [...this.driven.flat(), ...this.seam.driven]) restraints.pin(vertex);
    return restraints;
  }
}
