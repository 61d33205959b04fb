// Long work says here what it is doing, and whoever started it may listen. Nothing flows back, so no result depends on it.

/** Hears a line such as "surface: 3 of 12 rounds of polish". */
export type StatusListener = (status: string) => void;

const PULSE_MILLISECONDS = 200;

let listener: StatusListener | undefined;
let due = 0;
const stages: string[] = [];
const measure = { unit: '', done: 0, total: 0 };

/** Tells `heard` a few times a second how this thread gets on, until `job` is over. */
export async function withProgress<T>(heard: StatusListener | undefined, job: () => T | Promise<T>): Promise<T> {
  const outer = listener;
  [listener, due, measure.unit] = [heard, 0, ''];
  try {
    return await job();
  } finally {
    listener = outer;
  }
}

/** The listener of this thread, to which it can pass on what another thread says. */
export const progressListener = (): StatusListener | undefined => listener;

/** Names what a synchronous job does. Stages nest. */
export function inStage<T>(name: string, job: () => T): T {
  stages.push(name);
  measure.unit = '';
  try {
    pulse();
    return job();
  } finally {
    stages.pop();
    measure.unit = '';
  }
}

/** Says how far the present stage is: `done` of `total`, if that is known. It costs one reading of the clock. */
export function reportProgress(unit: string, done: number, total = 0): void {
  if (!listener) return;
  measure.unit = unit;
  measure.done = done;
  measure.total = total;
  pulse();
}

/** A sign of life from a loop that has no measure of its own, such as that over the ranges of a kernel. */
export function pulse(): void {
  if (!listener || performance.now() < due) return;
  due = performance.now() + PULSE_MILLISECONDS;
  const { unit, done, total } = measure;
  const amount = unit && `${done}${total ? ` of ${total}` : ''} ${unit}`;
  listener([stages.join(', '), amount].filter(Boolean).join(': '));
}
