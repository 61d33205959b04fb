import type { Series } from './monitors.js';
import { fitOscillation } from './oscillation.js';

export const STATISTICS = ['last', 'min', 'max', 'timeOfMin', 'timeOfMax', 'growth', 'frequency', 'decay'] as const;
export type Statistic = (typeof STATISTICS)[number];

export interface TimeSpan {
  readonly from?: number;
  readonly to?: number;
}

/** One number for a series. It is NaN if the span holds no value, or one that counts is NaN. */
export function statisticOf(whole: Series, statistic: Statistic, span: TimeSpan = {}): number {
  const isFit = statistic === 'growth' || statistic === 'frequency' || statistic === 'decay';
  // A fit is better off without ends that only a straight line vouches for.
  const series = narrowed(whole, span, !isFit);
  const { times, values } = series;
  if (statistic === 'last') return values.at(-1) ?? Number.NaN;
  if (values.length === 0 || values.some(Number.isNaN)) return Number.NaN;
  if (statistic === 'growth') return growthRate(series);
  if (isFit) return fitOscillation(series)[statistic];
  const sign = statistic === 'min' || statistic === 'timeOfMin' ? -1 : 1;
  const extreme = values.reduce((best, value, i) => (sign * value > sign * values[best] ? i : best), 0);
  return statistic === 'min' || statistic === 'max' ? values[extreme] : times[extreme];
}

function narrowed({ times, values }: Series, span: TimeSpan, interpolateEnds: boolean): Series {
  const { from = Number.NEGATIVE_INFINITY, to = Number.POSITIVE_INFINITY } = span;
  const kept = { times: [] as number[], values: [] as number[] };
  const keep = (time: number, value: number): void => {
    kept.times.push(time);
    kept.values.push(value);
  };
  for (const [i, time] of times.entries()) {
    for (const end of interpolateEnds && i > 0 ? [from, to] : []) {
      const fraction = (end - times[i - 1]) / (time - times[i - 1]);
      if (fraction > 0 && fraction < 1) keep(end, values[i - 1] + fraction * (values[i] - values[i - 1]));
    }
    if (time >= from && time <= to) keep(time, values[i]);
  }
  return kept;
}

/** The slope of the line that best fits the logarithm of the magnitude over time. */
function growthRate({ times: given, values }: Series): number {
  const last = given.length - 1;
  const duration = given[last] - given[0];
  const times = given.map((time) => (time - given[0]) / duration);
  const weights = times.map((_, i) => times[Math.min(i + 1, last)] - times[Math.max(i - 1, 0)]);
  const total = (term: (i: number) => number): number => weights.reduce((sum, weight, i) => sum + weight * term(i), 0);
  const middle = total((i) => times[i]) / total(() => 1);
  const logarithms = values.map((value) => Math.log(Math.abs(value)) - Math.log(Math.abs(values[0])));
  return total((i) => (times[i] - middle) * logarithms[i]) / total((i) => (times[i] - middle) ** 2) / duration;
}
