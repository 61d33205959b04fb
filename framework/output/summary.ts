import type { Phase } from '../driver/stopwatch.js';
import type { Verdict } from '../monitor/expectation.js';

export const SUMMARY_VERSION = 1;

/**
 * `done`: the run reached its end and met its expectations. `unmet`: it reached its end and missed one.
 * `running` remains only if the process was killed.
 */
export type RunStatus = 'running' | 'done' | 'unmet' | 'failed' | 'interrupted';

/** The parts of a failed run's message. */
export interface Failure {
  /** Simulated. Absent before the first state, and for a steady problem. */
  readonly time?: number;
  /** Absent for a cause that has none, such as a full disk. */
  readonly place?: readonly number[];
  readonly cause: string;
}

/** The outcome of a run, as `summary.json` holds it. There, a number that is not finite reads `null`. */
export interface Summary {
  /** Of this format, and of the layout of the folder. */
  readonly version: number;
  readonly name: string;
  readonly title: string;
  readonly status: RunStatus;
  /** Why a run failed. */
  readonly error?: string;
  readonly failure?: Failure;
  /** Of the cells that were solved on, so in space-time with time. Absent before the first state. */
  readonly dimension?: number;
  readonly steps: number;
  readonly frames: number;
  /** The last value of each monitor. */
  readonly monitors: Readonly<Record<string, number>>;
  /** Only a run that reached its end is judged. */
  readonly verdicts: readonly Verdict[];
  readonly seconds: Readonly<Record<Phase | 'total', number>>;
  readonly versions: { readonly driftmesh: string; readonly node: string };
}
