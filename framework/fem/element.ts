import { describePoint, StepError } from '../errors.js';
import { simplexDeterminant } from '../geometry/determinant.js';
import type { Domain } from './assembly.js';
import { type CellGradients, cellGradients } from './gradients.js';
import { simplexRule } from './quadrature.js';
import type { Samples } from './sampler.js';

const determinant3 = simplexDeterminant(3);

/**
 * One linear cell after another, of one part of the domain. A weak form names its terms for trial function `u` and
 * test function `v`, and then adds them to a matrix. Terms are kept as a flux of each `u`, to be dotted with `grad v`,
 * so that the entries are visited once however many terms there are.
 */
export class Element {
  readonly dim: number;
  readonly size: number;
  cell = -1;
  volume = 0;
  readonly gradients: Float64Array;
  /** The mean of the velocity that `carry` took. */
  readonly drift: Float64Array;
  /** For each corner, the cell's mean of that velocity times the corner's hat function. */
  private readonly moments: Float64Array;
  private readonly fluxes: Float64Array;
  private readonly tests: Float64Array;
  private readonly trials: Float64Array;
  private reactionRate = 0;
  private readonly measure: CellGradients;
  /** A hat function at the quadrature points away from its corner, and how much higher it is at the near one. */
  private readonly far: number;
  private readonly rise: number;
  private readonly firstRow: number;
  private readonly endRow: number;
  private at: number;
  private readonly end: number;

  constructor(
    private readonly domain: Domain,
    part: number,
  ) {
    const { dim, layout } = domain;
    this.dim = dim;
    this.size = dim + 1;
    this.gradients = new Float64Array(this.size * dim);
    this.moments = new Float64Array(this.size * dim);
    this.fluxes = new Float64Array(this.size * dim);
    this.tests = new Float64Array(this.size);
    this.trials = new Float64Array(this.size);
    this.drift = new Float64Array(dim);
    this.measure = cellGradients(dim);
    const { points } = simplexRule(dim, 2);
    this.far = points[1];
    this.rise = points[0] - points[1];
    this.firstRow = layout.firstRows[part];
    this.endRow = layout.firstRows[part + 1];
    this.at = layout.cellsOfPart.offsets[part];
    this.end = layout.cellsOfPart.offsets[part + 1];
  }

  /** Goes on to the next cell, with no terms yet. False when none is left. */
  next(): boolean {
    if (this.at === this.end) return false;
    const { layout, shape, cells } = this.domain;
    this.cell = layout.cellsOfPart.items[this.at++];
    this.volume = this.measure(shape, cells, this.cell * this.size, this.gradients);
    if (!(this.volume > 0)) this.fail();
    this.clear();
    return true;
  }

  clear(): void {
    const { fluxes } = this;
    for (let i = 0; i < fluxes.length; i++) fluxes[i] = 0;
    for (let i = 0; i < this.size; i++) this.tests[i] = 0;
    this.reactionRate = 0;
  }

  vertex(corner: number): number {
    return this.domain.cells[this.cell * this.size + corner];
  }

  /** Each vertex has one owner among the parts. So has each cell: the owner of its corner 0. */
  owns(corner: number): boolean {
    const row = this.vertex(corner);
    return row >= this.firstRow && row < this.endRow;
  }

  /** The value of a coefficient that was sampled once in each cell. */
  valueOf({ values, stride }: Samples): number {
    return values[this.cell * stride];
  }

  /** Takes the velocity of the medium, from samples of degree 2 along each axis, relative to that of the mesh. */
  carry(velocity: readonly Samples[]): void {
    const { dim, size, moments, drift } = this;
    const { cells, velocity: meshVelocity } = this.domain;
    const base = this.cell * size;
    const far = this.far / size;
    const rise = this.rise / size;
    const pair = 1 / (size * (size + 1));
    for (let k = 0; k < dim; k++) {
      const { values, stride } = velocity[k];
      let medium = 0;
      let mesh = 0;
      for (let j = 0; j < size; j++) {
        const sample = values[(base + j) * stride];
        const corner = meshVelocity ? meshVelocity[cells[base + j] * dim + k] : 0;
        moments[j * dim + k] = rise * sample - pair * corner;
        medium += sample;
        mesh += corner;
      }
      const common = far * medium - pair * mesh;
      for (let j = 0; j < size; j++) moments[j * dim + k] += common;
      drift[k] = (medium - mesh) / size;
    }
  }

  /** The slope of a corner's hat function along the `drift`. */
  alongDrift(corner: number): number {
    const { gradients: g, drift } = this;
    if (this.dim === 2) return drift[0] * g[2 * corner] + drift[1] * g[2 * corner + 1];
    return drift[0] * g[3 * corner] + drift[1] * g[3 * corner + 1] + drift[2] * g[3 * corner + 2];
  }

  /** The divergence of the linear field through samples of degree 2. */
  divergenceOf(vector: readonly Samples[]): number {
    const { dim, size, gradients } = this;
    let sum = 0;
    for (let k = 0; k < dim; k++) {
      const { values, stride } = vector[k];
      for (let j = 0; j < size; j++) sum += values[(this.cell * size + j) * stride] * gradients[j * dim + k];
    }
    return sum / this.rise;
  }

  /** The term `diffusivity grad u . grad v`. */
  diffusion(diffusivity: number): void {
    const { fluxes, gradients } = this;
    for (let i = 0; i < fluxes.length; i++) fluxes[i] += diffusivity * gradients[i];
  }

  /** The term `-u b . grad v`, for the velocity `b` that `carry` took. */
  convection(): void {
    const { fluxes, moments } = this;
    for (let i = 0; i < fluxes.length; i++) fluxes[i] -= moments[i];
  }

  /** The term `rate u v`. */
  reaction(rate: number): void {
    this.reactionRate += rate;
  }

  /** The term `(b . grad u + rate u) w`. `upwind` holds, by cell and corner, the integral of the test function `w`. */
  streamline(upwind: Float64Array, rate: number): void {
    const { size, tests, trials } = this;
    for (let i = 0; i < size; i++) {
      tests[i] = upwind[this.cell * size + i];
      trials[i] = this.alongDrift(i) + rate / size;
    }
  }

  /** Adds the integrals of the terms to the `values` of a matrix. */
  addTo(values: Float64Array): void {
    const { size, volume, gradients: g, fluxes: f, trials } = this;
    const { slots } = this.domain.layout;
    const pair = (this.reactionRate * volume) / (size * (size + 1));
    for (let i = 0; i < size; i++) {
      if (!this.owns(i)) continue;
      const at = (this.cell * size + i) * size;
      const test = this.tests[i];
      if (size === 3) {
        const x = volume * g[2 * i];
        const y = volume * g[2 * i + 1];
        values[slots[at]] += x * f[0] + y * f[1] + test * trials[0] + pair;
        values[slots[at + 1]] += x * f[2] + y * f[3] + test * trials[1] + pair;
        values[slots[at + 2]] += x * f[4] + y * f[5] + test * trials[2] + pair;
      } else {
        const x = volume * g[3 * i];
        const y = volume * g[3 * i + 1];
        const z = volume * g[3 * i + 2];
        values[slots[at]] += x * f[0] + y * f[1] + z * f[2] + test * trials[0] + pair;
        values[slots[at + 1]] += x * f[3] + y * f[4] + z * f[5] + test * trials[1] + pair;
        values[slots[at + 2]] += x * f[6] + y * f[7] + z * f[8] + test * trials[2] + pair;
        values[slots[at + 3]] += x * f[9] + y * f[10] + z * f[11] + test * trials[3] + pair;
      }
      values[slots[at + i]] += pair;
    }
  }

  /** Adds `u (v + w)` to the `values` of a mass matrix, with a share `lumping` moved to the diagonal. */
  addMassTo(values: Float64Array, lumping: number, upwind?: Float64Array): void {
    const { size } = this;
    const { layout, cubicExcess, velocity, cells } = this.domain;
    const base = this.cell * size;
    const excess = velocity && cubicExcess !== 0 ? (cubicExcess * determinant3(velocity, cells, base)) / 6 : 0;
    const share = (this.volume + excess) / size;
    const pair = ((1 - lumping) * share) / (size + 1);
    for (let i = 0; i < size; i++) {
      if (!this.owns(i)) continue;
      const at = (base + i) * size;
      const entry = upwind ? pair + upwind[base + i] / size : pair;
      for (let j = 0; j < size; j++) values[layout.slots[at + j]] += entry;
      values[layout.slots[at + i]] += share - size * pair;
    }
  }

  /** Adds `source (v + w)` to a load vector, from samples of degree 2. */
  addLoadTo(load: Float64Array, { values, stride }: Samples, upwind?: Float64Array): void {
    const { size } = this;
    const base = this.cell * size;
    let sum = 0;
    for (let q = 0; q < size; q++) sum += values[(base + q) * stride];
    for (let i = 0; i < size; i++) {
      if (!this.owns(i)) continue;
      const plain = this.volume * (this.far * sum + this.rise * values[(base + i) * stride]);
      load[this.vertex(i)] += (upwind ? plain + upwind[base + i] * sum : plain) / size;
    }
  }

  private fail(): never {
    const at = this.vertex(0) * this.dim;
    const place = describePoint(this.domain.coordinates.subarray(at, at + this.dim));
    throw new StepError(`a cell at ${place} has no volume left`);
  }
}
