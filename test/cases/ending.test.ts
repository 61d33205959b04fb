import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkCase } from '#built/cases/check/check.js';
import { writeJunit } from '#built/cases/check/junit.js';
import { runCase } from '#built/cases/library.js';
import { scratchCase } from '../scratch.js';
import { COOLING } from './cooling.js';
import { runHere } from './monitors.js';

const SQUARE = 'mesh: { box: { max: [1, 1], cells: 2 } }\n';
const read = (...path) => readFileSync(join(...path), 'utf8');

async function checked(text) {
  const { file, out } = scratchCase(text);
  const result = await checkCase({ name: 'case', file }, { out, baseline: false, workers: 1 });
  writeJunit(join(out, 'junit.xml'), [result]);
  const summary = JSON.parse(read(result.folder, 'summary.json'));
  return { result, summary, report: read(result.folder, 'report.html'), junit: read(out, 'junit.xml') };
}

test.each([
  ['walls that meet', 'motion: { xmax: { velocity: [-1, 0] } }\ntime: { end: 2 }', 1, 'Walls cannot touch'],
  [
    'a formula that ends',
    'physics: { model: transport, source: sqrt(1 - t) }\ntime: { end: 2, step: 0.5 }',
    1,
    'is NaN',
  ],
  ['a stall', 'motion: { xmax: { velocity: [sin(1e6*t), 0] } }\ntime: { end: 10, maxSteps: 1e5 }', 0, 'has stalled'],
])(
  'the time, place and cause of %s reach the summary, the report and JUnit',
  { tags: 'long' },
  async (_, text, time, cause) => {
    const { summary, report, junit } = await checked(`${SQUARE}${text}\nexpect: { volume: { below: 2 } }`);
    expect(summary).toMatchObject({
      status: 'failed',
      verdicts: [],
      failure: {
        time: expect.closeTo(time, 1),
        place: [expect.any(Number), expect.any(Number)],
        cause: expect.stringContaining(cause),
      },
    });
    expect(report).toMatch(new RegExp(`class="note fail">[^<]*${cause}`));
    expect(junit).toMatch(new RegExp(`errors="1"[^]*<error message="[^"]*${cause}`));
  },
);

test("an error of the user's own model is thrown as it is, and fails the run at its time", async () => {
  const { file, out } = scratchCase(`${SQUARE}time: { end: 1, step: 0.25 }`);
  const broken = new RangeError('no such state');
  const advance = ({ fields }, _, time) => {
    if (time > 0.5) throw broken;
    return { fields, error: 0 };
  };
  const model = () => ({ fields: [{ name: 'u', components: 1, transfer: 'smooth' }], advance });
  await expect(runCase(file, { out, model })).rejects.toBe(broken);
  expect(JSON.parse(read(out, 'summary.json')).failure).toEqual({ time: 0.5, cause: 'no such state' });
});

test('a note reaches the summary, the report, the result of a check and JUnit', { tags: 'long' }, async () => {
  const { result, summary, report, junit } = await checked(
    'mesh: { box: { max: [1, 1], cells: 6 } }\nmotion: { ymax: { velocity: [0, -0.95*x^4] } }\ntime: { end: 1 }',
  );
  expect([result.status, result.notes]).toEqual(['passed', summary.notes]);
  for (const text of [summary.notes.join(), report, junit]) expect(text).toContain('has worn out cells');
});

test('a resumed run keeps the notes from before', async () => {
  const { file, out } = scratchCase(COOLING);
  const { notes } = await runHere(file, { out, resume: true, set: ['time.end=0.25'] });
  const later = await runHere(file, { out, resume: true, set: ['time.end=0.5'] });
  expect(later.notes).toEqual([expect.stringContaining('has no checkpoint'), 'Resuming at time 0.25']);
  expect(later.notes[0]).toBe(notes[0]);
});
