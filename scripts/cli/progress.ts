import type { Progress } from '../../cases/run.js';

const BAR_WIDTH = 24;
const REDRAW_MILLISECONDS = 100;
/** A terminal hears of stages once it has shown nothing new for this long, so that short jobs and steps pass in silence. */
const TERMINAL_PATIENCE = 1500;
/** A log waits longer, and at least this share of the time so far, so that a day's run leaves some 200 lines. */
const LOG_PATIENCE = 4000;
const LOG_PATIENCE_SHARE = 1 / 25;
/** A log also gets a line at each fifth of a run. */
const PLAIN_LINES = 5;
const CLEAR_LINE = '\r\x1b[K';

export type Screen = Pick<NodeJS.WriteStream, 'write' | 'isTTY' | 'columns'>;

/** One line that is rewritten on a terminal, and a few plain lines anywhere else. */
export class ProgressDisplay {
  private readonly opened: number;
  /** A resumed run starts part of the way. */
  private started?: { readonly at: number; readonly done: number };
  /** The share of the run that is done, and the time left. */
  private outlook = '';
  /** When the job began, or its last step or plain line was shown. */
  private heard: number;
  private drawn = Number.NEGATIVE_INFINITY;
  private linesPrinted = 0;
  private lineShows = false;

  constructor(
    private readonly screen: Screen,
    private readonly now = (): number => performance.now(),
  ) {
    this.opened = this.heard = now();
  }

  say(text: string): void {
    this.clear();
    this.screen.write(`${text}\n`);
  }

  /** Shows a step of a run. */
  update({ step, time, end, vertices }: Progress): void {
    if (end === 0) return;
    const now = this.now();
    const done = time / end;
    this.started ??= { at: now, done };
    const pace = (now - this.started.at) / 1000 / (done - this.started.done);
    const left = done > this.started.done && done < 1 ? `, ${formatDuration(pace * (1 - done))} left` : '';
    const bar = this.screen.isTTY ? `${'█'.repeat(Math.floor(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '░')} ` : '';
    this.outlook = bar + `${Math.floor(100 * done)}%`.padStart(4) + left;
    if (!this.screen.isTTY && done * PLAIN_LINES < this.linesPrinted) return;
    this.linesPrinted = Math.floor(done * PLAIN_LINES) + 1;
    this.heard = now;
    this.write(`${this.outlook}  t = ${+time.toPrecision(4)}, step ${step}, ${vertices} vertices`, now);
  }

  /** Shows what any job is doing, if the screen has been still for a while. */
  showStatus(status: string): void {
    const now = this.now();
    const elapsed = now - this.opened;
    const patience = this.screen.isTTY ? TERMINAL_PATIENCE : Math.max(LOG_PATIENCE, LOG_PATIENCE_SHARE * elapsed);
    if (now - this.heard < patience) return;
    if (!this.screen.isTTY) this.heard = now;
    this.write(`${this.outlook || formatDuration(elapsed / 1000).padStart(6)}  ${status || 'working'}`, now);
  }

  /** Makes way for other output. */
  clear(): void {
    if (this.lineShows) this.screen.write(CLEAR_LINE);
    this.lineShows = false;
  }

  /** Forgets a run, before the next. */
  reset(): void {
    this.clear();
    [this.started, this.outlook, this.linesPrinted, this.heard] = [undefined, '', 0, this.now()];
  }

  private write(line: string, now: number): void {
    if (!this.screen.isTTY) this.say(line);
    else if (now - this.drawn >= REDRAW_MILLISECONDS) {
      // A line that wraps cannot be drawn over.
      this.screen.write(CLEAR_LINE + line.slice(0, (this.screen.columns || 80) - 1));
      [this.drawn, this.lineShows] = [now, true];
    }
  }
}

/** The command's own. Whatever prints while work goes on must `clear` it first, or `say` it. */
export const display = new ProgressDisplay(process.stderr);

export function formatDuration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${(minutes / 60).toFixed(1)} h`;
}
