import { Spectrum } from '../../framework/geometry/spectrum.js';
import { tensorSize } from '../../framework/geometry/tensor.js';
import { vertexVolumes } from '../../framework/mesh/measure.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { SizeLimits } from '../request.js';

const TENSORS_PER_RANGE = 4096;
const COMPLEXITY_TOLERANCE = 0.005;
const MOST_SCALINGS = 100;

interface Spectra {
  readonly dim: number;
  readonly tensors: Float64Array;
  readonly values: Float64Array;
  readonly vectors: Float64Array;
}

function decomposeAll({ dim, tensors, values, vectors }: Spectra, begin: number, end: number): void {
  const spectrum = new Spectrum(dim);
  for (let v = begin; v < end; v++) {
    spectrum.decompose(tensors, v * tensorSize(dim));
    values.set(spectrum.values, v * dim);
    vectors.set(spectrum.vectors, v * dim * dim);
  }
}
const decomposeKernel = defineKernel(import.meta.url, decomposeAll);

/** A metric that can be multiplied by any factor, with its sizes held within limits. */
export class ScalableMetric {
  private readonly spectra: Spectra;
  private readonly spectrum: Spectrum;
  private readonly lowest: number;
  private readonly highest: number;
  private readonly leastRatio: number;
  private volumes?: Float64Array;

  constructor(
    private readonly mesh: Mesh,
    tensors: Float64Array,
    { minSize = 0, maxSize = Number.POSITIVE_INFINITY, maxStretch = Number.POSITIVE_INFINITY }: SizeLimits,
  ) {
    const { dim, vertexCount } = mesh;
    this.spectra = {
      dim,
      tensors,
      values: sharedFloats(vertexCount * dim),
      vectors: sharedFloats(vertexCount * dim * dim),
    };
    runRanges(decomposeKernel, this.spectra, vertexCount, TENSORS_PER_RANGE);
    this.spectrum = new Spectrum(dim);
    this.lowest = maxSize ** -2;
    this.highest = minSize ** -2;
    this.leastRatio = maxStretch ** -2;
  }

  tensors(scale: number): Float64Array {
    const { spectrum } = this;
    const { dim, vectors } = this.spectra;
    const tensors = sharedFloats(this.spectra.tensors.length);
    for (let v = 0; v < this.mesh.vertexCount; v++) {
      this.limitValues(v, scale);
      for (let i = 0; i < dim * dim; i++) spectrum.vectors[i] = vectors[v * dim * dim + i];
      spectrum.compose(tensors, v * tensorSize(dim));
    }
    return tensors;
  }

  /** The volume of the domain in the metric, to which the number of vertices is proportional. */
  complexity(scale: number): number {
    this.volumes ??= vertexVolumes(this.mesh);
    const { values } = this.spectrum;
    let complexity = 0;
    for (let v = 0; v < this.volumes.length; v++) {
      this.limitValues(v, scale);
      let determinant = 1;
      for (let k = 0; k < values.length; k++) determinant *= values[k];
      complexity += this.volumes[v] * Math.sqrt(determinant);
    }
    return complexity;
  }

  /** The factor that gives `complexity`, or comes nearest to it within the limits. */
  scaleFor(complexity: number): number {
    let [below, above] = [0, Number.POSITIVE_INFINITY];
    let scale = 1;
    for (let trial = 0; trial < MOST_SCALINGS; trial++) {
      const ratio = complexity / this.complexity(scale);
      if (Math.abs(ratio - 1) < COMPLEXITY_TOLERANCE) break;
      if (ratio > 1) below = scale;
      else above = scale;
      // Without limits the first guess is exact. With them it falls short, so later ones stride until they bracket.
      const guess = trial === 0 ? ratio ** (2 / this.mesh.dim) : ratio > 1 ? 4 : 1 / 4;
      scale = below > 0 && above < Number.POSITIVE_INFINITY ? Math.sqrt(below * above) : scale * guess;
    }
    return scale;
  }

  private limitValues(vertex: number, scale: number): void {
    const { dim, values } = this.spectra;
    const limited = this.spectrum.values;
    let floor = this.lowest;
    for (let k = 0; k < dim; k++) {
      limited[k] = Math.min(this.highest, scale * values[vertex * dim + k]);
      floor = Math.max(floor, this.leastRatio * limited[k]);
    }
    for (let k = 0; k < dim; k++) limited[k] = Math.max(floor, limited[k]);
  }
}
