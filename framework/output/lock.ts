import { mkdirSync, rmdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { LostLockError } from '../errors.js';
import { explainWriteFailure } from '../io/atomic.js';
import { offload } from '../parallel/offload.js';
import { checkWritable } from './folder.js';
import type { keepLock } from './lock-keeper.js';

const LOCK_FILE = '.driftmesh.lock';

/**
 * Runs `job` as the only writer in `folder`, or refuses. `lost` is aborted if that ceases to be so. `signal` ends the
 * wait for a lock to go stale. A folder that was made for nothing is removed again.
 */
export async function withLock<T>(
  folder: string,
  signal: AbortSignal | undefined,
  job: (lost: AbortSignal) => Promise<T>,
): Promise<T> {
  const made = makeFolder(folder);
  const loss = new AbortController();
  let outcome!: Promise<T>;
  const listeners = {
    async held(): Promise<void> {
      outcome = job(loss.signal);
      await Promise.allSettled([outcome]);
    },
    lost: () =>
      loss.abort(new LostLockError(`${folder} was deleted, or taken over by another run, while this one wrote to it`)),
  };
  try {
    const module = new URL('./lock-keeper.js', import.meta.url);
    await offload<typeof keepLock>(join(folder, LOCK_FILE), {
      module,
      name: 'keepLock',
      kind: 'waiting',
      listeners,
      signal,
    });
    return await outcome;
  } finally {
    if (made) removeIfEmpty(resolve(folder), resolve(made));
  }
}

/** Returns the topmost folder that it has made. */
function makeFolder(folder: string): string | undefined {
  checkWritable(folder);
  try {
    return mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw explainWriteFailure(error as NodeJS.ErrnoException, folder);
  }
}

function removeIfEmpty(folder: string, top: string): void {
  try {
    for (let path = folder; path.startsWith(top); path = dirname(path)) rmdirSync(path);
  } catch {
    // It holds something.
  }
}
