import { readFileSync } from 'node:fs';
import { InputError } from '../errors.js';

const NO_SUCH_FILE = 'there is no such file; check the name and the folder';
const NO_PERMISSION = 'there is no permission to read this file';

const READ_FAILURES: Record<string, string> = {
  ENOENT: NO_SUCH_FILE,
  ENOTDIR: NO_SUCH_FILE,
  EISDIR: 'this is a folder; name a file in it',
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  ERR_FS_FILE_TOO_LARGE: "the file is past Node's limit of 2 GiB; save it in a binary format, which is smaller",
};

/** The whole of a file that the user named. */
export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputError(READ_FAILURES[code] ?? `the file cannot be read: ${message}`, { file: path });
  }
}
