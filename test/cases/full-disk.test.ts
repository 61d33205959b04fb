import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { ComputationError, runCase } from '#built/cases/library.js';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { scratchCase } from '../scratch.js';
import { COOLING } from './cooling.js';
import { runHere } from './monitors.js';
import { differencesBetween } from './resumable.js';

/** From now on every write takes half of its bytes, and fails. Returns what makes room again. */
function fillDisk() {
  const spies = ['writeFileSync', 'appendFileSync'].map((name) => {
    const write = fs[name];
    return vi.spyOn(fs, name).mockImplementation((file, data, ...options) => {
      write(file, data.slice(0, data.length / 2), ...options);
      throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC', syscall: 'write' });
    });
  });
  syncBuiltinESMExports();
  return () => {
    for (const spy of spies) spy.mockRestore();
    syncBuiltinESMExports();
  };
}

test('a run that fills the disk says so, leaves whole files, and resumes once there is room', async () => {
  const { file, out, folder } = scratchCase(COOLING);
  let makeRoom: (() => void) | undefined;
  const onProgress = ({ step }) => {
    if (step === 7) makeRoom = fillDisk();
  };
  const error = await runHere(file, { out, onProgress }).catch((caught) => caught);
  makeRoom?.();
  expect([error instanceof ComputationError, error.message]).toEqual([true, expect.stringMatching(/the disk is full/)]);
  expect(
    fs.readdirSync(join(out, 'frames')).map((name) => readMesh(join(out, 'frames', name)).mesh.cells.count),
  ).toEqual([128, 128]);
  expect(fs.readFileSync(join(out, 'monitors.csv'), 'utf8')).toMatch(/^(.+\n){9}$/);

  await runCase(file, { out, resume: true });
  expect(differencesBetween(out, (await runCase(file, { out: join(folder, 'whole') })).folder)).toEqual([]);
});
