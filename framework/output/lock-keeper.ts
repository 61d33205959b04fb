import fs from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lock } from 'proper-lockfile';
import { InputError } from '../errors.js';
import { explainWriteFailure } from '../io/atomic.js';
import type { Caller } from '../parallel/task.js';

// Runs on a thread that never computes, so that no long step holds up the lock's heartbeat. There `proper-lockfile`
// cannot reach the host's signal handlers either.

const HEARTBEAT_MILLISECONDS = 1000;
/** A lock without a heartbeat for this long is a killed run's. Network file systems take seconds to show a change. */
const STALE_MILLISECONDS = 10_000;
const POLL_MILLISECONDS = 200;

export interface LockEvents {
  /** The lock is released when this listener has finished. */
  held(): Promise<void>;
  lost(): void;
}

/** What the lock's file holds. */
interface Owner {
  readonly host: string;
  /** Containers may share a host's name, but count their processes apart. */
  readonly namespace?: string;
  readonly pid: number;
  /** On Linux: the thread that keeps the lock, as its path under `/proc`, which ends with its host's worker too. */
  readonly thread?: string;
  /** Tells that from a later one with its number. */
  readonly started?: string;
  /** The inode of the folder. A lock that was copied with its folder binds nothing. */
  readonly folder?: number;
}

function ifAny<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Nothing once the thread has ended, even if its parent has not yet been told. */
function startOf(thread?: string): string | undefined {
  const fields = ifAny(() => fs.readFileSync(`/proc/${thread}/stat`, 'utf8'))
    ?.split(') ')
    .at(-1)
    ?.split(' ');
  return fields?.[0] === 'Z' ? undefined : fields?.[19];
}

const THREAD = ifAny(() => fs.readlinkSync('/proc/thread-self'));
const SELF: Owner = {
  host: hostname(),
  namespace: ifAny(() => fs.readlinkSync('/proc/self/ns/pid')),
  pid: process.pid,
  thread: THREAD,
  started: startOf(THREAD),
};

const isLocal = ({ host, namespace }: Owner): boolean => host === SELF.host && namespace === SELF.namespace;
const isAlive = ({ pid, thread, started }: Owner): boolean =>
  started ? startOf(thread) === started : ifAny(() => process.kill(pid, 0)) === true;
const inodeAbove = (file: string): number | undefined => ifAny(() => fs.statSync(dirname(file)).ino);

/** The library's lock is an empty folder. This makes it a file that names its owner. */
const asOwnedFile = {
  ...fs,
  mkdir: (path: string, done: fs.NoParamCallback) =>
    fs.writeFile(path, `${JSON.stringify({ ...SELF, folder: inodeAbove(path) })}\n`, { flag: 'wx' }, (error) =>
      error?.syscall === 'write' ? fs.unlink(path, () => done(error)) : done(error),
    ),
  rmdir: fs.unlink,
  rmdirSync: fs.unlinkSync,
};

function refusal(file: string, owner?: Owner): InputError {
  const who = owner ? ` (process ${owner.pid} on ${owner.host})` : '';
  const fix = 'Wait for it or stop it, or choose another output folder.';
  return new InputError(`another run is writing here${who}. ${fix}`, { file: dirname(file) });
}

/** An owner on this machine is looked up, so it may be suspended. Any other is known by its heartbeat alone. */
async function acquire(file: string, caller: Caller<LockEvents>): Promise<() => Promise<void>> {
  const options = {
    fs: asOwnedFile,
    lockfilePath: file,
    realpath: false,
    stale: STALE_MILLISECONDS,
    update: HEARTBEAT_MILLISECONDS,
    onCompromised: () => caller.tell('lost'),
  };
  for (let firstBeat: number | undefined; ; await sleep(POLL_MILLISECONDS)) {
    caller.throwIfAborted();
    const owner = ifAny((): Owner => JSON.parse(fs.readFileSync(file, 'utf8')));
    if (owner && isLocal(owner)) {
      if (isAlive(owner) && owner.folder === inodeAbove(file)) throw refusal(file, owner);
      fs.rmSync(file, { force: true });
    }
    try {
      return await lock(file, options);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw error;
    }
    const beat = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs;
    firstBeat ??= beat;
    if (beat && beat !== firstBeat) throw refusal(file, owner);
  }
}

export async function keepLock(file: string, caller: Caller<LockEvents>): Promise<void> {
  const release = await acquire(file, caller).catch((error) => {
    throw explainWriteFailure(error, dirname(file));
  });
  await caller.tell('held');
  // One that was lost needs no release.
  await release().catch(() => {});
}
