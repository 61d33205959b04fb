import { join } from 'node:path';
import { type CheckResult, checkCase, notRun } from '../../cases/check/check.js';
import { findCases } from '../../cases/check/find.js';
import { writeJunit } from '../../cases/check/junit.js';
import { filesOfRunIn } from '../../framework/output/folder.js';
import type { CheckCommandOptions } from './case-options.js';
import { exitStatusOf } from './exit.js';
import { interruptionSignal } from './interruption.js';
import { printNotes, printResult } from './print.js';
import { display, formatDuration } from './progress.js';
import { printable } from './text-table.js';

const WORDS = { passed: 'PASS ', failed: 'FAIL ', invalid: 'ERROR', error: 'ERROR', interrupted: 'STOP ' };

function describe({ name, status, problems, notes, updated, catches = [], folder, seconds }: CheckResult): string {
  const report = status === 'failed' && filesOfRunIn(folder).report;
  const details = [
    ...problems,
    ...notes.map((note) => `note: ${note}`),
    ...(updated ? [`wrote ${updated}`, ...catches] : []),
    ...(report ? [`see ${join(folder, report)}`] : []),
  ];
  return [`${WORDS[status]} ${name} (${formatDuration(seconds)})`, ...details.map((line) => `      ${line}`)]
    .map((line) => `${printable(line)}\n`)
    .join('');
}

export async function checkCommand(given: readonly string[], options: CheckCommandOptions): Promise<number> {
  const { junit, quiet, json } = options;
  const cases = findCases(given, (note) => printNotes(options, [note]));
  const signal = interruptionSignal();
  const results = cases.map((found) => notRun(found, options));
  // From the start, so that a check that is killed leaves no passes of an earlier one.
  if (junit) writeJunit(junit, results);
  for (const [index, found] of cases.entries()) {
    if (signal.aborted) break;
    const result = await checkCase(found, {
      ...options,
      signal,
      // A log gets one line for each case, unless that is slow.
      onProgress: process.stderr.isTTY && !quiet ? (progress) => display.update(progress) : undefined,
    });
    display.reset();
    results[index] = result;
    if (!quiet && !json) process.stdout.write(describe(result));
    else if (result.status !== 'passed') process.stderr.write(describe(result));
    if (junit) writeJunit(junit, results);
  }

  const passed = results.filter(({ status }) => status === 'passed').length;
  printResult(options, {
    data: () => ({ passed: passed === cases.length, cases: results }),
    text: () => `${passed} of ${cases.length} passed.`,
  });
  return exitStatusOf(signal.aborted ? ['interrupted'] : results.map(({ status }) => status));
}
