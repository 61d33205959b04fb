import { CommanderError } from 'commander';
import { ComputationError, describeDefect, InputError } from '../../framework/errors.js';
import { explainAllocationFailure } from '../../framework/parallel/resources.js';

export const EXIT = { done: 0, expectationFailed: 1, badInput: 2, computationFailed: 3, interrupted: 130 } as const;

/** The gravest first. */
const OUTCOMES = {
  interrupted: EXIT.interrupted,
  invalid: EXIT.badInput,
  error: EXIT.computationFailed,
  failed: EXIT.expectationFailed,
  passed: EXIT.done,
};

type Outcome = keyof typeof OUTCOMES;

/** For a command that runs several cases, and goes on after each. */
export function exitStatusOf(outcomes: readonly Outcome[]): number {
  const gravest = (Object.keys(OUTCOMES) as Outcome[]).find((outcome) => outcomes.includes(outcome));
  return OUTCOMES[gravest ?? 'passed'];
}

/** Tells the user what went wrong, and returns the exit status for it. */
export function reportFailure(thrown: unknown): number {
  const error = explainAllocationFailure(thrown);
  // Commander has printed its own message, or the help or version that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  if (error instanceof InputError || error instanceof ComputationError) {
    process.stderr.write(`error: ${error.message}\n`);
    return error instanceof InputError ? EXIT.badInput : EXIT.computationFailed;
  }
  process.stderr.write(`error: ${describeDefect(error)}\n`);
  return EXIT.computationFailed;
}

/**
 * A command goes on whatever becomes of its streams, since its files are worth more. Output that is lost fails it, but
 * not where the reader has seen enough and closed the pipe, as `head` does.
 */
export function watchStreams(): void {
  process.stderr.on('error', () => {});
  process.stdout.on('error', () => {});
  process.stdout.once('error', ({ code, message }: NodeJS.ErrnoException) => {
    if (code === 'EPIPE')
      return void process.stderr.write('note: standard output was closed, so the rest of it is dropped\n');
    const cause = code === 'ENOSPC' || code === 'EDQUOT' ? 'the disk is full' : message;
    process.stderr.write(`error: standard output cannot be written: ${cause}\n`);
    process.once('exit', () => {
      process.exitCode ||= EXIT.computationFailed;
    });
  });
}
