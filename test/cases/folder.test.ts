import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ComputationError, InputError, runCase } from '#built/cases/library.js';
import { supervise } from '#built/cases/supervise.js';
import { scratchCase } from '../scratch.js';
import { COOLING } from './cooling.js';
import { runHere } from './monitors.js';
import { differencesBetween } from './resumable.js';

const SMALL = COOLING.replace('[16, 4]', '[4, 1]').replace('0.05', '0.125');
const LOCK = '.driftmesh.lock';

/** Every file under a folder, by its name. */
function contentOf(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.includes('.'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
}

/** The options of a run that is interrupted after this step. */
function stopAfter(last) {
  const controller = new AbortController();
  return { signal: controller.signal, onProgress: ({ step }) => step === last && controller.abort() };
}

test('a run that ends before its first state leaves the earlier one whole', async () => {
  const { file, out } = scratchCase(SMALL);
  await runHere(file, { out });
  const before = contentOf(out);
  const endless = ['mesh.box.cells=64', 'adapt.size=0.0005'];
  const controller = new AbortController();
  const onceBuilt = { signal: controller.signal, onTitle: () => controller.abort() };
  const stopped = await supervise('run', { file, out, set: endless, workers: 1 }, onceBuilt);
  expect(stopped).toMatchObject({ status: 'interrupted', notes: [expect.stringMatching(/still holds the earlier/)] });
  const model = () => ({ fields: [{ name: 'u', components: 1, transfer: 'smooth' }], initial: () => missing() });
  await expect(runCase(file, { out, set: ['physics=null'], model })).rejects.toThrow(/missing is not defined/);
  expect(contentOf(out)).toEqual(before);
});

test.each([
  'report.html',
  'final.mesh',
  'final.sol',
  'monitors.csv',
  'solution.pvd',
  'boundary.pvd',
  'frames/solution-00001.vtu',
  'frames/solution-00099.vtu',
])("the user's own %s outlasts a run, its resumption and its successor", async (name) => {
  const { file, folder } = scratchCase(SMALL);
  mkdirSync(join(folder, 'frames'));
  writeFileSync(join(folder, name), 'mine');
  const options = { out: folder, set: ['output.boundary=true'] };
  await runHere(file, { ...options, ...stopAfter(3) });
  const resumed = await runHere(file, { ...options, resume: true });
  const names = Object.keys(contentOf(folder));
  const { files } = await runHere(file, options);
  expect([contentOf(folder)[name], Object.keys(contentOf(folder)), files]).toEqual(['mine', names, resumed.files]);
  expect(Object.values(files).filter((own) => own === name || !names.includes(own))).toEqual([]);
});

test.each(['summary.json', 'checkpoint.bin'])("the user's own %s stays, and the run is refused", async (name) => {
  const { file, folder } = scratchCase(SMALL);
  writeFileSync(join(folder, name), '{}');
  await expect(runCase(file, { out: folder })).rejects.toThrow(/no run wrote this file/);
  expect(contentOf(folder)).toEqual({ 'case.yaml': SMALL, [name]: '{}' });
});

test('a last mesh that the user has edited is theirs', async () => {
  const { file, out } = scratchCase(SMALL);
  await runHere(file, { out });
  writeFileSync(join(out, 'final.mesh'), '# edited', { flag: 'a' });
  const before = contentOf(out);
  expect((await runHere(file, { out, set: ['time.end=0.5'] })).files.final).toBe('final-2.mesh');
  expect(contentOf(out)).toMatchObject({ 'final.mesh': before['final.mesh'], 'final.sol': before['final.sol'] });
});

test.each([
  ['initial.u={ file: out }', 'final.sol'],
  ['initial.u={ file: out/final.mesh }', 'final.sol'],
  ['initial.u={ file: out/frames/solution-00002.vtu }', 'frames/solution-00002.vtu'],
  ['mesh={ file: out/../out/final.mesh }', 'final.mesh'],
])('with %s in its own folder, the input stays and the run resumes', async (change, input) => {
  const { file, out, folder } = scratchCase(SMALL);
  await runHere(file, { out });
  const [before, set] = [contentOf(out)[input], [change]];
  const elsewhere = await runHere(file, { out: join(folder, 'elsewhere'), set });
  await runHere(file, { out, set, ...stopAfter(3) });
  const { status, monitors, notes } = await runHere(file, { out, set, resume: true });
  expect([status, monitors, contentOf(out)[input]]).toEqual(['done', elsewhere.monitors, before]);
  expect(notes).toContain('Resuming at time 0.375');
});

test('a folder whose summary lists no files, as earlier ones do, is resumed and replaced', async () => {
  const { file, out, folder } = scratchCase(SMALL);
  const asEarlier = ({ files, digests, notes, folder: _, ...summary }) =>
    writeFileSync(join(out, 'summary.json'), JSON.stringify(summary));
  asEarlier(await runHere(file, { out, ...stopAfter(3) }));
  asEarlier(await runHere(file, { out, resume: true }));
  expect(differencesBetween(out, (await runHere(file, { out: join(folder, 'whole') })).folder)).toEqual([]);
  const set = ['time.end=0.25'];
  await runHere(file, { out, set });
  const fresh = await runHere(file, { out: join(folder, 'fresh'), set });
  expect(Object.keys(contentOf(out))).toEqual(Object.keys(contentOf(fresh.folder)));
});

test('a second run into a folder is refused, but not one into a copy of it', { tags: 'long' }, async () => {
  const { file, out, folder } = scratchCase(SMALL);
  const copy = join(folder, 'copy');
  const meanwhile = async () => {
    for (const resume of [false, true])
      await expect(runCase(file, { out: `${out}/../out`, resume })).rejects.toThrow(`(process ${process.pid} on`);
    cpSync(out, copy, { recursive: true });
    await runCase(file, { out: copy, resume: true });
  };
  await runCase(file, { out, onProgress: ({ step }) => step === 3 && meanwhile() });
  expect([differencesBetween(out, copy), existsSync(join(out, LOCK))]).toEqual([[], false]);
});

test('the lock of another machine holds while it beats, and no longer', { tags: 'long' }, async () => {
  const { file, out } = scratchCase(SMALL);
  mkdirSync(out);
  writeFileSync(join(out, LOCK), JSON.stringify({ host: 'node17', pid: 1 }));
  const beat = setInterval(() => utimesSync(join(out, LOCK), new Date(), new Date()), 20);
  const refusal = await runCase(file, { out }).catch((error) => error);
  clearInterval(beat);
  expect([refusal instanceof InputError, refusal.message]).toEqual([true, expect.stringContaining('on node17')]);
  utimesSync(join(out, LOCK), 0, 0);
  expect((await runCase(file, { out })).status).toBe('done');
});

test('a run that loses its lock stops', { tags: 'long' }, async () => {
  const { file, out } = scratchCase(SMALL);
  const onProgress = ({ step }) => step === 1 && rmSync(join(out, LOCK));
  const error = await runCase(file, { out, set: ['time.step=2e-7'], onProgress }).catch((caught) => caught);
  expect([error instanceof ComputationError, error.message]).toEqual([true, expect.stringContaining('taken over')]);
});
