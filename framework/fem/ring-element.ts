import { simplexDeterminant } from '../geometry/determinant.js';
import type { Domain } from './assembly.js';
import { Element } from './element.js';
import type { Samples } from './sampler.js';

const determinant2 = simplexDeterminant(2);

/** A triangle that is turned about the x axis by one radian: each integral takes the radius as a weight. */
class RingElement extends Element {
  private area = 0;
  private readonly radii = new Float64Array(3);
  /** The share of the volume that each quadrature point of degree 2 stands for. */
  private readonly weights = new Float64Array(3);
  private readonly scratch = new Float64Array(3);
  private ringReaction = 0;

  override next(): boolean {
    if (!super.next()) return false;
    const { radii, weights } = this;
    const sum = this.readRadial(this.domain.coordinates, radii);
    for (let q = 0; q < 3; q++) weights[q] = (this.far * sum + this.rise * radii[q]) / sum;
    this.area = this.volume;
    this.volume *= sum / 3;
    return true;
  }

  override clear(): void {
    super.clear();
    this.ringReaction = 0;
  }

  override carry(velocity: readonly Samples[]): void {
    const { moments, drift, weights, far, rise, scratch: parts } = this;
    const { cells, velocity: w } = this.domain;
    const base = this.cell * 3;
    for (let k = 0; k < 2; k++) {
      const { values, stride } = velocity[k];
      const sum = w ? w[2 * cells[base] + k] + w[2 * cells[base + 1] + k] + w[2 * cells[base + 2] + k] : 0;
      for (let q = 0; q < 3; q++) {
        const mesh = w ? far * sum + rise * w[2 * cells[base + q] + k] : 0;
        parts[q] = weights[q] * (values[(base + q) * stride] - mesh);
      }
      drift[k] = parts[0] + parts[1] + parts[2];
      for (let i = 0; i < 3; i++) moments[2 * i + k] = far * drift[k] + rise * parts[i];
    }
  }

  override divergenceOf(vector: readonly Samples[]): number {
    const { values, stride } = vector[1];
    let outward = 0;
    for (let q = 0; q < 3; q++) outward += values[(this.cell * 3 + q) * stride] / 3;
    return super.divergenceOf(vector) + (outward * this.area) / this.volume;
  }

  override addSumsTo(sums: Float64Array): void {
    super.addSumsTo(sums);
    for (let i = 0; i < 3; i++) if (this.owns(i)) sums[this.unknown(i)] += this.ringReaction * this.hatIntegral(i);
  }

  override hatIntegral(corner: number): number {
    return this.volume / 4 + (this.area * this.radii[corner]) / 12;
  }

  override reaction(rate: number): void {
    this.ringReaction = rate;
  }

  override addTo(values: Float64Array): void {
    super.addTo(values);
    if (this.ringReaction !== 0) this.addProductsTo(values, this.ringReaction * this.area, this.radii, 0);
  }

  override addMassTo(values: Float64Array, lumping: number, upwind?: Float64Array): void {
    const { cubicExcess, velocity, cells } = this.domain;
    this.addProductsTo(values, this.area, this.radii, lumping, upwind);
    if (!velocity || cubicExcess === 0) return;
    this.readRadial(velocity, this.scratch);
    this.addProductsTo(values, (cubicExcess * determinant2(velocity, cells, this.cell * 3)) / 2, this.scratch, lumping);
  }

  override addLoadTo(load: Float64Array, { values, stride }: Samples, upwind?: Float64Array): void {
    const { weights } = this;
    const base = this.cell * 3;
    let mean = 0;
    let weighted = 0;
    for (let q = 0; q < 3; q++) {
      mean += values[(base + q) * stride] / 3;
      weighted += weights[q] * values[(base + q) * stride];
    }
    for (let i = 0; i < 3; i++) {
      if (!this.owns(i)) continue;
      const plain = this.volume * (this.far * weighted + this.rise * weights[i] * values[(base + i) * stride]);
      load[this.unknown(i)] += upwind ? plain + upwind[base + i] * mean : plain;
    }
  }

  /** Writes the radial component of `vectors` at each corner, and returns their sum. */
  private readRadial(vectors: Float64Array, out: Float64Array): number {
    for (let i = 0; i < 3; i++) out[i] = vectors[2 * this.domain.cells[this.cell * 3 + i] + 1];
    return out[0] + out[1] + out[2];
  }

  /** Adds the exact integral of `u v r` over this `area`, for the `r` that is linear between `radii`. */
  private addProductsTo(
    values: Float64Array,
    area: number,
    radii: Float64Array,
    lumping: number,
    upwind?: Float64Array,
  ): void {
    const { slots } = this.domain.layout;
    const base = this.cell * 3;
    const sum = radii[0] + radii[1] + radii[2];
    for (let i = 0; i < 3; i++) {
      if (!this.owns(i)) continue;
      const at = (base + i) * 3;
      const even = upwind ? upwind[base + i] / 3 : 0;
      for (let j = 0; j < 3; j++) {
        const product = ((i === j ? 2 : 1) * area * (sum + radii[i] + radii[j])) / 60;
        values[slots[at + j]] += (1 - lumping) * product + even;
        values[slots[at + i]] += lumping * product;
      }
    }
  }
}

/** For the forms that hold about an axis too. */
export const elementOn = (domain: Domain, part: number): Element =>
  domain.isAxisymmetric ? new RingElement(domain, part) : new Element(domain, part);
