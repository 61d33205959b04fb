import { cpSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError, runCase } from '#built/cases/library.js';
import { SQUARE } from '../framework/io/samples.js';
import { scratchCase } from '../scratch.js';
import { COOLING } from './cooling.js';
import { differencesBetween, RESUMABLE, resultsIn } from './resumable.js';

/** Resumes a run, and interrupts it after so many steps. */
async function runFor(steps, file, out, options = {}) {
  const [controller, notes] = [new AbortController(), []];
  let left = steps;
  const onProgress = () => --left === 0 && controller.abort();
  const onNote = (note) => notes.push(note);
  const result = await runCase(file, {
    out,
    workers: 1,
    resume: true,
    signal: controller.signal,
    onProgress,
    onNote,
    ...options,
  });
  return { ...result, notes };
}

test.each(Object.entries(RESUMABLE))(
  '%s, interrupted again and again, ends with the bits of an unbroken run',
  { tags: 'long' },
  async (_, text) => {
    const { file, out, folder } = scratchCase(text);
    const whole = await runCase(file, { out: join(folder, 'whole'), workers: 1 });
    let runs = 1;
    while (runs < 12 && (await runFor(Math.ceil(whole.steps / 7), file, out)).status === 'interrupted') runs++;
    expect(runs).toBeGreaterThan(4);
    expect(differencesBetween(out, whole.folder)).toEqual([]);
  },
);

test.each(['ale', 'spacetime'])('a later end continues a finished run by %s', async (scheme) => {
  const { file, out } = scratchCase(COOLING);
  await runCase(file, { out, set: [`time.scheme=${scheme}`] });
  const before = resultsIn(out);
  const { monitors, frames } = await runCase(file, {
    out,
    resume: true,
    set: [`time.scheme=${scheme}`, 'time.end=1.5'],
  });
  expect([monitors.time, frames]).toEqual([1.5, 7]);
  expect(monitors.relativeError).toBeLessThan(0.02);
  expect(resultsIn(out)['monitors.csv'].startsWith(before['monitors.csv'])).toBe(true);
});

test.each([
  ['a run that has ended', COOLING],
  [
    'a steady run',
    'mesh: { box: { max: [1, 1], cells: 3 } }\nphysics: { model: approximation, function: x^2 }\nadapt: { unknowns: 200 }',
  ],
])('resuming %s changes nothing', async (_, text) => {
  const { file, out } = scratchCase(text);
  await runCase(file, { out });
  const before = resultsIn(out);
  expect((await runCase(file, { out, resume: true })).status).toBe('done');
  expect(resultsIn(out)).toEqual(before);
});

test.each([
  ['time.step=0.01', /time.step was 0.05, and is now 0.01/],
  ['time.end=0.9', /time.end was 1, and is now 0.9/],
  ['physics.source=1', /physics.source is new/],
  ['exact=null', /exact.u is gone/],
])('the change %s is named and refused, and costs nothing', async (change, message) => {
  const { file, out } = scratchCase(COOLING.replace(/^expect:.*\n/m, ''));
  await runFor(7, file, out);
  const before = resultsIn(out);
  await expect(runCase(file, { out, resume: true, set: [change] })).rejects.toThrow(message);
  expect(resultsIn(out)).toEqual(before);
});

test.each([
  ['holes', '{ box: { min: [1, 1], max: [2, 2] } }', '{ box: { min: [3, 1], max: [4, 2] } }'],
  ['regions', '{ box: { min: [1, 1], max: [2, 2] } }', '{ box: { min: [3, 1], max: [4, 2] } }'],
  ['lines', '[[1, 1], [2, 2]]', '[[3, 1], [4, 2]]'],
  ['patches', '[xmin, ymin]', '[xmax, ymax]'],
])('mesh.%s in another order would swap their numbers, so are refused', async (key, a, b) => {
  const { file, out } = scratchCase(`
mesh: { box: { max: [5, 3], cells: 5 }, ${key}: { a: ${a}, b: ${b} } }
physics: { model: transport, diffusivity: 1 }
boundaries: { a: { value: 1 }, b: { value: 0 } }
time: { end: 1, step: 0.25 }`);
  await runFor(2, file, out);
  await expect(runFor(-1, file, out, { set: [`mesh.${key}={ b: ${b}, a: ${a} }`] })).rejects.toThrow(
    `the order of mesh.${key} has changed`,
  );
  expect((await runFor(-1, file, out)).status).toBe('done');
});

test('a case may be saved anew, but its mesh file may not change', async () => {
  const text = 'mesh: { file: square.mesh }\nphysics: { model: transport }\ntime: { end: 1, step: 0.1 }\n';
  const { file, out, folder } = scratchCase(text);
  writeFileSync(join(folder, 'square.mesh'), SQUARE);
  await runFor(3, file, out);
  writeFileSync(
    file,
    `\ufeff# saved again\r\n${text.replace('end: 1, step: 0.1', 'step: 0.10, end: 1.0').replaceAll('\n', '\r\n')}`,
  );
  expect((await runFor(3, file, out)).steps).toBe(5);
  writeFileSync(join(folder, 'square.mesh'), SQUARE.replace('1.0 1.0', '1.0 2.0'));
  await expect(runFor(3, file, out)).rejects.toThrow(/the file square.mesh has other content/);
});

test('a damaged checkpoint falls back on the one before it, and two are refused', async () => {
  const { file, out, folder } = scratchCase(COOLING);
  const whole = await runCase(file, { out: join(folder, 'whole') });
  await runFor(13, file, out);
  const [latest, previous] = ['checkpoint.bin', 'checkpoint.previous.bin'].map((name) => join(out, name));
  const bytes = readFileSync(latest);
  bytes[bytes.length - 9] ^= 1;
  writeFileSync(latest, bytes);
  const { notes } = await runFor(-1, file, out);
  expect(notes).toEqual([expect.stringMatching(/checkpoint.bin is damaged/), 'Resuming at time 0.5']);
  expect(differencesBetween(out, whole.folder)).toEqual([]);

  truncateSync(latest, 500);
  truncateSync(previous, 0);
  await expect(runFor(-1, file, out)).rejects.toThrow(InputError);
  writeFileSync(latest, `driftmesh checkpoint 99 sha256 ${'0'.repeat(64)}\n`);
  await expect(runFor(-1, file, out)).rejects.toThrow(/version 99, which needs a later driftmesh/);
});

// These files are what users of version 1 have stored. Never write them anew: migrate them.
// Each has the dose that the release which wrote it reached without a break.
test.each(Object.entries({ steps: 0.08407, slabs: 0.08579, following: 0.08863, repairs: 0.60869 }))(
  'the version 1 case and checkpoint "%s" open, and go on',
  async (name, dose) => {
    const { out } = scratchCase('');
    const file = `test/fixtures/version-1/${name}.yaml`;
    cpSync(`test/fixtures/version-1/${name}.checkpoint`, join(out, 'checkpoint.bin'));
    const { notes, status, monitors } = await runFor(-1, file, out);
    expect([notes[0], status]).toEqual([expect.stringMatching(/^Resuming at time 0\.\d/), 'done']);
    expect(monitors.dose / dose).toBeCloseTo(1, 1);
    expect(resultsIn(out)['monitors.csv']).toMatch(/^time,.*\n0,/);
  },
);
