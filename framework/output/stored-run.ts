import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../errors.js';
import { readText } from '../io/text.js';
import type { Series } from '../monitor/monitors.js';
import { filesOfRunIn } from './folder.js';
import { frameFile, SUMMARY_FILE } from './names.js';
import { type Summary, summaryIn } from './summary.js';
import { parseTable } from './table.js';

/** What a run has left in its folder, whether or not it has ended. */
export interface StoredRun {
  readonly summary: Summary;
  /** All but the time, by name. */
  readonly monitors: ReadonlyMap<string, Series>;
  /** Those that are still there. */
  readonly frames: readonly { readonly time: number; readonly file: string }[];
}

function readSummary(folder: string): Summary {
  const file = join(folder, SUMMARY_FILE);
  if (!existsSync(file))
    throw new InputError(`this is no run's folder, since it has no ${SUMMARY_FILE}. Name one, or a mesh.`, {
      file: folder,
    });
  const summary = summaryIn(folder);
  if (summary) return summary;
  throw new InputError(
    'this is damaged, or is not the summary of a run that this driftmesh can read. Name the folder of a run, or a mesh.',
    { file },
  );
}

function seriesIn(table: string): Map<string, Series> {
  const { names, rows } = parseTable(table);
  const times = rows.map(([time]) => time);
  return new Map(names.slice(1).map((name, k) => [name, { times, values: rows.map((row) => row[k + 1]) }]));
}

export function readStoredRun(folder: string): StoredRun {
  const summary = readSummary(folder);
  const files = filesOfRunIn(folder, summary);
  const textOf = (name?: string): string =>
    name && existsSync(join(folder, name)) ? readText(join(folder, name)) : '';
  const times = [...textOf(files.solution).matchAll(/timestep="([^"]*)"/g)];
  const frames = times.map(([, time], frame) => ({
    time: Number(time),
    file: join(folder, frameFile(files.solution as string, frame)),
  }));
  return {
    summary: { ...summary, files },
    monitors: seriesIn(textOf(files.monitors)),
    frames: frames.filter(({ file }) => existsSync(file)),
  };
}
