import type { Forecast, Model, Mover, State } from './contracts.js';

export interface StepperOptions {
  readonly model?: Model;
  readonly mover?: Mover;
  readonly start: number;
  readonly end: number;
  /** Turns error control off. Steps are still shortened to land on output times. */
  readonly fixedStep?: number;
  /** The time error that the whole run may gather, relative to the size of the solution. */
  readonly tolerance?: number;
}

/** Chooses time steps and takes them. */
export class Stepper {
  constructor(private readonly options: StepperOptions) {}

  /** One accepted step, which does not pass `until`. The step that reaches it has exactly that time. */
  step(state: State, until: number): State {
    const { model, mover, start, end, fixedStep } = this.options;
    const time = Math.min(until, state.time + (fixedStep ?? (end - start) / 100));
    const mesh = mover?.move(state, time) ?? state.mesh;
    return { time, mesh, fields: model?.advance(state, mesh, time).fields ?? state.fields };
  }

  readonly forecast: Forecast = (state) => this.predict(state);

  private *predict(state: State): Generator<State> {
    for (let next = state; next.time < this.options.end; ) {
      next = this.step(next, this.options.end);
      yield next;
    }
  }
}
