import { join } from 'node:path';
import type { Observer, State } from '../framework/driver/contracts.js';
import { evolve, firstState } from '../framework/driver/simulate.js';
import { Stopwatch } from '../framework/driver/stopwatch.js';
import { InputError } from '../framework/errors.js';
import { Recorder } from '../framework/output/recorder.js';
import type { Summary } from '../framework/output/summary.js';
import { withWorkers } from '../framework/parallel/ranges.js';
import { buildCase } from './build/case.js';
import { findCase } from './gallery.js';

export interface Progress {
  readonly step: number;
  readonly time: number;
  /** Zero for a steady problem. */
  readonly end: number;
  readonly vertices: number;
}

export interface RunOptions {
  /** The folder for the results; `results/NAME` under the current one by default. */
  readonly out?: string;
  /** Changes to the case, each as `key.path=value`. */
  readonly set?: readonly string[];
  /** Threads to compute on; all cores by default. */
  readonly workers?: number;
  /** Ends the run after the current step, with the status `interrupted`. */
  readonly signal?: AbortSignal;
  /** Called for the first state and after each step. */
  readonly onProgress?: (progress: Progress) => void;
  /** Told what was put right in a mesh file, and of replacing an earlier run. */
  readonly onNote?: (text: string) => void;
}

export interface RunResult extends Summary {
  readonly folder: string;
}

/**
 * Runs a case file, or a case of the gallery by name. Bad input throws an `InputError` and a computation that cannot go
 * on a `ComputationError`, in both cases after the last good state is saved.
 */
export function runCase(fileOrName: string, options: RunOptions = {}): Promise<RunResult> {
  return withWorkers(options.workers, () => prepareRun(fileOrName, options).run());
}

export interface PreparedRun {
  readonly title: string;
  /** Adapting the first mesh blocks the thread for long; `around` lets a caller that can break into it do so. */
  run(around?: (start: () => State) => Promise<State>): Promise<RunResult>;
}

export function prepareRun(fileOrName: string, options: RunOptions): PreparedRun {
  const { set = [], signal, onProgress, onNote = () => {} } = options;
  const watch = new Stopwatch();
  const file = findCase(fileOrName);
  const { simulation, recording } = buildCase(file, set, onNote);
  const folder = options.out ?? join('results', recording.name);
  const recorder = new Recorder(folder, recording, watch, onNote);
  const end = simulation.evolution?.end ?? 0;
  const progress: Observer = {
    observe: ({ time, mesh }, { step }) => onProgress?.({ step, time, end, vertices: mesh.vertexCount }),
  };

  const run: PreparedRun['run'] = async (around = async (start) => start()) => {
    try {
      const first = await around(() => firstState(simulation, watch));
      await evolve(first, simulation, [recorder, progress], watch, signal);
    } catch (error) {
      if (signal?.aborted && error === signal.reason) return { ...(await recorder.close('interrupted')), folder };
      // Bad input must not cost an earlier run its results. If saving fails too, the first cause is the one to tell.
      if (recorder.hasBegun || !(error instanceof InputError)) {
        await recorder.close('failed', (error as Error).message).catch(() => {});
      }
      throw error instanceof InputError && !error.place.file ? error.at({ file }) : error;
    }
    return { ...(await recorder.close('done')), folder };
  };
  return { title: recording.title, run };
}
