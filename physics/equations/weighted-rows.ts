import type { Pattern } from '../../framework/linalg/sparse.js';
import { sharedFloats } from '../../framework/parallel/shared.js';

type Terms = Readonly<Record<'stored' | 'residual', Float64Array> & Partial<Record<'mass' | 'jacobian', Float64Array>>>;

/** Adds an integral with a weight for each row. Within the integral, a weight that varies would make its diffusion inconsistent. */
export class WeightedRows {
  private readonly weights: Float64Array;
  private readonly counts: Float64Array;
  private readonly touched: Int32Array;
  private readonly apart: Record<string, Float64Array> = {};
  private isIdle = true;

  /** By element, `own` has the rows that take its weight, and `all` those that it adds to. Both may hold −1. */
  constructor(
    private readonly pattern: Pattern,
    private readonly own: Int32Array,
    all: Int32Array,
    private readonly elementCount: number,
  ) {
    [this.weights, this.counts] = [0, 1].map(() => new Float64Array(pattern.rows));
    this.touched = Int32Array.from(new Set(all)).filter((row) => row >= 0);
    for (const row of own) if (row >= 0) this.counts[row]++;
  }

  /** Each row takes the mean of the `samples` in its elements. */
  weigh(samples: Float64Array): void {
    const { own, weights, counts, elementCount } = this;
    const [size, points] = [own.length / elementCount, samples.length / elementCount];
    weights.fill(0);
    for (const [at, row] of own.entries()) {
      const first = Math.floor(at / size) * points;
      for (let q = 0; row >= 0 && q < points; q++) weights[row] += samples[first + q] / (points * counts[row]);
    }
    this.isIdle = samples.every((weight) => weight === 0);
  }

  /** `assemble` adds the integral to the arrays that it is given. */
  addTo(terms: Terms, assemble: (terms: Terms) => void): void {
    if (this.isIdle) return;
    const { apart, weights, touched, pattern } = this;
    const wanted = Object.entries(terms).filter(([, values]) => values);
    for (const [name, values] of wanted) apart[name] ??= sharedFloats(values.length);
    assemble(Object.fromEntries(wanted.map(([name]) => [name, apart[name]])) as Terms);
    for (const [name, values] of wanted) {
      const [own, isMatrix] = [apart[name], name === 'mass' || name === 'jacobian'];
      for (const row of touched) {
        const end = isMatrix ? pattern.offsets[row + 1] : row + 1;
        for (let at = isMatrix ? pattern.offsets[row] : row; at < end; at++) {
          if (weights[row] !== 0) values[at] += weights[row] * own[at];
          own[at] = 0;
        }
      }
    }
  }
}
