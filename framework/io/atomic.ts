import {
  accessSync,
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  fchmodSync,
  fchownSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ComputationError, InputError } from '../errors.js';
import { inStage, reportProgress } from '../progress.js';

export type Chunk = string | Uint8Array;

const NO_PERMISSION = 'there is no permission to write here; choose another folder';
const FILE_IN_THE_WAY = 'a part of this path is a file, not a folder; choose another path';

const WRITE_FAILURES: Record<string, string> = {
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  EROFS: NO_PERMISSION,
  EEXIST: FILE_IN_THE_WAY,
  ENOTDIR: FILE_IN_THE_WAY,
  EISDIR: 'this is a folder; name a file in it',
  ELOOP: 'this link leads round in a circle; remove it or choose another path',
};

const NOT_ALLOWED = ['EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'ENOSYS'];

/** A file to be written. Each chunk is written before the next is asked for, so a generator may reuse its buffer. */
export interface FileContent {
  readonly path: string;
  readonly chunks: string | Iterable<Chunk>;
}

/** A file on its way to `target`, which is where the links of its `path` lead. */
interface Replacement extends FileContent {
  readonly target: string;
  readonly old?: Stats;
  readonly temporary: string;
  readonly backup: string;
}

/** Replaces the file at `path`, making its folder if need be. Readers see the old content or the new, never a part. */
export function writeAtomically(path: string, chunks: FileContent['chunks']): void {
  writeTogether([{ path, chunks }]);
}

/**
 * As `writeAtomically`, for files that belong together: after a failure all are as they were. Links stay links, and
 * files keep their mode and owner. A new file is no more public than its companions.
 */
export function writeTogether(files: readonly FileContent[]): void {
  const all = files.map((file) => explained(file.path, () => replacementOf(file)));
  const mode = all.reduce((mode, { old }) => mode & (old ? old.mode | 0o600 : mode), 0o666);
  const renamed = all.filter(({ old }) => !isStream(old));
  try {
    for (const file of all) explained(file.path, () => inStage('writing', () => writeContent(file, mode)));
    putInPlace(renamed);
  } finally {
    for (const { temporary, backup } of renamed) {
      for (const leftover of [temporary, backup]) if (existsSync(leftover)) rmSync(leftover);
    }
  }
}

/** A pipe or a device such as `/dev/stdout`, which must be written to and never replaced. */
const isStream = (stats?: Stats): boolean => stats !== undefined && !stats.isFile();

function replacementOf(file: FileContent): Replacement {
  const old = statSync(file.path, { throwIfNoEntry: false });
  if (old?.isDirectory()) throw new InputError(WRITE_FAILURES.EISDIR, { file: file.path });
  const target = isStream(old) ? file.path : behindLinks(file.path);
  const hidden = (number: string): string => join(dirname(target), `.${basename(target)}.${number}.tmp`);
  return { ...file, target, old, temporary: hidden(`${process.pid}`), backup: hidden(`0${process.pid}`) };
}

/** Unlike `realpath`, it follows a link to a file that is yet to be made. */
function behindLinks(path: string): string {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  return behindLinks(resolve(realpathSync(dirname(path)), readlinkSync(path)));
}

function writeContent({ target, old, temporary, chunks }: Replacement, mode: number): void {
  mkdirSync(dirname(target), { recursive: true });
  const file = openSync(isStream(old) ? target : temporary, 'w', mode);
  try {
    if (old?.isFile()) keepAccess(file, old);
    let length = 0;
    for (const chunk of typeof chunks === 'string' ? [chunks] : chunks) {
      writeFileSync(file, chunk);
      length += chunk.length;
      reportProgress('MB', Math.round(length / 1e6));
    }
  } finally {
    closeSync(file);
  }
}

function keepAccess(file: number, { uid, gid, mode }: Stats): void {
  // Only root may give a file away, only a member may choose its group, and some file systems know no modes.
  const changes = [() => fchownSync(file, -1, gid), () => fchownSync(file, uid, -1), () => fchmodSync(file, mode)];
  for (const change of changes) {
    try {
      change();
    } catch (error) {
      if (!NOT_ALLOWED.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  }
}

/** Renames each in turn, and takes it back if a later one fails. */
function putInPlace([file, ...later]: readonly Replacement[]): void {
  if (!file) return;
  const { path, target, old, temporary, backup } = file;
  explained(path, () => {
    if (old && later.length > 0) keepCopy(target, backup);
    renameSync(temporary, target);
  });
  try {
    putInPlace(later);
  } catch (error) {
    if (old) renameSync(backup, target);
    else rmSync(target);
    throw error;
  }
}

function keepCopy(path: string, copy: string): void {
  try {
    linkSync(path, copy);
  } catch {
    // Some file systems have no hard links.
    copyFileSync(path, copy);
  }
}

/** Fails as `writeAtomically` would for want of a place to write, so that no long computation is spent first. */
export function requireWritable(path: string): void {
  explained(path, () => {
    const { target, old } = replacementOf({ path, chunks: '' });
    let place = isStream(old) ? target : dirname(target);
    while (!existsSync(place) && place !== dirname(place)) place = dirname(place);
    if (!old && !statSync(place).isDirectory()) throw new InputError(FILE_IN_THE_WAY, { file: path });
    accessSync(place, constants.W_OK);
  });
}

function explained<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explainWriteFailure(error as NodeJS.ErrnoException, path);
  }
}

/** What to tell the user when the system refuses a write to `path`. Other errors come back as they are. */
export function explainWriteFailure(error: NodeJS.ErrnoException, path: string): Error {
  const { code = '', syscall, message } = error;
  if (!syscall) return error;
  if (code === 'ENOSPC' || code === 'EDQUOT') {
    return new ComputationError(`${path}: the disk is full; free some space or write to another disk`);
  }
  return new InputError(WRITE_FAILURES[code] ?? `the file cannot be written: ${message}`, { file: path });
}
