import { brief, type ComputationError, describePoint, StallError, type StepError } from '../errors.js';
import { distanceBetween, type Mesh, pointOf } from '../mesh/mesh.js';
import type { State } from './contracts.js';
import { Creep, type Hindrance } from './creep.js';

/** The pace is judged over so many steps. A pulse or a sudden start takes fewer. */
const STEPS_PER_LAP = 500;
/** A run fails after so many laps in a row, each at a pace that would pass the limit on steps. */
const HOPELESS_LAPS = 10;
/** It gets a note at the first lap whose pace would take this share of the limit. */
const NOTED_SHARE = 0.1;

const DEFAULT_HELD_STEPS = 2000;

export interface StallOptions {
  readonly end: number;
  /** The limit on the steps of a run. */
  readonly maxSteps: number;
  /** The same for a run that its moving mesh holds back, which more steps will hardly mend. */
  readonly maxHeldSteps?: number;
  /** Steps that the user keeps this short are no stall. */
  readonly maxStep?: number;
  /** With a condition to stop at, `end` may be merely a large number. */
  readonly mayStopEarly?: boolean;
  readonly note: (text: string) => void;
}

/** Watches for automatic steps that succeed, but have become too short ever to reach the end. */
export class StallWatch {
  readonly creep = new Creep();
  private steps = 0;
  private lapStart = 0;
  private hopelessLaps = 0;
  private hasNoted = false;
  private setback?: StepError;

  constructor(private readonly options: StallOptions) {}

  rejected(error: StepError): void {
    this.setback = error;
    this.creep.rejected(error);
  }

  accepted(from: State, to: State): void {
    const hindrance = this.creep.accepted(from, to);
    if (hindrance) this.judgeHindrance(hindrance, to);
    if (this.steps++ === 0) this.lapStart = from.time;
    if (this.steps < STEPS_PER_LAP) return;
    this.judgeLap(from, to);
    [this.steps, this.setback] = [0, undefined];
  }

  private stepsNeeded({ time }: State, pace: number): number {
    const { end, maxStep = end, mayStopEarly } = this.options;
    return pace < maxStep / 2 ? Math.min(end - time, mayStopEarly ? time : end) / pace : 0;
  }

  private judgeHindrance({ pace, cause, point }: Hindrance, state: State): void {
    const needed = this.stepsNeeded(state, pace);
    if (needed > (this.options.maxHeldSteps ?? DEFAULT_HELD_STEPS))
      throw stalled(accountOf(pace, needed, cause), state, point);
  }

  private judgeLap(from: State, to: State): void {
    const { maxSteps, note } = this.options;
    const pace = (to.time - this.lapStart) / STEPS_PER_LAP;
    const needed = this.stepsNeeded(to, pace);
    this.hopelessLaps = needed > maxSteps ? this.hopelessLaps + 1 : 0;
    const isHopeless = this.hopelessLaps === HOPELESS_LAPS;
    if (!isHopeless && (this.hasNoted || needed <= NOTED_SHARE * maxSteps)) return;

    const sights = [fastestChange(from, to), shortestEdge(to.mesh)].filter((sight) => sight !== undefined);
    const cause = this.setback?.reason ?? 'accuracy allows no longer ones';
    const account = [
      accountOf(pace, needed, cause),
      ...sights.map(({ text, point }) => `${text} at ${describePoint(point)}`),
    ].join('; ');
    if (isHopeless) throw stalled(account, to, this.setback?.point ?? sights[0].point);
    this.hasNoted = true;
    note(`at time ${brief(to.time)} the run is stalling: ${account}`);
  }
}

interface Sight {
  readonly text: string;
  readonly point: ArrayLike<number>;
}

const rounded = (value: number): string => value.toExponential(1);

const accountOf = (pace: number, needed: number, cause: string): string =>
  `its steps are about ${rounded(pace)} long, so that it needs ${rounded(needed)} more, since ${cause}`;

const stalled = (account: string, { time }: State, point?: ArrayLike<number>): ComputationError =>
  new StallError(`the run has stalled: ${account}. To let it go on, raise time.maxSteps.`, { time, point });

function fastestChange(from: State, { mesh, fields }: State): Sight | undefined {
  if (fields.length === 0) return undefined;
  const [{ name, components, values }] = fields;
  const change = (i: number): number => Math.abs(values[i] - from.fields[0].values[i]);
  const at = values.reduce((best, _, i) => (change(i) > change(best) ? i : best), 0);
  return { text: `${name} changes fastest`, point: pointOf(mesh, Math.floor(at / components)) };
}

function shortestEdge(mesh: Mesh): Sight {
  const { size, vertices } = mesh.cells;
  let [shortest, vertex] = [Number.POSITIVE_INFINITY, 0];
  for (let a = 0; a < vertices.length; a++) {
    for (let b = a + 1; b % size > 0; b++) {
      const length = distanceBetween(mesh, vertices[a], vertices[b]);
      if (length < shortest) [shortest, vertex] = [length, vertices[a]];
    }
  }
  return { text: `the shortest edge is ${rounded(shortest)}`, point: pointOf(mesh, vertex) };
}
