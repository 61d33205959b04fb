import type { CommonOptions } from './options.js';
import { display } from './progress.js';

export const asJson = (data: unknown): string => `${JSON.stringify(data, null, 2)}\n`;

/** Notes go to stderr, so that stdout holds nothing but the result. */
export function printNotes({ quiet }: CommonOptions, notes: readonly string[]): void {
  if (!quiet) for (const note of notes) display.say(`note: ${note}`);
}

/** The result of a command in both its forms. Only the one that is printed is computed. */
interface Result {
  readonly data: () => unknown;
  /** Without the last line feed. */
  readonly text: () => string;
}

export function printResult({ json, quiet }: CommonOptions, { data, text }: Result): void {
  if (json) print(asJson(data()));
  else if (!quiet) print(`${text()}\n`);
}

/** A terminal shows both streams, so the line of progress goes first. */
export function print(text: string): void {
  display.clear();
  process.stdout.write(text);
}

export const wrote = (files: readonly string[]): string => `wrote ${files.join(' and ')}`;
