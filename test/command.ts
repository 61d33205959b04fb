import { spawn, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const MAIN = fileURLToPath(new URL('../dist/command/main.js', import.meta.url));

/** Runs the command in a folder, to its end. */
export const driftmeshIn = (cwd, ...words) => spawnSync(process.execPath, [MAIN, ...words], { cwd, encoding: 'utf8' });

export const driftmesh = (...words) => driftmeshIn('.', ...words);

export const startDriftmesh = (...words) => spawn(process.execPath, [MAIN, ...words]);

/** As `driftmeshIn`, after a line of shell that sets its limits or its streams. */
export const driftmeshAfter = (line, cwd, ...words) =>
  spawnSync('sh', ['-c', `${line}; exec "$@"`, 'sh', process.execPath, MAIN, ...words], { cwd, encoding: 'utf8' });
