import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, posix } from 'node:path';
import { ComputationError } from '../errors.js';

// What the process may use. Node 20 has no call for the address space or the quota of cores, and only Linux sets them.

const MEGABYTE = 2 ** 20;
/** What Node 24 reserves before it has run anything. */
const NODE_BYTES = 1400 * MEGABYTE;
/** What a thread reserves before it holds any data: its code, its stack and an arena of malloc. */
const THREAD_BYTES = 128 * MEGABYTE;
/** What a thread fills in real memory, with its compiled code and its heap. */
const RESIDENT_THREAD_BYTES = 64 * MEGABYTE;
/** Of either kind of memory, threads get this share. The rest is for the data. */
const THREADS_SHARE = 1 / 3;

const textIfAny = (file: string): string => (existsSync(file) ? readFileSync(file, 'utf8') : '');

/** In bytes, as `ulimit -v` sets it. Infinite if there is none. */
export const ADDRESS_SPACE = Number(
  /^Max address space +(\d+)/m.exec(textIfAny('/proc/self/limits'))?.[1] ?? Number.POSITIVE_INFINITY,
);

/** For every thread that is started. */
export const THREAD_OPTIONS = {
  // The host's flags are for its own script: `--input-type` is an error on any other.
  execArgv: [],
  // V8 would reserve 128 MB or more. A flow with adaptation fills 6.
  resourceLimits: { codeRangeSizeMb: 48 },
  recordTiming: false,
};

/**
 * The cores' worth of time that the process's control group and those above it allow: the least quota over its period,
 * in version 1 or 2. A container sees its own group at the top of the hierarchy, whatever its path is said to be.
 */
export function coreQuota(root = '/'): number {
  const quotas = [];
  for (const [, controllers, group] of textIfAny(join(root, 'proc/self/cgroup')).matchAll(/^\d+:([^:]*):(\/.*)$/gm)) {
    if (controllers && !controllers.split(',').includes('cpu')) continue;
    const files = controllers ? ['cpu.cfs_quota_us', 'cpu.cfs_period_us'] : ['cpu.max'];
    const steps = posix.normalize(group).split('/');
    for (let depth = 1; depth <= steps.length; depth++) {
      const folder = join(root, 'sys/fs/cgroup', controllers && 'cpu', ...steps.slice(0, depth));
      const [quota, period] = files.flatMap((file) => textIfAny(join(folder, file)).split(' ')).map(Number);
      if (quota > 0) quotas.push(quota / period);
    }
  }
  return Math.min(...quotas);
}

/** One for each core that the process may use, as far as a container's memory holds them. */
export function defaultThreadCount(
  cores = Math.min(availableParallelism(), coreQuota()),
  bytes = process.constrainedMemory() || Number.POSITIVE_INFINITY,
): number {
  return Math.max(1, Math.floor(Math.min(cores, (THREADS_SHARE * bytes) / RESIDENT_THREAD_BYTES)));
}

/** How many threads compute: as many as are asked for, but no more than the address space holds. */
export function threadCount(asked = defaultThreadCount()): number {
  return Math.max(1, Math.min(asked, Math.floor((THREADS_SHARE * (ADDRESS_SPACE - NODE_BYTES)) / THREAD_BYTES)));
}

/** V8 would abort the whole process for a thread that it finds no room for. */
export function requireRoomForThread(): void {
  if (ADDRESS_SPACE === Number.POSITIVE_INFINITY) return;
  const used = 1024 * Number(/^VmSize:\s+(\d+)/m.exec(textIfAny('/proc/self/status'))?.[1]);
  if (used + THREAD_BYTES > ADDRESS_SPACE) throw outOfMemory();
}

function outOfMemory(): ComputationError {
  const [allowed, taken] = [ADDRESS_SPACE, NODE_BYTES].map((bytes) => Math.round(bytes / MEGABYTE));
  const limit = Number.isFinite(allowed)
    ? `: "ulimit -v" allows ${allowed} MB, and Node alone takes up to ${taken}`
    : '';
  return new ComputationError(
    `there is not enough memory${limit}. Use a coarser mesh, fewer --workers, or more memory.`,
  );
}

/** What to tell the user when an allocation is refused. Other errors come back as they are. */
export const explainAllocationFailure = (error: unknown): unknown =>
  error instanceof RangeError && /allocation failed|could not allocate|unable to grow/i.test(error.message)
    ? outOfMemory()
    : error;
