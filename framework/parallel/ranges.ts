import { pulse } from '../progress.js';
import { broadcastCount, forgetBroadcasts } from './broadcast.js';
import { checkInterruption } from './interruption.js';
import { forgetCompiled, type Kernel } from './kernel.js';
import { rangeStart } from './protocol.js';
import { threadCount } from './resources.js';
import { Team } from './team.js';

/** Starting the pool costs a job about this much, so it starts only once as much has been spent without it. */
const START_UP_MILLISECONDS = 400;
/** A job of this many ranges is worth the pool by itself. */
const MANY_RANGES = 16;

let threads = 1;
let millisecondsAlone = 0;
let scopes = 0;
let broadcastsBefore = 0;
let team: Team | undefined;
let insideKernel = false;

/**
 * Lets `job` compute on `workers` threads, the calling one included. The process has one pool, which small jobs never
 * start; scopes that overlap share the pool of the first.
 */
export async function withWorkers<T>(workers: number | undefined, job: () => T | Promise<T>): Promise<T> {
  if (scopes++ === 0) [threads, broadcastsBefore] = [threadCount(workers), broadcastCount()];
  try {
    return await job();
  } finally {
    if (--scopes === 0) {
      const closing = team;
      [team, threads, millisecondsAlone] = [undefined, 1, 0];
      forgetCompiled();
      forgetBroadcasts(broadcastsBefore);
      await closing?.shutDown();
    }
  }
}

/** Starts the pool ahead of need, so that it boots while a large input is read. */
export function startWorkers(): void {
  if (threads > 1) team ??= new Team(threads - 1);
}

/**
 * Runs `kernel` over `0..count` in ranges of about `grain` items, and returns each range's result in order. The cut
 * depends on `count` and `grain` alone, so sums taken in that order are the same bits for any number of workers.
 * `input` is plain data whose typed arrays are shared; ranges must not write what another range reads or writes.
 * `meanwhile` is work for the calling thread while the others start on the ranges, and is bound by the same rule.
 */
export function runRanges<Input, Result>(
  kernel: Kernel<Input, Result>,
  given: Input,
  count: number,
  grain: number,
  meanwhile?: () => void,
): Result[] {
  // V8 gives each `{ ...a, b }` a hidden class of its own, on which a kernel would lose its compiled code at every call.
  const input = Object.assign({}, given);
  const ranges = Math.ceil(count / grain);
  if (ranges > 1 && !insideKernel) {
    requireShared(input, kernel.name);
    if (ranges >= MANY_RANGES || millisecondsAlone > START_UP_MILLISECONDS) startWorkers();
    insideKernel = true;
    try {
      if (team) return team.run(kernel, input, count, ranges, meanwhile);
    } finally {
      insideKernel = false;
    }
  }
  meanwhile?.();
  const began = performance.now();
  const results = Array.from({ length: ranges }, (_, range) => {
    checkInterruption();
    pulse();
    return kernel.run(input, rangeStart(range, ranges, count), rangeStart(range + 1, ranges, count));
  });
  // One range would have run alone in any case.
  if (ranges > 1) millisecondsAlone += performance.now() - began;
  return results;
}

/** An unshared array would reach workers as a copy, and what they wrote to it would be lost without a word. */
function requireShared(value: unknown, path: string): void {
  if (typeof value !== 'object' || value === null) return;
  if (!ArrayBuffer.isView(value)) {
    for (const key in value) requireShared((value as Record<string, unknown>)[key], `${path}.${key}`);
  } else if (value.byteLength > 0 && !(value.buffer instanceof SharedArrayBuffer)) {
    throw new TypeError(`${path} is not in shared memory`);
  }
}
