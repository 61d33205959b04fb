import type { Operator } from '../linalg/operator.js';
import { LinearSystem } from '../linalg/system.js';
import type { Stage } from './runge-kutta.js';

/** What solves may leave when the caller names no accuracy: too little for a convergence study to see. */
export const FULL_ACCURACY = 1e-11;

/** Steps within 9% of each other share a preconditioner. */
const STEPS_PER_OCTAVE = 8;

export interface StageTerms {
  /** The matrix of a stage is `terms[0] + h terms[1] + h^2 terms[2] + ...`, for the implicit part `h` of the step. Each keeps its `sums`. */
  readonly terms: readonly Operator[];
  /** Changes whenever the terms do. */
  readonly revision: number;
}

/** The equations of an implicit stage, in the arena of its terms. Whatever it keeps from earlier steps has the bits of a fresh computation. */
export class StageSystem extends LinearSystem {
  private combined = '';
  private prepared = '';

  /** One preconditioner serves a whole step, and later ones as long as the terms stay. */
  setUp(equations: StageTerms, stage: Stage, h: number, volumes: Float64Array): void {
    const nominal = 2 ** (Math.round(STEPS_PER_OCTAVE * Math.log2(h)) / STEPS_PER_OCTAVE);
    const key = `${equations.revision} ${nominal}`;
    if (stage.isFirst && key !== this.prepared) {
      this.combine(equations, nominal);
      this.prepare(volumes);
      this.prepared = key;
    }
    this.combine(equations, h);
  }

  private combine({ terms, revision }: StageTerms, h: number): void {
    const key = `${revision} ${h}`;
    if (key === this.combined) return;
    const { matrix } = this;
    const horner = (parts: readonly Float64Array[], out: Float64Array): void => {
      for (let power = parts.length - 2; power >= 0; power--)
        matrix.arena.addScaled(parts[power], h, power === parts.length - 2 ? parts[power + 1] : out, out);
    };
    horner(
      terms.map(({ values }) => values),
      matrix.values,
    );
    horner(
      terms.map((term) => term.keepSums()),
      matrix.keepSums(),
    );
    this.combined = key;
  }
}
