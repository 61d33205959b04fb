import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COOLING } from '../../cases/cooling.js';
import { differencesBetween, RESUMABLE } from '../../cases/resumable.js';
import { driftmeshAfter, driftmeshIn } from '../../command.js';
import { scratchCase } from '../../scratch.js';

describe.runIf(process.platform === 'linux')('under "ulimit -v"', () => {
  const limited = (folder, line) => driftmeshAfter('ulimit -v 8000000', folder, ...line.split(' '));

  test('a small solve runs', () => {
    const { status, stdout } = limited(scratchCase(COOLING).folder, 'run case.yaml --json');
    expect([status, JSON.parse(stdout).monitors.relativeError < 0.01]).toEqual([0, true]);
  });

  test.each([
    ['a moving flow', RESUMABLE['sloshing with a dye'], 'time.end=0.05'],
    ['a solve that is shared out', COOLING.replace('[16, 4]', '[240, 60]'), 'time.end=0.01'],
  ])('%s has the same bits, however many workers are asked for', { tags: 'long' }, (_, text, change) => {
    const { folder } = scratchCase(text);
    expect(limited(folder, `run case.yaml --set ${change} --out limited --workers 256`).status).toBe(0);
    driftmeshIn(folder, 'run', 'case.yaml', '--set', change, '--out', 'free', '--workers', '1');
    expect(differencesBetween(join(folder, 'limited'), join(folder, 'free'))).toEqual([]);
  });

  test('every other command works', { tags: 'long' }, () => {
    const { folder } = scratchCase(COOLING);
    const lines = [
      'check case.yaml --no-baseline',
      'sweep case.yaml --vary time.step=0.25,0.125 --workers 2',
      'mesh case.yaml -o a.mesh',
      'adapt a.mesh --size 0.03 -o b.mesh',
      'smooth b.mesh -o c.mesh',
      'refine c.mesh -o d.mesh',
      'convert d.mesh d.vtu',
      'inspect d.vtu',
      'view d.vtu --no-open',
    ];
    expect(lines.filter((line) => limited(folder, line).status !== 0)).toEqual([]);
  });

  test('a mesh that does not fit gets one message', { tags: 'long' }, () => {
    const { folder } = scratchCase('mesh: { box: { max: [1, 1, 1], cells: 400 }, maxCells: 400000000 }');
    const { status, stderr } = driftmeshAfter('ulimit -v 2500000', folder, 'run', 'case.yaml');
    expect([status, stderr]).toEqual([3, expect.stringMatching(/^error: there is not enough memory.*2441 MB.*\n$/)]);
  });
});

test.runIf(existsSync('/dev/full')).each(['cases', '--help'])('%s onto a full disk gets one message', (word) => {
  const { status, stderr } = driftmeshAfter('exec >/dev/full', '.', word);
  expect([status, stderr]).toEqual([3, 'error: standard output cannot be written: the disk is full\n']);
});

test.runIf(existsSync('/dev/full'))('a run whose log is on a full disk still ends', { tags: 'long' }, () => {
  const { folder, out } = scratchCase(COOLING);
  const { status } = driftmeshAfter('exec >/dev/full 2>&1', folder, 'run', 'case.yaml', '--out', out);
  expect([status, existsSync(join(out, 'report.html'))]).toEqual([3, true]);
});

test.skipIf(process.platform === 'win32')(
  'a run whose thread dies fails at the time it had reached',
  { tags: 'long' },
  () => {
    const { folder, out } = scratchCase(COOLING);
    const dying = `const fs = require('node:fs');
    const append = fs.appendFileSync;
    fs.appendFileSync = (file, row) => (String(row).startsWith('0.25,') ? process.exit(1) : append(file, row));
    require('node:module').syncBuiltinESMExports();`;
    writeFileSync(join(folder, 'dying.cjs'), dying);
    const { status } = driftmeshAfter('export NODE_OPTIONS="-r ./dying.cjs"', folder, 'run', 'case.yaml', '--out', out);
    expect([status, JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8'))]).toMatchObject([
      3,
      {
        status: 'failed',
        steps: 4,
        failure: { time: expect.closeTo(0.2, 9), cause: expect.stringContaining('thread died') },
      },
    ]);
  },
);
