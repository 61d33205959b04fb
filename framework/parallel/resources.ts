import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, posix } from 'node:path';

// What the process may use. Node 20 has no call for either limit, and only Linux sets them.

const MEGABYTE = 2 ** 20;
/** What a thread reserves before it holds any data: its code, its stack, its young heap and an arena of malloc. */
const THREAD_BYTES = 160 * MEGABYTE;
/** Of a limited address space, threads get this share. The rest is for Node itself and for the data. */
const THREADS_SHARE = 1 / 4;

const textIfAny = (file: string): string => (existsSync(file) ? readFileSync(file, 'utf8') : '');

/** In bytes, as `ulimit -v` sets it. Infinite if there is none. */
export const ADDRESS_SPACE = Number(
  /^Max address space +(\d+)/m.exec(textIfAny('/proc/self/limits'))?.[1] ?? Number.POSITIVE_INFINITY,
);

/** For every thread that is started. */
export const THREAD_OPTIONS = {
  // The host's flags are for its own script: `--input-type` is an error on any other.
  execArgv: [],
  // V8 would reserve 128 MB or more. The largest runs compile under 10.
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

/** How many threads compute: as many as are asked for, or the cores allow, and no more than the address space holds. */
export function threadCount(asked = Math.min(availableParallelism(), Math.floor(coreQuota()))): number {
  return Math.max(1, Math.min(asked, Math.floor((THREADS_SHARE * ADDRESS_SPACE) / THREAD_BYTES)));
}
