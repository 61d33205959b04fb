/** Where in the user's input something is wrong. */
export interface Place {
  readonly file?: string;
  readonly line?: number;
  /** Where in the domain a formula has a value that it must not have, for `summary.json`. */
  readonly point?: readonly number[];
}

/** The user's input is wrong. The message gives the cause and the likely fix, after the place if that is known. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(
    readonly reason: string,
    readonly place: Place = {},
  ) {
    const prefix = [place.file, place.line].filter((part) => part !== undefined).join(':');
    super(prefix ? `${prefix}: ${reason}` : reason);
  }

  /** The same error, with the parts of its place that the thrower could not know. */
  at(place: Place): InputError {
    return new InputError(this.reason, { ...place, ...this.place });
  }
}

/** A mesh would have more cells than its limit, which less of the work at a time may cure. */
export class CellLimitError extends InputError {
  override at(place: Place): InputError {
    return new CellLimitError(this.reason, { ...place, ...this.place });
  }
}

/** When and where a computation failed. */
export interface Occurrence extends ErrorOptions {
  /** Simulated. The message opens with it. The driver adds it to an error that has none. */
  readonly time?: number;
  /** The one that the reason names, for `summary.json`. */
  readonly point?: ArrayLike<number>;
}

/** The input was acceptable, but the computation could not go on. */
export class ComputationError extends Error {
  override readonly name: string = 'ComputationError';
  readonly time?: number;
  readonly point?: readonly number[];

  constructor(
    readonly reason = '',
    { time, point, ...options }: Occurrence = {},
  ) {
    super(time === undefined ? reason : `at time ${brief(time)} ${reason}`, options);
    this.time = time;
    this.point = point && Array.from(point);
  }

  /** The same failure, with the time that its thrower could not know. */
  at(time: number): ComputationError {
    return this.time === undefined ? new ComputationError(this.reason, { time, point: this.point, cause: this }) : this;
  }
}

/** A time step failed in a way that a shorter one may cure: a solve stalled, or a cell turned inside out. */
export class StepError extends ComputationError {
  override readonly name = 'StepError';
}

/** A step would wear a cell out, or turn it inside out. */
export class WearError extends StepError {}

/** Walls meet, at its `time`. Shorter steps get nearer to that, and none gets past it. */
export class ContactError extends StepError {}

/** Steps succeed, but lead nowhere. */
export class StallError extends ComputationError {}

/** The output folder has ceased to be this run's, so nothing more may be written there. */
export class LostLockError extends ComputationError {}

/** What the user is told of any other error. Only these show a stack. */
export const describeDefect = (error: unknown): string =>
  `this is a defect in driftmesh; please report it with your input.\n${error instanceof Error ? error.stack : error}`;

/** A number as it reads in a message. */
export const brief = (value: number): number => Number(value.toPrecision(6));

/** A point as it reads in a message. */
export function describePoint(point: ArrayLike<number>): string {
  return `(${Array.from(point, brief).join(', ')})`;
}
