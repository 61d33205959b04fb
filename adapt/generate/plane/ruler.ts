/** Samples of the step to each step. */
const SAMPLES = 3;

/** A stretch of a line, measured in a step that varies along it. */
export interface Ruler {
  readonly places: readonly number[];
  /** The number of steps up to each place. */
  readonly steps: readonly number[];
  readonly total: number;
  readonly widestStep: number;
}

/** `checkCount` hears the number of steps so far, and may throw. */
export function measure(
  start: number,
  end: number,
  stepAt: (place: number) => number,
  checkCount: (count: number) => void,
): Ruler {
  const places = [start];
  const steps = [0];
  let widestStep = 0;
  for (let place = start, step = stepAt(start); place < end; ) {
    const stride = Math.min(step / SAMPLES, end - place);
    step = stepAt(place + stride / 2);
    widestStep = Math.max(widestStep, step);
    place = stride < end - place ? place + stride : end;
    steps.push(steps[steps.length - 1] + stride / step);
    checkCount(places.push(place) / SAMPLES);
  }
  return { places, steps, total: steps[steps.length - 1], widestStep };
}

/** The far ends of `count` pieces that each hold the same number of steps. */
export function divide({ places, steps, total }: Ruler, count: number): number[] {
  const ends: number[] = [];
  for (let piece = 1, i = 1; piece < count; piece++) {
    const wanted = (total * piece) / count;
    while (steps[i] < wanted) i++;
    ends.push(places[i - 1] + ((wanted - steps[i - 1]) / (steps[i] - steps[i - 1])) * (places[i] - places[i - 1]));
  }
  return [...ends, places[places.length - 1]];
}
