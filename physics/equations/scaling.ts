// Fields and equations come in any units. The matrix tells how large a change of each field is beside the others.
import type { SparseMatrix } from '../../framework/linalg/sparse.js';
import type { SystemUnknowns } from './unknowns.js';

/** A field whose terms are below this share of the others in its equation may be nothing but their rounding. */
const NEGLIGIBLE = 1e-7;
/** What rounding leaves of a field's own level, and of those other terms. */
const ROUNDING = 16 * Number.EPSILON;
const BALANCE_ROUNDING = 1e-12;
/** A mass still counts if the rest of a row's response is up to so many times as great. */
const MASS_MARGIN = 30;

export class FieldScales {
  /** The greatest ratio of two rows of a field that stores nothing. A stiff part that floats in a soft one hides its level by so much. */
  contrast = 1;
  /** In every row the mass answers for the response, so that no error is much greater than its scaled residual. */
  isBoundedByMass = false;
  /** Those of the last scales. */
  private sizes: readonly number[] = [];
  /** For each field, and each row: how far the row's residual at least responds to a smooth change of the field. */
  private readonly responses: readonly Float64Array[];
  /** Σ|Aᵢⱼ| over the rows of one field and the columns of another. */
  private readonly couplings: readonly Float64Array[];
  /** About the condition number of a Laplacian. */
  private readonly stiffness: number;

  constructor(
    private readonly unknowns: SystemUnknowns,
    dim: number,
  ) {
    const { fields, fieldOf } = unknowns;
    this.responses = fields.map(() => new Float64Array(fieldOf.length));
    this.couplings = fields.map(() => new Float64Array(fields.length));
    this.stiffness = Math.max(...fields.map(({ firsts }) => firsts.length)) ** (2 / dim);
  }

  /** Whether the scales make a residual's norm an estimate of the relative error. */
  get areSizesKnown(): boolean {
    return this.sizes.length > 0 && this.sizes.every((size) => size > 0);
  }

  /** Takes a new matrix A = M + h J. Returns a row that holds something other than numbers, or −1. */
  weigh({ rows, offsets, columns, values }: SparseMatrix, mass: SparseMatrix, isConstrained: Uint8Array): number {
    const { responses, couplings, stiffness } = this;
    const { fieldOf } = this.unknowns;
    const [terms, masses] = [new Float64Array(responses.length), new Float64Array(responses.length)];
    const [least, most] = [Number.POSITIVE_INFINITY, 0].map((start) => responses.map(() => start));
    for (const sums of couplings) sums.fill(0);
    this.isBoundedByMass = true;
    for (let row = 0; row < rows; row++) {
      for (let at = offsets[row]; at < offsets[row + 1]; at++) {
        terms[fieldOf[columns[at]]] += Math.abs(values[at]);
        masses[fieldOf[columns[at]]] += Math.abs(mass.values[at]);
      }
      const f = fieldOf[row];
      if (!isConstrained[row] && !(terms[f] / stiffness < MASS_MARGIN * masses[f])) this.isBoundedByMass = false;
      if (!isConstrained[row] && masses[f] === 0 && terms[f] > 0) {
        least[f] = Math.min(least[f], terms[f]);
        most[f] = Math.max(most[f], terms[f]);
      }
      for (let g = 0; g < terms.length; g++) {
        if (!Number.isFinite(terms[g])) return row;
        responses[g][row] = isConstrained[row] ? terms[g] : masses[g] + terms[g] / stiffness;
        if (!isConstrained[row]) couplings[f][g] += terms[g];
        terms[g] = masses[g] = 0;
      }
    }
    this.contrast = Math.max(1, ...most.map((value, f) => value / least[f]));
    return -1;
  }

  /** By field, what its errors are compared with. */
  sizesOver(start: Float64Array, end: Float64Array): number[] {
    const balances = this.balancesAt(end);
    return this.unknowns.fields.map((field, f) => Math.max(field.sizeOver(start, end), NEGLIGIBLE * balances[f]));
  }

  /** By field, the error that no solve can avoid. */
  noisesAt(y: Float64Array): number[] {
    const balances = this.balancesAt(y);
    return this.unknowns.fields.map((field, f) => ROUNDING * field.rms(y) + BALANCE_ROUNDING * balances[f]);
  }

  /** Writes the factors on the rows of a residual. A field that is zero throughout counts as having the size 1. */
  writeScales(sizes: readonly number[], scales: Float64Array): void {
    const { responses } = this;
    this.sizes = sizes;
    for (const { firsts, weights, width } of this.unknowns.fields) {
      for (let i = 0; i < firsts.length; i++) {
        for (let row = firsts[i]; row < firsts[i] + width; row++) {
          let response = 0;
          for (let g = 0; g < sizes.length; g++) response += responses[g][row] * (sizes[g] || 1);
          scales[row] = Math.sqrt(weights[i]) / (response || 1);
        }
      }
    }
  }

  /** Of a change, in the field where it is greatest beside the size that the scales assume. */
  relativeSize(change: Float64Array): number {
    return Math.max(...this.unknowns.fields.map((field, f) => field.rms(change) / this.sizes[f]));
  }

  /** Whether a residual is no more than the rounding of its terms, in every equation. */
  isRounding(y: Float64Array, residual: Float64Array): boolean {
    const { fields, fieldOf } = this.unknowns;
    const [magnitudes, sums] = [fields.map((field) => field.rms(y)), fields.map(() => 0)];
    for (let row = 0; row < residual.length; row++) sums[fieldOf[row]] += Math.abs(residual[row]);
    return sums.every(
      (sum, f) => sum <= ROUNDING * this.couplings[f].reduce((all, coupling, g) => all + coupling * magnitudes[g], 0),
    );
  }

  /** By field, the value at which it would balance the other fields: in its own equation, or for a multiplier in any. */
  private balancesAt(y: Float64Array): number[] {
    const { fields } = this.unknowns;
    if (fields.length === 1) return [0];
    const magnitudes = fields.map((field) => field.rms(y));
    const balanceIn = (couplings: Float64Array, f: number): number =>
      couplings.reduce((sum, coupling, g) => sum + (g === f ? 0 : coupling * magnitudes[g]), 0) / couplings[f];
    return fields.map(({ field }, f) => {
      const rows = (field.isMultiplier ? this.couplings.toSpliced(f, 1) : [this.couplings[f]]).filter(
        (couplings) => couplings[f] > 0,
      );
      return rows.length > 0 ? Math.min(...rows.map((couplings) => balanceIn(couplings, f))) : 0;
    });
  }
}
