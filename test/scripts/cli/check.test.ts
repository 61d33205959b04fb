import { cpSync, existsSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { COOLING } from '../../cases/cooling.js';
import { driftmeshIn } from '../../command.js';
import { scratchFolder } from '../../scratch.js';

const BAR = `${COOLING}monitors: { peak: { max: u } }\nexpect: { relativeError: { below: 0.02 } }\n`;

function project(cases) {
  const scratch = scratchFolder(onTestFinished);
  for (const [name, text] of Object.entries(cases)) scratch.file(name, text);
  return { ...scratch, check: (...words) => driftmeshIn(scratch.folder, 'check', '--workers', '1', ...words) };
}

test('a missing baseline fails, a stored one passes, and a change is named with its figures', { tags: 'long' }, () => {
  const { check, path, file } = project({ 'bar.yaml': BAR, 'settings.json': '{}' });
  expect(check('.')).toMatchObject({ status: 1, stdout: expect.stringContaining('--update') });
  expect(existsSync(path('bar.baseline.json'))).toBe(false);
  expect(check('.', '--update').status).toBe(0);
  expect(check('.')).toMatchObject({ status: 0, stdout: expect.stringContaining('1 of 1 passed') });

  const changed = BAR.replace('diffusivity: kappa', 'diffusivity: 1.005*kappa');
  file('bar.yaml', changed);
  const { status, stdout } = check('bar.yaml');
  expect(status).toBe(1);
  expect(stdout).toMatch(/peak at time 1 is 0\.36\d+, but 0\.36\d+ in the baseline \(off by 0\.0018, 0\.001 allowed\)/);
  file('bar.yaml', `${changed}baseline: { default: 1%, relativeError: ignore }`);
  expect(check('bar.yaml').status).toBe(0);
});

test('--update stores nothing for a case that misses its expectations', () => {
  const { check, path } = project({ 'bar.yaml': BAR.replace('0.02', '1e-9') });
  expect([check('bar.yaml', '--update').status, existsSync(path('bar.baseline.json'))]).toEqual([1, false]);
});

test('a broken case stops no other, and JUnit keeps names as text', () => {
  const { check, path } = project({
    'a.yaml': 'mesh: { bocks: 1 }',
    'b & c.yaml': `${COOLING}monitors: { '<"x">': { max: u } }\nexpect: { '<"x">': { above: 2 } }`,
    'd.yaml': BAR,
  });
  const { status, stdout } = check('.', '--no-baseline', '--junit', 'out/junit.xml', '--json');
  expect([status, JSON.parse(stdout).cases.map((result) => result.status)]).toEqual([
    2,
    ['invalid', 'failed', 'passed'],
  ]);
  const junit = readFileSync(path('out/junit.xml'), 'utf8');
  expect(junit).toContain('tests="3" failures="1" errors="1"');
  expect(junit).not.toMatch(/<"|& /);
});

test.each([
  ['{"version": 1, "times": [0', /not valid JSON/],
  ['{"version": 3}', /has version 3/],
  [
    '{"version": 2, "monitors": {"p": {"within": 0, "lag": 0, "rms": 0, "course": []}}}',
    /damaged at monitors.p.course/,
  ],
])('the baseline %s is refused', (text, message) => {
  const { check } = project({ 'bar.yaml': BAR, 'bar.baseline.json': text });
  expect(check('bar.yaml')).toMatchObject({ status: 2, stdout: expect.stringMatching(message) });
});

test('a baseline of version 1 still judges its case', { tags: 'long' }, () => {
  const { check, path } = project({});
  for (const name of ['steps.yaml', 'steps.baseline.json']) cpSync(`test/fixtures/version-1/${name}`, path(name));
  expect(check('steps.yaml').status).toBe(0);
  expect(check('steps.yaml', '--set', 'physics.reaction=1').stdout).toMatch(/mass at time 0.5 is .* in the baseline/);
});
