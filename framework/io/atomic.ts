import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ComputationError, InputError } from '../errors.js';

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
};

/**
 * Replaces the file at `path`, making its folder if need be. Readers see the old content or the new, never a part.
 * Each chunk is written before the next is asked for, so a generator may reuse its buffer.
 */
export function writeAtomically(path: string, chunks: string | Iterable<Chunk>): void {
  const temporary = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  try {
    mkdirSync(dirname(path), { recursive: true });
    const file = openSync(temporary, 'w');
    try {
      try {
        for (const chunk of typeof chunks === 'string' ? [chunks] : chunks) writeFileSync(file, chunk);
      } finally {
        closeSync(file);
      }
      renameSync(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch (error) {
    throw explainWriteFailure(error as NodeJS.ErrnoException, path);
  }
}

/** Fails as `writeAtomically` would for want of a place to write, so that no long computation is spent first. */
export function requireWritable(path: string): void {
  let folder = dirname(path);
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  try {
    if (!statSync(folder).isDirectory()) throw new InputError(FILE_IN_THE_WAY, { file: path });
    accessSync(folder, constants.W_OK);
    if (existsSync(path) && statSync(path).isDirectory()) throw new InputError(WRITE_FAILURES.EISDIR, { file: path });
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
