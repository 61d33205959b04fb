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

export function describeVerdict({ monitor, over, from, to, value, below, above, near, within }: Verdict): string {
  const words = (parts: Record<string, number | undefined>): string[] =>
    Object.entries(parts).flatMap(([word, number]) =>
      number === undefined ? [] : `${word} ${+number.toPrecision(12)}`,
    );
  const subject = [over === 'last' ? monitor : `${over} of ${monitor}`, ...words({ from, to })].join(' ');
  const miss = near === undefined ? '' : ` (off by ${+Math.abs(value - near).toPrecision(2)})`;
  return `${subject} is ${+value.toPrecision(7)}, expected ${words({ above, below, near, within }).join(' ')}${miss}`;
}
