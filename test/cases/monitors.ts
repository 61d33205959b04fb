import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCase } from '#built/cases/library.js';
import { scratchCase } from '../scratch.js';

/** Runs a case, and gives each monitor's values over all steps. */
export async function monitorsOf(text, options = {}) {
  const { file, out } = scratchCase(text);
  await runCase(file, { out, workers: 1, ...options });
  const [header, ...rows] = readFileSync(join(out, 'monitors.csv'), 'utf8')
    .trim()
    .split('\n')
    .map((row) => row.split(','));
  return Object.fromEntries(header.map((name, column) => [name, rows.map((row) => Number(row[column]))]));
}

export const spread = (values) => Math.max(...values) - Math.min(...values);
/** A new mesh shows as a new mean quality where the mesh stands still, and as new counts where it moves. */
export const changes = (values) => values.filter((value, i) => i > 0 && value !== values[i - 1]).length;
