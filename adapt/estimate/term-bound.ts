// A quadratic form Q with |T(x, …, x)| ≤ (xᵀQx)^(order/2), for the leading terms T of a field at several instants.
import { Spectrum } from '../../framework/geometry/spectrum.js';
import { tensorSize } from '../../framework/geometry/tensor.js';
import { changeAxes, type LeadingTermFit } from './leading-term.js';

/** By degree. One finds the best axes of a quadratic. A cubic only nears its own: from the mesh's, more gain under 2% of the error. */
const ROUNDS = [0, 1, 3];
/** The least eigenvalue that one round sees, as a share of their sum. */
const LEAST_SHARE = 1e-12;

/** Looks for the axes in which the terms have their least norm for their volume: those where S = Σ T₍₁₎ T₍₁₎ᵀ is round. */
export class LeadingTermBound {
  /** By instant and component, in the present axes. */
  private readonly terms: Float64Array[];
  /** Rows that take an offset in space to the present axes. */
  private readonly axes: Float64Array;
  private readonly turn: Float64Array;
  private readonly moments: Float64Array;
  private readonly spare: Float64Array;
  private readonly spectrum: Spectrum;

  constructor(
    private readonly fit: LeadingTermFit,
    instants: number,
    private readonly components: number,
  ) {
    const { dim, rank } = fit.support;
    this.terms = Array.from({ length: instants * components }, () => new Float64Array(rank ** fit.order));
    this.axes = new Float64Array(rank * dim);
    this.turn = new Float64Array(rank * rank);
    this.moments = new Float64Array(tensorSize(rank));
    this.spare = new Float64Array(dim ** fit.order);
    this.spectrum = new Spectrum(rank);
  }

  /** Takes the terms at the centre of the fit, in units of the `magnitude`, and finds their axes. */
  gather(histories: readonly Float64Array[], magnitude: number, noise: number): void {
    const { fit, terms, components } = this;
    for (let n = 0; n < terms.length; n++) {
      const term = terms[n];
      fit.fit(histories[Math.floor(n / components)], components, n % components, noise, term);
      for (let i = 0; i < term.length; i++) term[i] /= magnitude;
    }
    this.axes.set(fit.rounding);
    for (let round = 0; round < ROUNDS[fit.support.degree]; round++) this.improveAxes();
  }

  /** Writes Q + least I in space, and returns its determinant along the elements. */
  write(least: number, bounds: Float64Array, at: number): number {
    const { fit, axes, moments, spectrum } = this;
    const { dim, rank } = fit.support;
    const scale = this.greatestSquare() ** (1 / fit.order);
    for (let a = 0, entry = 0; a < rank; a++)
      for (let b = 0; b <= a; b++)
        moments[entry++] = scale * product(axes, a * dim, b * dim, 1, dim) + (a === b ? least : 0);
    spectrum.decompose(moments, 0);
    let [determinant, across] = [1, 0];
    for (let a = 0; a < rank; a++) {
      determinant *= Math.max(spectrum.values[a], least);
      across = Math.max(across, spectrum.values[a]);
    }
    for (let i = 0, entry = at; i < dim; i++) {
      for (let j = 0; j <= i; j++, entry++) {
        bounds[entry] = scale * product(axes, i, j, dim, rank) + (i === j ? least : 0);
        // Across a patch the cells are as short as along it, or they would stand on edge.
        if (rank < dim) bounds[entry] += across * (Number(i === j) - product(fit.tangents, i, j, dim, rank));
      }
    }
    return determinant;
  }

  /** Stretches each eigenvector of S by λ^(−1/(2 order)). */
  private improveAxes(): void {
    const { fit, terms, axes, turn, moments, spare, spectrum } = this;
    const { dim, rank } = fit.support;
    const rest = terms[0].length / rank;
    let trace = 0;
    for (let a = 0, entry = 0; a < rank; a++) {
      for (let b = 0; b <= a; b++, entry++) {
        moments[entry] = 0;
        for (let n = 0; n < terms.length; n++) moments[entry] += product(terms[n], a * rest, b * rest, 1, rest);
      }
      trace += moments[entry - 1];
    }
    if (!(trace > 0)) return;
    spectrum.decompose(moments, 0);
    for (let a = 0; a < rank; a++) {
      const stretch = (Math.max(0, spectrum.values[a]) / trace + LEAST_SHARE) ** (-0.5 / fit.order);
      for (let b = 0; b < rank; b++) turn[a * rank + b] = stretch * spectrum.vectors[a * rank + b];
      for (let k = 0; k < dim; k++) {
        let sum = 0;
        for (let b = 0; b < rank; b++) sum += spectrum.vectors[a * rank + b] * axes[b * dim + k];
        spare[a * dim + k] = sum / stretch;
      }
    }
    for (let at = 0; at < axes.length; at++) axes[at] = spare[at];
    for (let n = 0; n < terms.length; n++) changeAxes(terms[n], fit.order, rank, rank, turn, spare);
  }

  /** Of the norm of all components together, over the instants. */
  private greatestSquare(): number {
    const { terms, components } = this;
    let greatest = 0;
    for (let n = 0; n < terms.length; n += components) {
      let squares = 0;
      for (let c = n; c < n + components; c++) squares += product(terms[c], 0, 0, 1, terms[c].length);
      greatest = Math.max(greatest, squares);
    }
    return greatest;
  }
}

/** Of two runs of `count` entries that lie `step` apart. */
function product(entries: Float64Array, first: number, second: number, step: number, count: number): number {
  let sum = 0;
  for (let k = 0; k < count; k++) sum += entries[first + k * step] * entries[second + k * step];
  return sum;
}
