import type { writeMesh } from '../framework/io/write-mesh.js';
import { withWorkers } from '../framework/parallel/ranges.js';
import type { Caller } from '../framework/parallel/task.js';
import { withProgress } from '../framework/progress.js';
import type { MeshWithFields } from './calls/types.js';
import type { Judgement, Judging } from './check/judge.js';
import type { Progress, RunOptions, RunResult, RunSetting } from './run.js';

// What is computed away from the caller's thread. Each task loads only the code that it needs.

export interface RunEvents {
  title(title: string): void;
  note(text: string): void;
  begin(): void;
  progress(progress: Progress): void;
  status(status: string): void;
}

export interface RunJob extends Pick<RunOptions, 'set' | 'resume' | 'model' | 'workers'> {
  readonly file: string;
  readonly out: string;
  /** Whether the caller wants to hear of each step, for which the run then waits. */
  readonly isWatched: boolean;
  /** Whether it wants to hear what goes on within steps. */
  readonly tellsStatus: boolean;
}

async function settingFor<Job extends RunJob>(
  { model, ...job }: Job,
  caller: Caller<RunEvents>,
): Promise<Omit<Job, 'model'> & RunSetting> {
  return {
    ...job,
    model: typeof model === 'string' ? await (await import('./model-file.js')).loadModel(model) : model,
    signal: caller,
    onTitle: (title) => caller.tell('title', title),
    onNote: (text) => caller.tell('note', text),
    onBegin() {
      caller.commit();
      caller.tell('begin');
    },
    onProgress: job.isWatched ? (progress) => caller.tell('progress', progress) : undefined,
  };
}

function perform<T>(job: RunJob, caller: Caller<RunEvents>, work: () => Promise<T>): Promise<T> {
  const tell = job.tellsStatus ? (status: string): void => void caller.tell('status', status) : undefined;
  return withProgress(tell, () => withWorkers(job.workers, work));
}

/** Has a thread compile what a run needs, ahead of it. */
export async function load(): Promise<void> {
  await import('./run.js');
}

export async function run(job: RunJob, caller: Caller<RunEvents>): Promise<RunResult> {
  const { prepareRun } = await import('./run.js');
  return perform(job, caller, async () => prepareRun(job.file, await settingFor(job, caller)).run());
}

export async function judge(job: RunJob & Judging, caller: Caller<RunEvents>): Promise<Judgement> {
  const { judgeCase } = await import('./check/judge.js');
  return perform(job, caller, async () => judgeCase(job.file, await settingFor(job, caller)));
}

const MESH_CALLS = {
  adaptMesh: async () => (await import('./calls/adapt.js')).adaptMesh,
  generateMesh: async () => (await import('./calls/generate.js')).generateMesh,
  refineMesh: async () => (await import('./calls/refine.js')).refineMesh,
  smoothMesh: async () => (await import('./calls/smooth.js')).smoothMesh,
};

/** One of the library's calls on meshes. What it is `given` is checked and shared already; its options are not. */
export interface MeshCall {
  readonly name: keyof typeof MESH_CALLS;
  readonly options: object;
  readonly given?: MeshWithFields;
  readonly workers?: number;
}

export async function callOnMesh({ name, options, given, workers }: MeshCall): Promise<MeshWithFields> {
  const call = await MESH_CALLS[name]();
  return withWorkers(workers, () => call(options, given as MeshWithFields));
}

export async function write(parameters: Parameters<typeof writeMesh>): Promise<string[]> {
  return (await import('../framework/io/write-mesh.js')).writeMesh(...parameters);
}
