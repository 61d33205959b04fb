import { InputError, LostLockError } from '../framework/errors.js';
import { RunFolder } from '../framework/output/folder.js';
import { withLock } from '../framework/output/lock.js';
import { Notes } from '../framework/output/notes.js';
import { blankSummary, failedBy, type Summary, summaryIn } from '../framework/output/summary.js';
import { offload } from '../framework/parallel/offload.js';
import type { Caller } from '../framework/parallel/task.js';
import { progressListener, type StatusListener } from '../framework/progress.js';
import { defaultFolderOf, nameOf } from './file/naming.js';
import { findCase } from './gallery.js';
import type { RunOptions, RunResult } from './run.js';
import type * as Tasks from './tasks.js';

export const TASKS = new URL('./tasks.js', import.meta.url);

export interface Supervision extends Pick<RunOptions, 'signal' | 'onProgress' | 'onNote'> {
  /** Called once the case is built. */
  readonly onTitle?: (title: string) => void;
  /** Called when the run takes its folder over. */
  readonly onBegin?: () => void;
  /** Hears what the run is busy with; by default, whoever listens to this thread. */
  readonly onStatus?: StatusListener;
}

type Name = 'run' | 'judge';
type JobOf<Task extends Name> = Omit<Parameters<(typeof Tasks)[Task]>[0], 'isWatched' | 'tellsStatus'>;
type ResultOf<Task extends Name> = Awaited<ReturnType<(typeof Tasks)[Task]>>;

/** Hears what a run tells, passes it on, and so can speak for a run that has ended without a word. */
class Witness {
  private readonly began = performance.now();
  private readonly controller = new AbortController();
  /** Aborted by the user's signal, or by a callback that throws. */
  readonly signal = this.controller.signal;
  thrown?: { readonly error: unknown };
  private readonly notes: Notes;
  private title: string;
  private hasBegun = false;

  constructor(
    private readonly job: Pick<Tasks.RunJob, 'file' | 'out'>,
    private readonly supervision: Supervision,
  ) {
    this.title = nameOf(job.file);
    this.notes = new Notes((text) => void this.guarded(() => supervision.onNote?.(text)));
  }

  readonly abort = (): void => this.controller.abort();

  readonly listeners: Tasks.RunEvents = {
    title: (title) => {
      this.title = title;
      this.guarded(() => this.supervision.onTitle?.(title));
    },
    note: (text) => this.notes.add(text),
    begin: () => {
      this.hasBegun = true;
      this.supervision.onBegin?.();
    },
    progress: (progress) => this.guarded(() => this.supervision.onProgress?.(progress)),
    status: (status) => this.supervision.onStatus?.(status),
  };

  /** The summary of a run that was interrupted before its first state, or else failed by `error`. */
  summary(error?: Error): Summary {
    const blank = blankSummary(nameOf(this.job.file), this.title, error ? 'failed' : 'interrupted');
    const total = (performance.now() - this.began) / 1000;
    return {
      ...blank,
      ...(error && failedBy(error)),
      notes: this.notes.all,
      seconds: { ...blank.seconds, setup: total, total },
    };
  }

  /** Writes the summary and the report where the run could not. An earlier run's results are worth more than they. */
  async record(error?: Error): Promise<Summary> {
    const folder = new RunFolder(this.job.out, [], this.notes.add);
    const own = this.hasBegun ? summaryIn(folder.path) : undefined;
    if (own && own.status !== 'running') return own;
    if (!own && folder.holdsResults) {
      this.notes.add(`The run has ended before its first state, so ${folder.path} still holds the earlier one`);
      return this.summary(error);
    }
    folder.claimReport();
    const summary = folder.summarise(own && error ? await this.cutShort(own, error) : this.summary(error));
    (await import('../framework/report/run-report.js')).writeRunReport(folder.path);
    return summary;
  }

  /** The summary of a run whose thread has died. Its table of monitors knows how far it got. */
  private async cutShort(stale: Summary, error: Error): Promise<Summary> {
    const { monitors, frames } = (await import('../framework/output/stored-run.js')).readStoredRun(this.job.out);
    const [{ times = [] } = {}] = monitors.values();
    const latest = [...monitors].map(([name, { values }]) => [name, values.at(-1)]);
    return {
      ...stale,
      ...failedBy(error, times.at(-1)),
      status: 'failed',
      notes: [...new Set([...stale.notes, ...this.notes.all])],
      steps: Math.max(0, times.length - 1),
      frames: frames.length,
      monitors: Object.fromEntries([['time', times.at(-1)], ...latest]),
    };
  }

  private async guarded(callback: () => unknown): Promise<void> {
    try {
      await callback();
    } catch (error) {
      this.thrown ??= { error };
      this.abort();
    }
  }
}

/** A function cannot be passed to another thread, so a run that is given one for its model computes on this one. */
async function performHere(job: Tasks.RunJob, { listeners, signal }: Witness, lost: AbortSignal): Promise<RunResult> {
  const throwIfAborted = (): void => {
    lost.throwIfAborted();
    signal.throwIfAborted();
  };
  const tell: Caller<Tasks.RunEvents>['tell'] = async (name, ...data) =>
    Reflect.apply(listeners[name], undefined, data);
  return (await import('./tasks.js')).run(job, { tell, throwIfAborted, commit: throwIfAborted });
}

/**
 * Locks a run's folder, and has another thread perform the task in it. A run that is interrupted before its first state
 * is dropped wherever it is, and gives its summary in place of the task's result.
 */
export async function supervise<Task extends Name>(
  name: Task,
  given: JobOf<Task>,
  supervision: Supervision,
): Promise<ResultOf<Task> | RunResult> {
  const { onProgress, onStatus = progressListener() } = supervision;
  const job = { ...given, isWatched: onProgress !== undefined, tellsStatus: onStatus !== undefined } as Tasks.RunJob;
  const witness = new Witness(job, { ...supervision, onStatus });
  const { listeners, signal } = witness;
  const isAbort = (error: unknown): boolean => signal.aborted && error === signal.reason;
  // The thread starts while the lock is taken. If that fails, the task itself will say why.
  const loading =
    typeof job.model !== 'function' &&
    offload<typeof Tasks.load>(undefined, { module: TASKS, name: 'load', kind: 'prompt', listeners: {}, signal }).catch(
      () => {},
    );
  const perform = async (lost: AbortSignal): Promise<ResultOf<Task> | RunResult> => {
    try {
      if (typeof job.model === 'function') return await performHere(job, witness, lost);
      await loading;
      return await offload<typeof Tasks.run>(job, {
        module: TASKS,
        name,
        kind: 'prompt',
        listeners,
        signal,
        kill: lost,
      });
    } catch (error) {
      if (isAbort(error)) return { ...(await witness.record()), folder: job.out };
      // Bad input leaves no trace. If recording fails too, the first cause is the one to tell.
      if (!(error instanceof InputError || error instanceof LostLockError))
        await witness.record(error as Error).catch(() => {});
      throw error;
    }
  };

  if (supervision.signal?.aborted) witness.abort();
  supervision.signal?.addEventListener('abort', witness.abort);
  try {
    const result = await withLock(job.out, signal, perform);
    if (witness.thrown) throw witness.thrown.error;
    return result;
  } catch (error) {
    if (isAbort(error)) return { ...witness.summary(), folder: job.out };
    throw error;
  } finally {
    supervision.signal?.removeEventListener('abort', witness.abort);
  }
}

/**
 * Runs a case file, or a case of the gallery by name. Bad input throws an `InputError` and a computation that cannot go
 * on a `ComputationError`, in both cases after the last good state is saved.
 */
export async function runCase(fileOrName: string, options: RunOptions = {}): Promise<RunResult> {
  const { out, set, resume, model, workers } = options;
  const file = findCase(fileOrName);
  return supervise('run', { file, out: out ?? defaultFolderOf(file), set, resume, model, workers }, options);
}
