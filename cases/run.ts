import { type Checkpoint, readCheckpoint } from '../framework/checkpoint/file.js';
import { changesBetween, type Recipe } from '../framework/checkpoint/recipe.js';
import type { Observer, State } from '../framework/driver/contracts.js';
import { evolve, firstState, recall } from '../framework/driver/simulate.js';
import { Stopwatch } from '../framework/driver/stopwatch.js';
import { brief, InputError } from '../framework/errors.js';
import { firstShapeOf } from '../framework/mesh/first-shape.js';
import { Recorder } from '../framework/output/recorder.js';
import type { Summary } from '../framework/output/summary.js';
import { withWorkers } from '../framework/parallel/ranges.js';
import { writeRunReport } from '../framework/report/run-report.js';
import { type BuiltCase, buildCase } from './build/case.js';
import type { ModelFactory } from './build/own-model.js';
import { defaultFolderOf } from './file/naming.js';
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
  /** Go on from the checkpoint in the folder, if it has one. */
  readonly resume?: boolean;
  /** Physics of your own, for a case that has no `physics`. */
  readonly model?: ModelFactory;
  /** Threads to compute on; all cores by default. */
  readonly workers?: number;
  /** Ends the run after the current step, with the status `interrupted`. */
  readonly signal?: AbortSignal;
  /** Called for the first state and after each step. */
  readonly onProgress?: (progress: Progress) => void;
  /** Told each note: what was put right in a file, a missed budget, an earlier run that is replaced. */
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

/** Adapting the first mesh blocks the thread for long. This lets a caller that can break into it do so. */
export type AroundStart = (start: () => State) => Promise<State>;

export interface PreparedRun extends BuiltCase {
  run(around?: AroundStart, observers?: readonly Observer[]): Promise<RunResult>;
}

const MOST_CHANGES_NAMED = 8;

function checkpointFor(recipe: Recipe, folder: string, note: (text: string) => void): Checkpoint | undefined {
  const checkpoint = readCheckpoint(folder, note);
  const changes = checkpoint ? changesBetween(checkpoint.recipe, recipe) : [];
  if (changes.length > 0) {
    const named =
      changes.slice(0, MOST_CHANGES_NAMED).join('; ') + (changes.length > MOST_CHANGES_NAMED ? '; and more' : '');
    const fix = 'Only a later time.end can be resumed: undo the rest, or leave out --resume to start afresh.';
    throw new InputError(`the case has changed since this run: ${named}. ${fix}`, { file: folder });
  }
  const time = brief(checkpoint?.state.time ?? 0);
  note(checkpoint ? `Resuming at time ${time}` : `${folder} has no checkpoint, so the run starts from the beginning`);
  return checkpoint;
}

export function prepareRun(fileOrName: string, options: RunOptions): PreparedRun {
  const { set = [], signal, onProgress, onNote = () => {} } = options;
  const watch = new Stopwatch();
  const file = findCase(fileOrName);
  const built = buildCase(file, set, onNote, options.model);
  const { simulation, recording } = built;
  const folder = options.out ?? defaultFolderOf(file);
  const recorder = new Recorder(folder, recording, watch, onNote);
  const { end } = recording.recipe;
  const progress: Observer = {
    observe: ({ time, mesh }, { step }) => onProgress?.({ step, time, end, vertices: mesh.vertexCount }),
  };
  const close = async (...ending: Parameters<Recorder['close']>): Promise<RunResult> => {
    const summary = await recorder.close(...ending);
    writeRunReport(folder);
    return { ...summary, folder };
  };

  const run: PreparedRun['run'] = async (around = async (start) => start(), observers = []) => {
    let checkpoint = options.resume ? checkpointFor(recording.recipe, folder, onNote) : undefined;
    try {
      if (checkpoint) {
        firstShapeOf(checkpoint.firstShape);
        recall(simulation, checkpoint.memory);
        recorder.resume(checkpoint);
      }
      const start = checkpoint ? { state: checkpoint.state, step: checkpoint.moment.step } : undefined;
      // Its arrays would otherwise stay in memory for the whole run.
      checkpoint = undefined;
      const first = start?.state ?? (await around(() => firstState(simulation, watch)));
      await evolve(first, simulation, [recorder, progress, ...observers], watch, signal, start?.step);
    } catch (error) {
      if (signal?.aborted && error === signal.reason) return close('interrupted');
      // Bad input must not cost an earlier run its results. If saving fails too, the first cause is the one to tell.
      if (recorder.hasBegun || !(error instanceof InputError)) await close('failed', error as Error).catch(() => {});
      throw error instanceof InputError && !error.place.file ? error.at({ file }) : error;
    }
    return close('done');
  };
  return { ...built, run };
}
