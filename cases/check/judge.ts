import { existsSync } from 'node:fs';
import type { State } from '../../framework/driver/contracts.js';
import { requireWritable } from '../../framework/io/atomic.js';
import { describeDifference, differencesFrom, outcomeOf } from '../../framework/monitor/baseline.js';
import { describeVerdict } from '../../framework/monitor/expectation.js';
import { isInGallery } from '../gallery.js';
import type { CaseStatus } from '../outcome.js';
import { prepareRun, type RunSetting } from '../run.js';
import { baselinePathOf, readBaseline, writeBaseline } from './baseline-file.js';
import { measureBaseline } from './update.js';

export interface Judging {
  /** Store the baselines of cases that meet their expectations, and compare with none. */
  readonly update?: boolean;
  /** `false` to judge expectations alone. */
  readonly baseline?: boolean;
}

export interface Judgement {
  readonly status: CaseStatus;
  /** A line for each thing that is wrong. */
  readonly problems: readonly string[];
  /** The baseline that was written, if any. */
  readonly updated?: string;
  /** Lines on how small a change that baseline will catch. */
  readonly catches?: readonly string[];
}

const judged = (problems: readonly string[]): Judgement => ({
  status: problems.length > 0 ? 'failed' : 'passed',
  problems,
});

/** Runs a case on this thread, and judges it by its expectations and its baseline. */
export async function judgeCase(file: string, options: RunSetting & Judging): Promise<Judgement> {
  const prepared = prepareRun(file, options);
  const { run, recording, tolerances } = prepared;
  const path = baselinePathOf(file);
  // The gallery is not the user's to write in, and its cases have known answers.
  const hasBaseline = tolerances !== undefined && options.baseline !== false && !isInGallery(file);
  if (hasBaseline && options.update) requireWritable(path);
  const stored = hasBaseline && !options.update && existsSync(path) ? readBaseline(path) : undefined;

  let last: State | undefined;
  const keeper = {
    observe: (state: State): void => {
      last = state;
    },
  };
  const { status, verdicts } = await run([keeper]);
  if (status === 'interrupted') return { status, problems: ['interrupted'] };
  const misses = verdicts.filter(({ passed }) => !passed).map(describeVerdict);
  if (!hasBaseline) return judged(misses);

  const outcome = outcomeOf(recording.monitors, last as State);
  if (options.update) {
    if (misses.length > 0) return judged([...misses, `so ${path} was not written`]);
    const { baseline, catches } = await measureBaseline(file, prepared, outcome, options);
    writeBaseline(path, baseline);
    return { ...judged([]), updated: path, catches };
  }
  if (!stored)
    return judged([
      ...misses,
      `there is no baseline ${path}. Store one with --update, or give the case "baseline: false"`,
    ]);
  const differences = differencesFrom(stored, outcome, tolerances).map(describeDifference);
  const advice = `if that is meant, store it with --update; or widen the tolerance, under "baseline" in the case`;
  return judged([...misses, ...differences, ...(differences.length > 0 ? [advice] : [])]);
}
