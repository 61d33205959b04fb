import { spawnSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { writeMesh } from '#built/framework/io/mesh-files.js';
import { measureResult } from '#built/scripts/bench/corpus/measure.js';
import { cube, mapped, surfaceOf, twistedPrism } from '../../adapt/generate/tetrahedra/solids.js';
import { scratchFolder } from '../../scratch.js';

const DIAGONAL = 2 * Math.sqrt(3);
const withTopAt = (z) => surfaceOf(mapped(cube(2), (p) => (p.join() === '0,0,1' ? [0, 0, z] : p)));

test('a dent is measured by its depth, its volume and its share of the tolerance', () => {
  const { distance, dent, overTolerance, volumeChange, crossings } = measureResult(withTopAt(1), withTopAt(0.9), 0.05);
  expect([distance, dent, overTolerance, volumeChange, crossings]).toEqual(
    // Six triangles of area 1/2 meet at that vertex.
    [0.1 / DIAGONAL, 0.1 / DIAGONAL, 2, -0.1 / 8, 0].map((value) => expect.closeTo(value, 12)),
  );
});

test('a spike that is lost counts as one that is grown, and a crossing is found', () => {
  expect(measureResult(withTopAt(1.5), withTopAt(1), 0.25).overTolerance).toBeCloseTo(2, 12);
  expect(measureResult(withTopAt(1), withTopAt(-2)).crossings).toBeGreaterThan(0);
});

test('the facets of a cylinder are no flat faces', () => {
  const { distance, dent } = measureResult(surfaceOf(twistedPrism(12, 0)), surfaceOf(twistedPrism(24, 0)));
  expect(distance).toBeCloseTo((1 - Math.cos(Math.PI / 12)) / 3, 12);
  expect(dent).toBeLessThan(1e-12);
});

test('a sweep reports what was meshed, refused or too slow', { tags: 'long' }, async () => {
  const { folder, path, file } = scratchFolder(onTestFinished);
  await writeMesh(path('cube.off'), surfaceOf(cube()));
  file('sheet.obj', 'v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\n');
  const sweep = (...words) =>
    spawnSync(process.execPath, ['dist/scripts/bench/corpus/main.js', ...words], { encoding: 'utf8' });
  const { status, stdout } = sweep(folder, '--jobs', '2');
  expect(stdout).toMatch(/1 of 2 meshed: 0 over.*cube\.off +\| mesh [^\n]+kept.*sheet\.obj +\| mesh [^\n]+failed/s);
  expect(status).toBe(1);
  expect(sweep(path('cube.off'), '--only', 'mesh', '--limit', '0.01').stdout).toContain('not done in 0.01 s');
});
