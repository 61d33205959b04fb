import type { TransportEquations } from './equations.js';

/** A given value that the mesh resolves changes about as fast as the field beside it. This leaves room for that. */
const MOST_RATIO = 2;

/**
 * Limits the consistent mass between given values and their neighbours, as flux-corrected transport would. That mass makes
 * a vertex fall as the value beside it rises, and the reverse. Bounds would cut the one and keep the other, so a pulse
 * too short for its cell would leave many times its mass.
 */
export class MassCoupling {
  /** The unknowns beside values that change with time. */
  private readonly beside: readonly number[];
  private readonly isDriven: Uint8Array;
  /** For each of them, a bound on `volume du/dt` at the start of the step. */
  private activities: readonly number[] = [];
  private start!: Float64Array;

  constructor(private readonly equations: TransportEquations) {
    const { rows, offsets, columns } = equations.mass;
    const { driven, held } = equations.boundary;
    this.isDriven = new Uint8Array(rows);
    const beside = new Set<number>();
    for (const j of driven) {
      this.isDriven[j] = 1;
      for (let at = offsets[j]; at < offsets[j + 1]; at++) beside.add(columns[at]);
    }
    for (const j of held) beside.delete(j);
    this.beside = [...beside];
  }

  begin(u: Float64Array, load: Float64Array): void {
    const { loss, uptake } = this.equations;
    const { offsets, columns, values } = loss;
    if (this.beside.length > 0) this.start = u.slice();
    this.activities = this.beside.map((i) => {
      let activity = Math.abs(load[i] - uptake[i] * u[i]);
      for (let at = offsets[i]; at < offsets[i + 1]; at++) activity += Math.abs(values[at] * (u[columns[at]] - u[i]));
      return activity;
    });
  }

  /** Cancels in `rhs` what the given values in `u` have changed by too much, in the time `elapsed` since the start. */
  relieve(u: Float64Array, elapsed: number, rhs: Float64Array): void {
    const { mass, loss, volumes } = this.equations;
    const { offsets, columns } = mass;
    const { start } = this;
    for (const [n, i] of this.beside.entries()) {
      let [pull, coupling, activity] = [0, 0, this.activities[n]];
      for (let at = offsets[i]; at < offsets[i + 1]; at++) {
        if (!this.isDriven[columns[at]]) continue;
        const [before, now] = [start[columns[at]], u[columns[at]]];
        pull += mass.values[at] * (now - before);
        coupling += Math.abs(mass.values[at]);
        // Its mean over the time, by the trapezoidal rule.
        activity += (Math.abs(loss.values[at]) * (Math.abs(now - start[i]) - Math.abs(before - start[i]))) / 2;
      }
      const allowed = (MOST_RATIO * elapsed * coupling * activity) / volumes[i];
      rhs[i] += pull - Math.max(-allowed, Math.min(allowed, pull));
    }
  }
}
