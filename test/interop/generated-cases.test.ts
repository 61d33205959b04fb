import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openCaseDomain } from '#built/cases/case-domain.js';
import { runCase, writeMesh } from '#built/cases/library.js';
import { scratchFolder } from '../scratch.js';
import { referee, sharedPath } from './outside.js';

const { path } = scratchFolder();
const BALL = (4 * Math.PI) / 3;

test.each([
  ['cube-in-sphere', BALL - 0.6 ** 3],
  ['oscillating-drop', BALL],
])('the referee accepts the first mesh of %s, and finds its volume to 1%', async (name, volume) => {
  await writeMesh(path('first.mesh'), openCaseDomain(sharedPath('cases', `${name}.yaml`), () => {}).generate({}));
  const { faults, regions } = referee('check', path('first.mesh'));
  expect(faults).toEqual({});
  expect(Math.abs(regions[1] / volume - 1)).toBeLessThan(0.01);
});

test('the gallery case that starts from a surface meets its exact answer, on a mesh that the referee accepts', async () => {
  const { status, folder } = await runCase('duct-pulse', { out: path('duct') });
  expect(status).toBe('done');
  expect(referee('check', join(folder, 'final.mesh')).faults).toEqual({});
});
