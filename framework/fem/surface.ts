import type { SparseMatrix } from '../linalg/sparse.js';
import type { Mesh } from '../mesh/mesh.js';
import { verticesOf, withTag } from '../mesh/simplices.js';
import { cellsAround, facetSides, findSimplexWith, perConnectivity, sideVertices } from '../mesh/topology.js';
import { sharedInts } from '../parallel/shared.js';
import { layoutOf } from './layout.js';
import type { OnPatches } from './problem.js';
import { simplexRule } from './quadrature.js';
import type { Sites } from './sampler.js';

/** A quantity per area at a quadrature point, which is numbered `facet * size + q` as samples of degree 2 are. */
export type Density = (point: number, facet: number) => number;

/** The facets that have a cell on one side only. */
export const outerFacets = perConnectivity((mesh): number[] => {
  const { cells, facets } = mesh;
  const around = cellsAround(mesh);
  const found: number[] = [];
  for (const [facet, side] of facetSides(mesh).entries()) {
    if (findSimplexWith(cells, around, verticesOf(facets, facet), Math.floor(side / cells.size)) < 0) found.push(facet);
  }
  return found;
});

/** The facets of each entry. One that several entries name goes to the first. */
export function shareOutFacets({ facets }: Mesh, entries: readonly OnPatches[]): number[][] {
  const isTaken = new Uint8Array(facets.count);
  return entries.map(({ patches }) => {
    const taken: number[] = [];
    for (const facet of patches.flatMap((patch) => [...withTag(facets, patch)])) {
      if (!isTaken[facet]) taken.push(facet);
      isTaken[facet] = 1;
    }
    return taken;
  });
}

/** The vertices of each list of facets, ascending. One that several lists have goes to the first. */
export function shareOutVertices({ facets, vertexCount }: Mesh, lists: readonly (readonly number[])[]): number[][] {
  const owners = new Int32Array(vertexCount).fill(-1);
  for (let list = lists.length - 1; list >= 0; list--) {
    for (const facet of lists[list]) {
      for (let i = 0; i < facets.size; i++) owners[facets.vertices[facet * facets.size + i]] = list;
    }
  }
  const shares = lists.map((): number[] => []);
  for (let vertex = 0; vertex < vertexCount; vertex++) if (owners[vertex] >= 0) shares[owners[vertex]].push(vertex);
  return shares;
}

/** Some facets of a mesh in two or three dimensions, each facing out of a cell, and the integrals over them. */
export class Surface {
  readonly sites: Required<Sites>;
  /** Unit normals and areas, as of the last `measure`. */
  readonly normals: Float64Array;
  readonly areas: Float64Array;

  constructor(
    private readonly mesh: Mesh,
    readonly facets: readonly number[],
  ) {
    const { dim, cells } = mesh;
    const sides = facets.map((facet) => facetSides(mesh)[facet]);
    this.sites = {
      size: dim,
      count: facets.length,
      vertices: sharedInts(sides.flatMap((side) => sideVertices(cells, side))),
      cells: sharedInts(sides.map((side) => Math.floor(side / cells.size))),
    };
    this.normals = new Float64Array(facets.length * dim);
    this.areas = new Float64Array(facets.length);
  }

  measure(x: Float64Array): this {
    const { normals, areas } = this;
    const { size: dim, count, vertices } = this.sites;
    for (let facet = 0; facet < count; facet++) {
      const at = facet * dim;
      const o = vertices[at] * dim;
      const a = vertices[at + 1] * dim;
      if (dim === 2) {
        normals[at] = x[a + 1] - x[o + 1];
        normals[at + 1] = x[o] - x[a];
      } else {
        const b = vertices[at + 2] * dim;
        for (let k = 0, p = 1, q = 2; k < 3; p = q, q = k++) {
          normals[at + k] =
            ((x[a + p] - x[o + p]) * (x[b + q] - x[o + q]) - (x[a + q] - x[o + q]) * (x[b + p] - x[o + p])) / 2;
        }
      }
      let squared = 0;
      for (let k = at; k < at + dim; k++) squared += normals[k] * normals[k];
      areas[facet] = Math.sqrt(squared);
      for (let k = at; k < at + dim; k++) normals[k] /= areas[facet];
    }
    return this;
  }

  /** The normal component of a vector field that is given at the vertices. */
  normalPart(vectors: Float64Array): Density {
    const { size: dim, vertices } = this.sites;
    const { points } = simplexRule(dim - 1, 2);
    return (point, facet) => {
      let sum = 0;
      for (let i = 0; i < dim; i++) {
        const hat = points[(point - facet * dim) * dim + i];
        const at = vertices[facet * dim + i] * dim;
        for (let k = 0; k < dim; k++) sum += hat * vectors[at + k] * this.normals[facet * dim + k];
      }
      return sum;
    };
  }

  /** Adds the integral of `density v`. */
  addLoadTo(load: Float64Array, density: Density): void {
    const { size, count, vertices } = this.sites;
    const { points } = simplexRule(size - 1, 2);
    for (let facet = 0; facet < count; facet++) {
      for (let q = 0; q < size; q++) {
        const amount = (density(facet * size + q, facet) * this.areas[facet]) / size;
        for (let i = 0; i < size; i++) load[vertices[facet * size + i]] += amount * points[q * size + i];
      }
    }
  }

  /** Adds the integral of `density u v`. */
  addMassTo({ values }: SparseMatrix, density: Density): void {
    const { size, count, vertices, cells } = this.sites;
    const { points } = simplexRule(size - 1, 2);
    const { slots } = layoutOf(this.mesh);
    const corners = new Int32Array(size);
    for (let facet = 0; facet < count; facet++) {
      const base = cells[facet] * (size + 1);
      for (let i = 0; i < size; i++) {
        for (corners[i] = 0; this.mesh.cells.vertices[base + corners[i]] !== vertices[facet * size + i]; ) corners[i]++;
      }
      for (let q = 0; q < size; q++) {
        const amount = (density(facet * size + q, facet) * this.areas[facet]) / size;
        for (let i = 0; amount !== 0 && i < size; i++) {
          const at = (base + corners[i]) * (size + 1);
          for (let j = 0; j < size; j++)
            values[slots[at + corners[j]]] += amount * points[q * size + i] * points[q * size + j];
        }
      }
    }
  }
}
