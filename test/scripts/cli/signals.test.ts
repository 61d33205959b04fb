import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { COOLING } from '../../cases/cooling.js';
import { driftmesh, startDriftmesh } from '../../command.js';
import { scratchCase } from '../../scratch.js';

const ENDLESS = COOLING.replace('step: 0.05', 'step: 2e-7');
const read = (...path) => readFileSync(join(...path), 'utf8');
const summaryIn = (...path) => JSON.parse(read(...path, 'summary.json'));

/** Starts the command, and waits until it has taken a step in `folder`. Gives a function that signals it, and awaits its status. */
async function underWay(folder, ...words) {
  const child = startDriftmesh(...words, '--workers', '1');
  onTestFinished(() => void child.kill('SIGKILL'));
  await expect.poll(() => read(folder, 'monitors.csv').split('\n').length, { timeout: 100_000 }).toBeGreaterThan(3);
  return async (signal) => {
    child.kill(signal);
    return (await once(child, 'exit'))[0];
  };
}

describe.skipIf(process.platform === 'win32')('a signal', () => {
  test.each(['SIGHUP', 'SIGTERM', 'SIGXCPU'])(
    '%s ends a run with a checkpoint of its last step',
    { tags: 'long' },
    async (signal) => {
      const { file, out } = scratchCase(ENDLESS);
      const stop = await underWay(out, 'run', file, '--out', out);
      expect([await stop(signal), summaryIn(out).status]).toEqual([130, 'interrupted']);
      expect(read(out, 'checkpoint.bin')).toContain(`"step":${summaryIn(out).steps},`);
    },
  );

  test('ends a check, whose JUnit passes nothing that did not end', async () => {
    const { folder, out } = scratchCase(ENDLESS);
    writeFileSync(join(folder, 'later.yaml'), COOLING);
    const junit = join(folder, 'junit.xml');
    const stop = await underWay(join(out, 'case'), 'check', folder, '--no-baseline', '--out', out, '--junit', junit);
    expect([await stop('SIGTERM'), summaryIn(out, 'case').status]).toEqual([130, 'interrupted']);
    expect(read(junit)).toContain('tests="2" failures="0" errors="2" skipped="0"');
  });

  test('ends a sweep, which keeps the variants that have ended', { tags: 'long' }, async () => {
    const { file, out } = scratchCase(COOLING);
    const stop = await underWay(
      join(out, 'variant-2'),
      'sweep',
      file,
      '--vary',
      'time.step=0.5,2e-7,0.25',
      '--out',
      out,
    );
    expect([await stop('SIGTERM'), summaryIn(out, 'variant-2').status]).toEqual([130, 'interrupted']);
    expect(read(out, 'sweep.csv')).toMatch(/\n0.5,interrupted.*\n2e-7,interrupted.*\n0.25,passed/);
  });

  test('that kills a run leaves a lock that holds up no other', { tags: 'long' }, async () => {
    const { file, out } = scratchCase(ENDLESS);
    const stop = await underWay(out, 'run', file, '--out', out);
    const second = () => driftmesh('run', file, '--out', out, '--set', 'time.step=0.25');
    expect(second()).toMatchObject({ status: 2, stderr: expect.stringContaining('another run is writing here') });
    await stop('SIGKILL');
    expect([existsSync(join(out, '.driftmesh.lock')), second().status]).toEqual([true, 0]);
  });
});
