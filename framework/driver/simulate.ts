import { setImmediate as nextTurn } from 'node:timers/promises';
import { ComputationError, ContactError, StallError } from '../errors.js';
import type { Mesh } from '../mesh/mesh.js';
import { type Interruption, interruptibly } from '../parallel/interruption.js';
import { inStage } from '../progress.js';
import { rememberLast } from '../remember.js';
import { Clock } from './clock.js';
import type { Forecast, Model, Moment, Observer, Remesher, Resumable, State, Topology } from './contracts.js';
import type { Stopwatch } from './stopwatch.js';

const MOST_RESCUES = 3;

export interface Evolution {
  readonly stepper: Resumable & {
    /** For a scheme whose first state is part of what it solves for. */
    first?(watch: Stopwatch): State;
    step(state: State, until: number, watch: Stopwatch): State;
    readonly forecast?: Forecast;
  };
  readonly topology?: Topology;
  readonly end: number;
  /** Simulated time between frames. */
  readonly every?: number;
  readonly stopsAt?: (state: State) => boolean;
}

export interface Simulation {
  readonly mesh: Mesh;
  readonly model?: Model;
  readonly remesher?: Remesher;
  /** A steady problem has none. */
  readonly evolution?: Evolution;
  /** Settles how fine the meshes must be, before the first is made. */
  readonly calibration?: Resumable & { run(watch: Stopwatch): void };
}

/** What the parts of a simulation know, beyond its state. */
export interface Memory {
  readonly stepper?: unknown;
  readonly remesher?: unknown;
  readonly calibration?: unknown;
  readonly topology?: unknown;
}

export const memoryOf = ({ evolution, remesher, calibration }: Simulation): Memory => ({
  calibration: calibration?.save(),
  stepper: evolution?.stepper.save(),
  remesher: remesher?.save?.(),
  topology: evolution?.topology?.save(),
});

export function recall({ evolution, remesher, calibration }: Simulation, memory: Memory): void {
  calibration?.restore(memory.calibration);
  evolution?.stepper.restore(memory.stepper);
  remesher?.restore?.(memory.remesher);
  evolution?.topology?.restore(memory.topology);
}

/** The initial data or the steady solution, on a mesh adapted to it. */
export function firstState({ mesh, model, remesher, evolution, calibration }: Simulation, watch: Stopwatch): State {
  calibration?.run(watch);
  if (evolution?.stepper.first) return evolution.stepper.first(watch);
  const sampled = rememberLast((on: Mesh): State => ({ time: 0, mesh: on, fields: model?.initial(on) ?? [] }));
  const solved = (guess: State): State => {
    if (!model?.solveSteady) throw new ComputationError('this model has no steady solution');
    return { ...guess, fields: model.solveSteady(guess) };
  };
  const stateOn = (guess: State): State =>
    watch.during('solve', () => (evolution || !model ? sampled(guess.mesh) : solved(guess)));
  const guess = sampled(mesh);
  return inStage('first state', () =>
    remesher
      ? watch.during('adapt', () => remesher.start(guess, stateOn, evolution?.stepper.forecast))
      : stateOn(guess),
  );
}

/** The state after `from`, which is the run's step number `step`. It does not pass `until`. */
export function advance(simulation: Simulation, from: State, step: number, until: number, watch: Stopwatch): State {
  const stage = `t = ${+from.time.toPrecision(4)}, step ${step + 1}`;
  return inStage(stage, () => takeStep(simulation, from, step, until, watch));
}

/**
 * Where a free surface has a feature that the mesh cannot follow, a `job` fails. That feature is then rounded off, in the last
 * state that the job has reached, and the job starts again from there.
 */
function rescuing(
  { evolution }: Simulation,
  first: State,
  job: (state: State, reach: (state: State) => State) => State,
): State {
  const { stepper, topology } = evolution as Evolution;
  const pace = topology && stepper.save();
  let state = first;
  for (let rescues = 0; ; rescues++) {
    try {
      return job(state, (reached) => (state = reached));
    } catch (error) {
      if (!(error instanceof ComputationError) || error instanceof ContactError || error instanceof StallError)
        throw error;
      const rescued = rescues < MOST_RESCUES && error.point && topology?.rescue(state, error.point, rescues);
      if (!rescued) throw error;
      state = rescued;
      stepper.restore(pace);
    }
  }
}

function takeStep(simulation: Simulation, from: State, step: number, until: number, watch: Stopwatch): State {
  const { model, remesher } = simulation;
  const { stepper, topology, end } = simulation.evolution as Evolution;
  watch.enter('adapt');
  const remeshed = (state: State): State => {
    const fresh = (remesher as Remesher).remesh(state, stepper.forecast);
    return topology && model?.afterRemesh ? { ...fresh, fields: model.afterRemesh(state, fresh) } : fresh;
  };
  const settled = topology?.settle(from) ?? from;
  const next = rescuing(simulation, settled, (state, reach) => {
    watch.enter('adapt');
    const isDue = model && step > 0 && state === from && remesher?.isDue(state);
    const fresh = isDue ? reach(remeshed(state)) : state;
    const start = fresh === settled ? fresh : reach(topology?.settle(fresh) ?? fresh);
    watch.enter('solve');
    return stepper.step(topology?.withPins(start) ?? start, until, watch);
  });

  // Without a model the mesh is the result, so it is renewed before it is seen, and for the end.
  watch.enter('adapt');
  const isDue = !model && remesher && (next.time >= end || remesher.isDue(next));
  return isDue ? remesher.remesh(next, stepper.forecast) : next;
}

/**
 * Solve and move, observe, adapt: from `first` to the end. Throws the signal's reason once it is aborted, also within a step. A run that is
 * resumed has already observed `first`, as its step `resumed`.
 */
export async function evolve(
  first: State,
  simulation: Simulation,
  observers: readonly Observer[],
  watch: Stopwatch,
  signal?: Interruption,
  resumed?: number,
): Promise<void> {
  const observe = async (state: State, moment: Moment): Promise<void> => {
    if (moment.step === resumed) return;
    watch.enter('output');
    for (const observer of observers) await observer.observe(state, moment);
  };
  if (!simulation.evolution) return observe(first, { step: 0, isFrame: true });

  const { end, every, stopsAt } = simulation.evolution;
  const clock = new Clock(end, every);
  for (let step = resumed ?? 0, state = first; ; step++) {
    const isLast = watch.during('monitors', () => state.time >= end || stopsAt?.(state) === true);
    await observe(state, { step, isFrame: clock.reach(state.time) || isLast });
    if (isLast) return;

    // Steps block the thread, so signals and finished writes get their turn here.
    await nextTurn();
    signal?.throwIfAborted();

    try {
      state = interruptibly(signal, () => advance(simulation, state, step, clock.nextStop, watch));
    } catch (error) {
      throw error instanceof ComputationError ? error.at(state.time) : error;
    }
  }
}
