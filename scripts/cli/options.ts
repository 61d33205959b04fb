import { type Command, InvalidArgumentError, Option } from 'commander';

/** Each thread costs tens of megabytes, and no machine that one process spans has more cores. */
const MAX_WORKERS = 256;

export interface CommonOptions {
  readonly workers?: number;
  readonly quiet?: boolean;
  readonly json?: boolean;
}

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isFinite(value))) throw new InvalidArgumentError('Give a number above zero.');
  return value;
}

export function positiveInteger(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isSafeInteger(value))) throw new InvalidArgumentError('Give a whole number above zero.');
  return value;
}

function workerCount(text: string): number {
  const count = positiveInteger(text);
  if (count > MAX_WORKERS)
    throw new InvalidArgumentError(`The limit is ${MAX_WORKERS}; more than the cores is no use.`);
  return count;
}

/** For an option that may be given several times. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export const workersOption = (): Option =>
  new Option('--workers <n>', 'threads to compute on (default: the cores that it may use)').argParser(workerCount);
export const jsonOption = (): Option => new Option('--json', 'print the result as JSON, and nothing else, on stdout');

export const fieldsOption = (): Option =>
  new Option('--fields <file>', 'fields at the vertices (default: the .sol beside a Medit mesh)');

/** Adds the `CommonOptions`, which come last in the help. */
export const withCommonOptions = (command: Command): Command =>
  command.addOption(workersOption()).option('--quiet', 'print nothing but errors').addOption(jsonOption());
