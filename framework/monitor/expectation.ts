import type { Series } from './monitors.js';
import { type Statistic, statisticOf, type TimeSpan } from './statistics.js';

/** What a statistic of a monitor must satisfy: every bound that is given. */
export interface Expectation extends TimeSpan {
  readonly monitor: string;
  readonly over: Statistic;
  readonly below?: number;
  readonly above?: number;
  readonly near?: number;
  /** The absolute distance allowed from `near`. */
  readonly within?: number;
}

export interface Verdict extends Expectation {
  readonly value: number;
  readonly passed: boolean;
}

export function judge(expectation: Expectation, series: Series): Verdict {
  const { over, below, above, near, within = 0 } = expectation;
  const value = statisticOf(series, over, expectation);
  const passed =
    Number.isFinite(value) &&
    (below === undefined || value < below) &&
    (above === undefined || value > above) &&
    (near === undefined || Math.abs(value - near) <= within);
  return { ...expectation, value, passed };
}

/** A number with seven digits, or with as many more as show a `gap` beside its offset. */
export function resolving(value: number, gap: number): number {
  const needed = Math.ceil(Math.log10(Math.abs(value) / gap)) + 2;
  return Number(value.toPrecision(Number.isFinite(needed) ? Math.min(Math.max(needed, 7), 17) : 7));
}

export function describeVerdict({ monitor, over, from, to, value, below, above, near, within }: Verdict): string {
  const words = (parts: Record<string, number | undefined>): string[] =>
    Object.entries(parts).flatMap(([word, number]) =>
      number === undefined ? [] : `${word} ${+number.toPrecision(15)}`,
    );
  const subject = [over === 'last' ? monitor : `${over} of ${monitor}`, ...words({ from, to })].join(' ');
  const miss = near === undefined ? '' : ` (off by ${+Math.abs(value - near).toPrecision(2)})`;
  // Each bound that the value is near would otherwise read as the same number.
  const gap = Math.min(...[below, above, near].map((bound = Number.POSITIVE_INFINITY) => Math.abs(value - bound)));
  return `${subject} is ${resolving(value, gap)}, expected ${words({ above, below, near, within }).join(' ')}${miss}`;
}
