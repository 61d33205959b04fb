// The first term of a field's Taylor series that its elements lack: cubic at degree 2, and quadratic for a linear field on a patch.
import { factorize, solveFactorized, solveLower } from '../../framework/geometry/cholesky.js';
import { Spectrum } from '../../framework/geometry/spectrum.js';
import { tensorIndex, tensorSize } from '../../framework/geometry/tensor.js';
import { IntSet, withRoom } from '../../framework/int-list.js';
import type { Incidence } from '../../framework/mesh/topology.js';

/** Terms that a stencil cannot see, as across a mesh one cell thick, come out as zero through this penalty. */
const RIDGE = 1e-9;
/** Keeps the shape of a stencil of nearly flat cells invertible. */
const SHAPE_FLOOR = 1e-13;
/** A stencil takes further rings until it has so many nodes for each coefficient, or this many rings. */
const NODES_PER_TERM = 1.5;
const MOST_RINGS = 3;

/** The elements that a field lives on, as plain data for workers. Regions share no site, so that a kink between them is not fitted. */
export interface FitElements {
  readonly dim: number;
  /** The dimension of the elements. */
  readonly rank: number;
  readonly degree: number;
  /** Of all nodes of the mesh. */
  readonly coordinates: Float64Array;
  /** For each element, its nodes, and the sites at its corners. */
  readonly nodes: Int32Array;
  readonly corners: Int32Array;
  /** By site, its vertex and its elements. */
  readonly vertices: Int32Array;
  readonly around: Incidence;
}

/** The ascending lists of axes of each length up to `order`. */
function monomialsOf(rank: number, order: number): number[][] {
  const all: number[][] = [[]];
  for (const axes of all) for (let k = axes.at(-1) ?? 0; k < rank && axes.length < order; k++) all.push([...axes, k]);
  return all;
}

/** Writes T(Bξ, …, Bξ) as a tensor in ξ. `basis` has a row of `from` numbers for each of the `to` axes of ξ. It overwrites T. */
export function changeAxes(
  tensor: Float64Array,
  order: number,
  from: number,
  to: number,
  basis: Float64Array,
  spare: Float64Array,
): void {
  for (let turn = 0, length = from ** order; turn < order; turn++) {
    // The last index is contracted, and the new one comes first.
    const rest = length / from;
    length = rest * to;
    for (let a = 0; a < to; a++) {
      for (let i = 0; i < rest; i++) {
        let sum = 0;
        for (let k = 0; k < from; k++) sum += basis[a * from + k] * tensor[i * from + k];
        spare[a * rest + i] = sum;
      }
    }
    for (let i = 0; i < length; i++) tensor[i] = spare[i];
  }
}

/** Fits a polynomial of one degree more than the elements' to the nodes around a site, by least squares, in axes where they lie round. */
export class LeadingTermFit {
  readonly order: number;
  /** `rank` rows of `dim` numbers, which take an offset in space to the round axes ξ. */
  readonly rounding: Float64Array;
  /** `rank` orthonormal rows of `dim` numbers, along which the elements lie. */
  readonly tangents: Float64Array;
  private readonly monomials: readonly number[][];
  /** The monomials up to twice the order. Each is an earlier one, its parent, times the offset along an axis. */
  private readonly products: { readonly parents: Int32Array; readonly axes: Int32Array; readonly values: Float64Array };
  /** Their sums over the stencil, and which of those each entry of the normal matrix is. */
  private readonly moments: Float64Array;
  private readonly momentOf: Int32Array;
  /** For each entry of a full symmetric tensor, its monomial, and how many entries share that. */
  private readonly entries: readonly { readonly term: number; readonly share: number }[];
  private readonly stencil = new IntSet();
  private readonly sites = new IntSet();
  private readonly spectrum: Spectrum;
  private readonly shape: Float64Array;
  private readonly normalMatrix: Float64Array;
  private readonly coefficients: Float64Array;
  private readonly column: Float64Array;
  private offsets = new Float64Array(0);
  private design = new Float64Array(0);
  private isSolvable = false;

  constructor(readonly support: FitElements) {
    const { dim, rank, degree, coordinates, vertices } = support;
    this.order = degree + 1;
    this.monomials = monomialsOf(rank, this.order);
    const products = monomialsOf(rank, 2 * this.order);
    const keys = products.map(String);
    this.products = {
      parents: Int32Array.from(products, (axes) => keys.indexOf(String(axes.slice(0, -1)))),
      axes: Int32Array.from(products, (axes) => axes.at(-1) ?? 0),
      values: new Float64Array(products.length).fill(1),
    };
    this.moments = new Float64Array(products.length);
    this.momentOf = Int32Array.from(
      this.monomials.flatMap((a, i, all) => all.slice(0, i + 1).map((b) => keys.indexOf(String([...a, ...b].sort())))),
    );
    const terms = Array.from({ length: rank ** this.order }, (_, entry) => {
      const axes = Array.from({ length: this.order }, (_, place) => Math.floor(entry / rank ** place) % rank);
      return keys.indexOf(String(axes.sort()));
    });
    this.entries = terms.map((term) => ({ term, share: 1 / terms.filter((other) => other === term).length }));
    this.stencil.reserve(coordinates.length / dim);
    this.sites.reserve(vertices.length);
    this.spectrum = new Spectrum(dim);
    this.tangents = new Float64Array(rank * dim).map((_, at) => Number(at % (dim + 1) === 0));
    this.shape = new Float64Array(tensorSize(dim));
    this.rounding = new Float64Array(rank * dim);
    this.normalMatrix = new Float64Array(tensorSize(this.monomials.length));
    this.coefficients = new Float64Array(this.monomials.length);
    this.column = new Float64Array(rank);
  }

  centreOn(site: number): void {
    this.gather(site);
    if (this.support.rank < this.support.dim) this.findTangents(site);
    this.isSolvable = this.measureShape(site) && this.factorise();
  }

  /** Writes the symmetric tensor T of the term T(ξ, …, ξ), in the round axes. It is zero where it is below `noise`. */
  fit(values: Float64Array, components: number, component: number, noise: number, out: Float64Array): void {
    const { design, coefficients, entries } = this;
    const { items, length } = this.stencil;
    const terms = coefficients.fill(0).length;
    const base = values[items[0] * components + component];
    for (let n = 1; n < length && this.isSolvable; n++) {
      const rise = values[items[n] * components + component] - base;
      for (let term = 0; term < terms; term++) coefficients[term] += design[n * terms + term] * rise;
    }
    if (this.isSolvable) solveFactorized(this.normalMatrix, terms, coefficients, 0);
    let size = 0;
    for (let at = 0; at < entries.length; at++) {
      out[at] = coefficients[entries[at].term] * entries[at].share;
      size += Math.abs(out[at]);
    }
    if (!(size > noise)) out.fill(0);
  }

  private gather(centre: number): void {
    const { stencil, sites } = this;
    const { rank, nodes, corners, around, vertices } = this.support;
    const size = (nodes.length * (rank + 1)) / corners.length;
    for (const set of [stencil, sites]) set.clear();
    sites.add(centre);
    stencil.add(vertices[centre]);
    for (let ring = 0, done = 0; ring < MOST_RINGS && stencil.length < NODES_PER_TERM * this.monomials.length; ring++) {
      for (const end = sites.length; done < end; done++) {
        for (let at = around.offsets[sites.items[done]]; at < around.offsets[sites.items[done] + 1]; at++) {
          const element = around.items[at];
          for (let i = 0; i < size; i++) stencil.add(nodes[element * size + i]);
          for (let i = 0; i <= rank; i++) sites.add(corners[element * (rank + 1) + i]);
        }
      }
    }
  }

  /** Across the mean of the facets' normals, whichever way each faces. */
  private findTangents(site: number): void {
    const { shape, spectrum, tangents } = this;
    const { dim, rank, coordinates: x, corners, vertices, around } = this.support;
    shape.fill(0);
    for (let at = around.offsets[site]; at < around.offsets[site + 1]; at++) {
      const [o, a, b] = [0, 1, rank].map((i) => dim * vertices[corners[around.items[at] * dim + i]]);
      const along = (to: number, k: number): number => x[to + (k % dim)] - x[o + (k % dim)];
      const normal =
        dim === 2
          ? [along(a, 1), -along(a, 0)]
          : [0, 1, 2].map((k) => along(a, k + 1) * along(b, k + 2) - along(a, k + 2) * along(b, k + 1));
      const area = Math.hypot(...normal);
      for (let i = 0; i < dim; i++)
        for (let j = 0; j <= i; j++) shape[tensorIndex(i, j)] += (normal[i] * normal[j]) / area;
    }
    spectrum.decompose(shape, 0);
    const across = spectrum.values.indexOf(Math.max(...spectrum.values));
    for (let a = 0; a < rank; a++)
      tangents.set(spectrum.vectors.subarray(((across + 1 + a) % dim) * dim).subarray(0, dim), a * dim);
  }

  private measureShape(site: number): boolean {
    const { shape, tangents, rounding, column } = this;
    const { dim, rank, coordinates: x, vertices } = this.support;
    const { items, length } = this.stencil;
    this.offsets = withRoom(this.offsets, length * rank);
    const { offsets } = this;
    shape.fill(0);
    for (let n = 0; n < length; n++) {
      for (let a = 0; a < rank; a++) {
        let offset = 0;
        for (let k = 0; k < dim; k++)
          offset += tangents[a * dim + k] * (x[items[n] * dim + k] - x[vertices[site] * dim + k]);
        offsets[n * rank + a] = offset;
        for (let b = 0; b <= a; b++)
          shape[tensorIndex(a, b)] += ((a === b ? 1 + SHAPE_FLOOR : 1) * offset * offsets[n * rank + b]) / length;
      }
    }
    rounding.set(tangents);
    if (!factorize(shape, rank)) return false;
    for (let n = 0; n < length; n++) solveLower(shape, rank, offsets, n * rank);
    for (let k = 0; k < dim; k++) {
      for (let a = 0; a < rank; a++) column[a] = tangents[a * dim + k];
      solveLower(shape, rank, column, 0);
      for (let a = 0; a < rank; a++) rounding[a * dim + k] = column[a];
    }
    return true;
  }

  private factorise(): boolean {
    const { monomials, offsets, normalMatrix, moments, momentOf } = this;
    const { parents, axes, values } = this.products;
    const { rank } = this.support;
    const { length } = this.stencil;
    const terms = monomials.length;
    this.design = withRoom(this.design, length * terms);
    const { design } = this;
    moments.fill(0)[0] = length;
    for (let n = 0; n < length; n++) {
      for (let k = 1; k < values.length; k++) {
        values[k] = values[parents[k]] * offsets[n * rank + axes[k]];
        moments[k] += values[k];
      }
      for (let term = 0; term < terms; term++) design[n * terms + term] = values[term];
    }
    for (let entry = 0; entry < momentOf.length; entry++) normalMatrix[entry] = moments[momentOf[entry]];
    for (let term = rank + 1; term < terms; term++)
      normalMatrix[tensorIndex(term, term)] += RIDGE * length * 10 ** monomials[term].length;
    return factorize(normalMatrix, terms);
  }
}
