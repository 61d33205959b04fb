import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COOLING } from '../../cases/cooling.js';
import { driftmeshIn } from '../../command.js';
import { scratchCase } from '../../scratch.js';

const sweep = (folder, ...words) => driftmeshIn(folder, 'sweep', 'case.yaml', '--out', 'out', ...words);

test('errors and other monitors show the second order of linear elements', { tags: 'long' }, () => {
  const { folder, out } = scratchCase(`${COOLING}monitors: { '=a,"b"': { integral: u^2 } }`);
  const { status, stdout } = sweep(
    folder,
    '--vary',
    'mesh.box.cells=[16,4],[32,8],[64,16]',
    '--json',
    '--workers',
    '2',
  );
  const { ordersIn, variants } = JSON.parse(stdout);
  expect([status, ordersIn, variants.map(({ monitors }) => monitors.cells)]).toEqual([
    0,
    'cell size',
    [128, 512, 2048],
  ]);
  expect(variants[2].orders).toMatchObject({ relativeError: expect.closeTo(2, 1), '=a,"b"': expect.closeTo(2, 1) });
  expect(readFileSync(join(out, 'sweep.csv'), 'utf8')).toContain(`,"'=a,""b""",`);
  expect(readFileSync(join(out, 'sweep.html'), 'utf8').match(/<circle/g).length).toBeGreaterThanOrEqual(6);
});

test('all combinations run, and a variant that fails leaves the others their rows', { tags: 'long' }, () => {
  const { folder, out } = scratchCase(COOLING);
  const { status, stderr } = sweep(folder, '--vary', 'define.kappa=0.1,-1', '--vary', 'time.end=0.1,0.2');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/-1, 0.2: .*diffusivity/)]);
  const rows = readFileSync(join(out, 'sweep.csv'), 'utf8').trim().split('\n').slice(1);
  expect(rows.map((row) => row.split(',', 3).join())).toEqual([
    '0.1,0.1,passed',
    '-1,0.1,invalid',
    '0.1,0.2,passed',
    '-1,0.2,invalid',
  ]);
});

test.each([
  ['time.stepp=0.1,0.2', /Did you mean "step"/],
  ['time.step', /key.path=a,b,c/],
])('--vary %s is refused once, before anything runs', (variation, message) => {
  const { folder, out } = scratchCase(COOLING);
  const { status, stderr } = sweep(folder, '--vary', variation);
  expect([status, stderr.trim().split('\n'), existsSync(out)]).toEqual([2, [expect.stringMatching(message)], false]);
});
