/** Without a given interval, a run or a 4D mesh is shown in eleven frames. */
export const DEFAULT_FRAME_INTERVALS = 10;
/** Two times closer than this share of the interval between frames differ by rounding alone. */
const SAME_TIME = 1e-9;

/** `start`, each multiple of `every` after it, and `end`. */
export function frameTimes(start: number, end: number, every = (end - start) / DEFAULT_FRAME_INTERVALS): number[] {
  const intervals = Math.max(1, Math.ceil((end - start) / every - SAME_TIME));
  // Fifteen digits turn 3 × 0.05 back into the 0.15 that the user meant.
  const inner = Array.from({ length: intervals - 1 }, (_, k) => Number((start + (k + 1) * every).toPrecision(15)));
  return [start, ...inner, end];
}

/** Knows when frames are due. Steps land on the times that the user asked for, but do not bend to the default ones. */
export class Clock {
  private readonly frames: number[];
  private next = 0;

  constructor(
    private readonly end: number,
    private readonly every?: number,
  ) {
    this.frames = frameTimes(0, end, every);
  }

  /** The time that the next step must not pass. */
  get nextStop(): number {
    return this.every === undefined ? this.end : this.frames[this.next];
  }

  /** Moves to `time`, and tells whether a frame fell due. */
  reach(time: number): boolean {
    const before = this.next;
    const slack = this.every === undefined ? SAME_TIME * this.end : 0;
    while (this.frames[this.next] <= time + slack) this.next++;
    return this.next > before;
  }
}
