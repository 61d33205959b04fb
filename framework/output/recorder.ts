import { join } from 'node:path';
import { type Checkpoint, writeCheckpoint } from '../checkpoint/file.js';
import type { Recipe } from '../checkpoint/recipe.js';
import type { Moment, Observer, State } from '../driver/contracts.js';
import type { Memory } from '../driver/simulate.js';
import type { Stopwatch } from '../driver/stopwatch.js';
import { ComputationError } from '../errors.js';
import { writeAtomically } from '../io/atomic.js';
import { writeMesh } from '../io/mesh-files.js';
import { firstShapeOf } from '../mesh/first-shape.js';
import { rankOf } from '../mesh/mesh.js';
import type { CellData } from '../monitor/built-in.js';
import { type Expectation, judge } from '../monitor/expectation.js';
import type { Monitors } from '../monitor/monitors.js';
import { VERSION } from '../version.js';
import { checkWritable, MESH_FILE, MONITORS_FILE, removeEarlierRun, removeLaterFiles, SUMMARY_FILE } from './folder.js';
import { type FrameOptions, Frames } from './frames.js';
import { type Failure, type RunStatus, SUMMARY_VERSION, type Summary } from './summary.js';
import { Table } from './table.js';

/** What is to be kept of a run. */
export interface Recording extends FrameOptions {
  readonly name: string;
  readonly title: string;
  readonly monitors: Monitors;
  readonly cellDataOf: (state: State) => CellData[];
  readonly expectations: readonly Expectation[];
  readonly recipe: Recipe;
  /** What the simulation's parts know at present, beyond its state. */
  readonly memory: () => Memory;
}

function failureOf(error: Error, lastTime?: number): Failure {
  if (!(error instanceof ComputationError)) return { time: lastTime, cause: error.message };
  return { time: error.time ?? lastTime, place: error.point, cause: error.reason };
}

/** Fills a run's folder. An earlier run's files stay until there is something to put in their place. */
export class Recorder implements Observer {
  private readonly frames: Frames;
  private table?: Table;
  private last?: { state: State; cellData: CellData[]; moment: Moment };

  constructor(
    private readonly folder: string,
    private readonly recording: Recording,
    private readonly watch: Stopwatch,
    private readonly note: (text: string) => void,
  ) {
    checkWritable(folder);
    this.frames = new Frames(folder, recording);
  }

  get hasBegun(): boolean {
    return this.table !== undefined;
  }

  async observe(state: State, moment: Moment): Promise<void> {
    const { monitors, cellDataOf } = this.recording;
    const row = this.watch.during('monitors', () => monitors.rowFor(state));
    const cellData = cellDataOf(state);
    this.begin().append([row]);
    this.last = { state, cellData, moment };
    if (!moment.isFrame) return;
    await this.frames.add(state, cellData);
    this.saveCheckpoint();
  }

  /** Takes the folder back to a checkpoint, whose memory the simulation has already taken. */
  resume({ state, moment, monitors: history, frameTimes, seconds }: Checkpoint): void {
    const { monitors, cellDataOf } = this.recording;
    monitors.restore(history, state);
    this.last = { state, cellData: moment.isFrame ? [] : cellDataOf(state), moment };
    this.watch.add(seconds);
    this.frames.restore(frameTimes);
    removeLaterFiles(this.folder, frameTimes.length);
    this.openTable().append(monitors.rows);
  }

  /** Saves the last good state and the summary, however the run ended. */
  async close(ending: 'done' | 'failed' | 'interrupted', error?: Error): Promise<Summary> {
    const { monitors, expectations } = this.recording;
    this.watch.enter('output');
    this.begin();
    try {
      // Before the frame that an unbroken run would not have. After a failure the parts have moved on from the state.
      if (ending === 'interrupted' && !this.last?.moment.isFrame) this.saveCheckpoint();
      await this.saveLastState();
    } catch (failure) {
      this.summarise('failed', [], error ?? (failure as Error));
      throw failure;
    }
    const verdicts = ending === 'done' ? expectations.map((check) => judge(check, monitors.series(check.monitor))) : [];
    return this.summarise(verdicts.every(({ passed }) => passed) ? ending : 'unmet', verdicts, error);
  }

  private saveCheckpoint(): void {
    if (!this.last) return;
    const { state, moment } = this.last;
    const { recipe, memory, monitors } = this.recording;
    const { total, ...seconds } = this.watch.seconds();
    const outputs = { monitors: monitors.save(), frameTimes: this.frames.times, seconds };
    writeCheckpoint(this.folder, {
      recipe,
      state,
      firstShape: firstShapeOf(state.mesh),
      moment,
      memory: memory(),
      ...outputs,
    });
  }

  private async saveLastState(): Promise<void> {
    if (!this.last) return;
    const { state, cellData, moment } = this.last;
    if (!moment.isFrame) await this.frames.add(state, cellData);
    const { cutFrom } = state;
    await writeMesh(join(this.folder, MESH_FILE), cutFrom?.inTime ?? state.mesh, (cutFrom?.slab ?? state).fields);
  }

  private begin(): Table {
    if (this.table) return this.table;
    if (removeEarlierRun(this.folder) > 0) this.note(`Replacing the files of an earlier run in ${this.folder}`);
    return this.openTable();
  }

  private openTable(): Table {
    this.table = new Table(join(this.folder, MONITORS_FILE), this.recording.monitors.names);
    this.summarise('running', []);
    return this.table;
  }

  private summarise(status: RunStatus, verdicts: Summary['verdicts'], error?: Error): Summary {
    const { name, title, monitors } = this.recording;
    const state = this.last?.state;
    const summary: Summary = {
      version: SUMMARY_VERSION,
      name,
      title,
      status,
      error: error?.message,
      failure: error && failureOf(error, this.recording.recipe.end > 0 ? state?.time : undefined),
      dimension: state && rankOf((state.cutFrom?.slab ?? state).mesh),
      steps: this.last?.moment.step ?? 0,
      frames: this.frames.times.length,
      monitors: monitors.latest(),
      verdicts,
      seconds: this.watch.seconds(),
      versions: { driftmesh: VERSION, node: process.versions.node },
    };
    writeAtomically(join(this.folder, SUMMARY_FILE), `${JSON.stringify(summary, null, 2)}\n`);
    return summary;
  }
}
