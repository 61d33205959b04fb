import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ComputationError } from '#built/cases/library.js';
import { prepareRun } from '#built/cases/run.js';
import { withWorkers } from '#built/framework/parallel/ranges.js';
import { scratchCase } from '../scratch.js';

/** As `runCase`, but on this thread, whose code the other tests have compiled, and with no lock. */
export const runHere = (file, setting) => withWorkers(setting.workers ?? 1, () => prepareRun(file, setting).run());

/** Runs a case, and gives each monitor's values over all steps. */
export async function monitorsOf(text, options = {}) {
  const { file, out } = scratchCase(text);
  await runHere(file, { out, ...options });
  const [header, ...rows] = readFileSync(join(out, 'monitors.csv'), 'utf8')
    .trim()
    .split('\n')
    .map((row) => row.split(','));
  return Object.fromEntries(header.map((name, column) => [name, rows.map((row) => Number(row[column]))]));
}

/** Runs a case that cannot reach its end, and gives its summary. */
export async function failureOf(text) {
  const { file, out } = scratchCase(text);
  await expect(runHere(file, { out })).rejects.toThrow(ComputationError);
  return JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8'));
}

export const spread = (values) => Math.max(...values) - Math.min(...values);
/** A new mesh shows as a new mean quality where the mesh stands still, and as new counts where it moves. */
export const changes = (values) => values.filter((value, i) => i > 0 && value !== values[i - 1]).length;
