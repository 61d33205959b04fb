import { ComputationError, describeDefect, InputError } from '../framework/errors.js';

/** Of one run among several. `failed` is a miss; `invalid` is bad input, and `error` a computation that could not go on. */
export type CaseStatus = 'passed' | 'failed' | 'invalid' | 'error' | 'interrupted';

/** Whatever ends one run must not stop the others. */
export function failureOf(error: unknown): { status: CaseStatus; message: string } {
  if (error instanceof InputError) return { status: 'invalid', message: error.message };
  return { status: 'error', message: error instanceof ComputationError ? error.message : describeDefect(error) };
}
