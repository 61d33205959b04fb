import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writeMesh } from '#built/framework/io/mesh-files.js';
import { inStage, reportProgress, withProgress } from '#built/framework/progress.js';
import { ProgressDisplay } from '#built/scripts/cli/progress.js';
import { cube, surfaceOf } from '../../adapt/generate/tetrahedra/solids.js';
import { MAIN } from '../../command.js';
import { scratchFolder } from '../../scratch.js';

const { folder, path, file } = scratchFolder();

/** What a screen gets of a job that tells its status five times a second, and when. */
function shownOver(seconds, isTTY) {
  const shown = [];
  let now = 0;
  const display = new ProgressDisplay({ isTTY, columns: 30, write: (text) => shown.push({ now, text }) }, () => now);
  for (; now <= 1000 * seconds; now += 200) display.showStatus('meshing, volume: 3 of 12 rounds of polish');
  display.clear();
  return shown;
}

test('a short job shows nothing', () => {
  expect([...shownOver(1, true), ...shownOver(3, false)]).toEqual([]);
});

test('a terminal gets one line, which fits and goes at the end', () => {
  const texts = shownOver(10, true).map(({ text }) => text);
  expect(texts.slice(-2)).toEqual(['\r\x1b[K  10 s  meshing, volume: 3 of', '\r\x1b[K']);
  expect(texts.join('')).not.toContain('\n');
});

test('a log gets a line every few seconds, and few in a day', () => {
  expect(shownOver(20, false).map(({ now }) => now / 1000)).toEqual([4, 8, 12, 16, 20]);
  expect(shownOver(86_400, false).length).toBeLessThan(200);
});

test('a stage that throws is left, and no one hears of work after the job', async () => {
  const heard = [];
  expect(() => inStage('first', () => JSON.parse(''))).toThrow();
  const listener = (status) => heard.push(status);
  await inStage('second', () => withProgress(listener, () => reportProgress('cells', 3, 4)));
  await withProgress(listener, () => {});
  reportProgress('cells', 4, 4);
  expect(heard).toEqual(['second: 3 of 4 cells']);
});

/** Runs the command by a clock that gains an hour or more at each reading. */
function slowly(...words) {
  const clock = file('clock.cjs', 'let now = 0; performance.now = () => (now = 1.05 * now + 3.6e6);');
  const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(clock)}` };
  return spawnSync(process.execPath, [MAIN, ...words, '--workers', '1'], { cwd: folder, env, encoding: 'utf8' });
}

test('long commands show their stages on stderr alone, and give the same results', { tags: 'long' }, async () => {
  await writeMesh(path('cube.off'), surfaceOf(cube()));
  const commands = [
    [/meshing, surface: \d+ .*meshing, volume: \d+ of 12 rounds/s, 'mesh', 'cube.off', '--size', '0.7'],
    [/adapting: \d+ vertices/, 'adapt', 'mesh.mesh', '--size', '0.5'],
    [/smoothing: \d+ iterations/, 'smooth', 'mesh.mesh'],
    [/refining: \d+ cells/, 'refine', 'mesh.mesh'],
  ];
  for (const [stages, name, ...words] of commands) {
    const { stdout, stderr } = slowly(name, ...words, '-o', `${name}.mesh`, '--json');
    expect(stderr).toMatch(stages);
    expect(JSON.parse(stdout).files).toEqual([`${name}.mesh`]);
    expect(slowly(name, ...words, '-o', 'quiet.mesh', '--quiet')).toMatchObject({ stdout: '', stderr: '' });
    expect(readFileSync(path('quiet.mesh'), 'utf8')).toBe(readFileSync(path(`${name}.mesh`), 'utf8'));
  }
});
