import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EXIT } from '../cli/exit.js';

/** A folder that goes with the process, even an interrupted one: it may hold hundreds of megabytes. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'driftmesh-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(EXIT.interrupted));
  return folder;
}
