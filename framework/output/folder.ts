import { accessSync, constants, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../errors.js';
import { explainWriteFailure } from '../io/atomic.js';

export const MONITORS_FILE = 'monitors.csv';
export const MESH_FILE = 'final.mesh';
/** The last fields, which are written and read along with `MESH_FILE`. */
const FIELDS_FILE = 'final.sol';
export const SUMMARY_FILE = 'summary.json';

export type SeriesName = 'solution' | 'boundary';

const FRAMES = 'frames';
const OWN_FRAME = /^(solution|boundary)-\d{5,}\.vtu$/;
/** What a run that was killed in the middle of a write leaves behind. */
const UNFINISHED = /^\.(.+)\.\d+\.tmp$/;

export const indexFile = (series: SeriesName): string => `${series}.pvd`;
export const frameFile = (series: SeriesName, frame: number): string =>
  `${FRAMES}/${series}-${String(frame).padStart(5, '0')}.vtu`;

/** Refuses a folder that cannot be written, before time is spent on results for it. Creates nothing. */
export function checkWritable(folder: string): void {
  let existing = resolve(folder);
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory()) {
    throw new InputError(`${existing} is a file, not a folder. Choose another output folder.`, { file: folder });
  }
  try {
    accessSync(existing, constants.W_OK);
  } catch (error) {
    throw explainWriteFailure(error as NodeJS.ErrnoException, folder);
  }
}

/** Deletes what a run writes, and nothing else. Returns how many files that was. */
export function removeEarlierRun(folder: string): number {
  const finished = (name: string): string => UNFINISHED.exec(name)?.[1] ?? name;
  const frames = filesIn(join(folder, FRAMES)).filter((name) => OWN_FRAME.test(finished(name)));
  const own = [indexFile('solution'), MONITORS_FILE, MESH_FILE, FIELDS_FILE, SUMMARY_FILE];
  if (frames.some((name) => name.startsWith('boundary'))) own.push(indexFile('boundary'));
  // Indices go first, so that none ever names a missing frame.
  const files = filesIn(folder).filter((name) => own.includes(finished(name)));
  for (const file of [...files, ...frames.map((name) => join(FRAMES, name))]) {
    try {
      rmSync(join(folder, file));
    } catch (error) {
      throw explainWriteFailure(error as NodeJS.ErrnoException, join(folder, file));
    }
  }
  return files.length + frames.length;
}

function filesIn(folder: string): string[] {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? [] : entry.name));
}
