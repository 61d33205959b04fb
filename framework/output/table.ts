import { appendFileSync, truncateSync } from 'node:fs';
import { explainWriteFailure, writeAtomically } from '../io/atomic.js';

/** A CSV file of numbers that grows by whole rows, so that it can be plotted while it is written. */
export class Table {
  private bytes: number;

  constructor(
    private readonly path: string,
    names: readonly string[],
  ) {
    const header = `${names.map(csvText).join(',')}\n`;
    writeAtomically(path, header);
    this.bytes = Buffer.byteLength(header);
  }

  /** Numbers keep all their digits. */
  append(values: Float64Array): void {
    const row = `${values.join(',')}\n`;
    try {
      appendFileSync(this.path, row);
      this.bytes += row.length;
    } catch (error) {
      // A full disk may have taken half of the row.
      if ((error as NodeJS.ErrnoException).syscall === 'write') truncateSync(this.path, this.bytes);
      throw explainWriteFailure(error as NodeJS.ErrnoException, this.path);
    }
  }
}

/** Spreadsheets run a cell that starts like a formula, quoted or not, unless an apostrophe marks it as text. */
export function csvText(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\r\n\t]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
