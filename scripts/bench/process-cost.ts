import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';

export interface Cost {
  readonly seconds: number;
  /** Peak resident memory; NaN without GNU time. */
  readonly bytes: number;
}

/** Node cannot ask for the peak memory of a child, so GNU time does, under the name it has on Linux or on macOS. */
export const GNU_TIME = ['time', 'gtime'].find((name) =>
  /GNU/.test(spawnSync(name, ['--version'], { encoding: 'utf8' }).stdout ?? ''),
);

/** Runs a command to its end, and throws if it fails. */
export async function costOf(command: readonly string[]): Promise<Cost> {
  const [program, ...parameters] = GNU_TIME ? [GNU_TIME, '--format=\\npeak %M', ...command] : command;
  const began = performance.now();
  const child = spawn(program, parameters, { stdio: ['ignore', 'ignore', 'pipe'] });
  let complaints = '';
  child.stderr.on('data', (chunk) => {
    complaints += chunk;
  });
  const [status, signal] = await once(child, 'close');
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`${basename(command[0])} ended with ${signal ?? status}: ${complaints.trim()}`);
  return { seconds, bytes: 1024 * Number(/peak (\d+)\s*$/.exec(complaints)?.[1]) };
}
