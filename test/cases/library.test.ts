import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '#built/cases/library.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { cellField, cellIntegral } from '../adapt/meshes.js';
import { scratchCase } from '../scratch.js';
import { COOLING } from './cooling.js';

test("adaptMesh takes a case's keys, and carries a linear field over exactly", async () => {
  const square = boxMesh({ min: [0, 0], max: [1, 1], cells: [2, 2] });
  const abscissae = ({ coordinates }) => coordinates.filter((_, i) => i % 2 === 0);
  const given = [{ name: 'x', components: 1, values: abscissae(square) }];
  const { mesh, fields } = await library.adaptMesh(square, { size: '0.1 + 0.1*x', workers: 1 }, given);
  expect(mesh.vertexCount).toBeGreaterThan(50);
  for (const [v, x] of abscissae(mesh).entries()) expect(fields[0].values[v]).toBeCloseTo(x, 10);
  await expect(library.adaptMesh(square, { sise: 1 })).rejects.toThrow(/Did you mean "size"/);
  await expect(library.adaptMesh(square, { size: 1, interval: 1 })).rejects.toThrow(/no option "interval"/);
  await expect(library.adaptMesh(mesh, { size: 1 }, given)).rejects.toThrow(/for each of/);
});

test('adaptMesh carries cell fields from readMesh to writeMesh', async () => {
  const square = boxMesh({ min: [0, 0], max: [1, 1], cells: [4, 4] });
  const given = cellField(square, ([x, y]) => x * y);
  const file = join(scratchCase('').folder, 'square.vtu');
  await library.writeMesh(file, square, [], [given]);
  const read = library.readMesh(file);
  const { mesh, cellFields } = await library.adaptMesh(read.mesh, { size: 0.1, workers: 1 }, [], read.cellFields);
  expect(cellIntegral(mesh, cellFields[0])).toBeCloseTo(cellIntegral(square, given), 12);
  await expect(library.writeMesh(file, mesh, [], [given])).rejects.toThrow(/"k" needs 1 value.* cells/);
});

test('one and two workers write the same frames, mesh and monitors', { tags: 'long' }, async () => {
  const { file, folder } = scratchCase(`${COOLING}monitors: { energy: { integral: u^2 + dudx^2 } }`);
  const written = async (workers) => {
    const out = join(folder, `${workers}`);
    await library.runCase(file, { out, workers, set: ['mesh.box.cells=[160, 40]', 'time.end=0.3'] });
    const files = readdirSync(out, { recursive: true }).filter((name) => /\.(vtu|pvd|mesh|sol|csv)$/.test(name));
    return files.sort().map((name) => readFileSync(join(out, name), 'latin1'));
  };
  expect(await written(2)).toEqual(await written(1));
});

test('calls that overlap take their arrays as they were, and the last write of a file wins', {
  tags: 'long',
}, async () => {
  const path = join(scratchCase('').folder, 'square.mesh');
  const square = boxMesh({ min: [0, 0], max: [1, 1], cells: [1, 1] });
  const values = new Float64Array(4);
  const fields = [{ name: 'u', components: 1, values }];
  const calls = [0.5, 0.25, 0.125].map((size) => {
    values.fill(size);
    return Promise.all([
      library.adaptMesh(square, { metric: values }, fields),
      library.writeMesh(path, square, fields),
    ]);
  });
  const results = (await Promise.all(calls)).map(([adapted]) => adapted);
  expect(results.map(({ fields }) => fields[0].values[0])).toEqual([0.5, 0.25, 0.125].map((u) => expect.closeTo(u, 9)));
  expect(results[2].mesh.cells.count).toBeGreaterThan(8 * results[0].mesh.cells.count);
  expect(library.readMesh(path).fields[0].values[0]).toBe(0.125);
});

test("a server's timers go on, its signals stop the work, and its process stays as it was", () => {
  const { file, out } = scratchCase(COOLING);
  const server = `
    import { cachedDataVersionTag } from 'node:v8';
    import { runInNewContext } from 'node:vm';
    const traits = () => [cachedDataVersionTag(), runInNewContext('typeof gc'), process.emit.name, ...['SIGINT', 'SIGTERM', 'exit'].map((name) => process.listenerCount(name))];
    const before = traits();
    const { adaptMesh, createMesh, runCase } = await import('#built/cases/library.js');
    const { sharedFloats } = await import('#built/framework/parallel/shared.js');
    const [file, out] = process.argv.slice(1);
    const square = createMesh({ dim: 2, coordinates: [0, 0, 1, 0, 1, 1, 0, 1], cells: [0, 1, 2, 0, 2, 3] });
    const adapted = await adaptMesh(square, { size: 5e-4, workers: 1, signal: AbortSignal.timeout(200) }).catch(({ name }) => name);
    const { status } = await runCase(file, { out, set: ['adapt.size=5e-4'], workers: 1, signal: AbortSignal.timeout(200) });
    sharedFloats(2e7);
    console.log(JSON.stringify({ outcomes: [adapted, status], before, after: traits() }));`;
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', server, file, out]);
  const { outcomes, before, after } = JSON.parse(String(printed));
  expect([outcomes, after]).toEqual([['TimeoutError', 'interrupted'], before]);
});

test('a callback that throws stops the run, which keeps its last state', async () => {
  const { file, out } = scratchCase(COOLING);
  const onProgress = async ({ step }) => {
    if (step === 2) throw new Error('the client has gone');
  };
  await expect(library.runCase(file, { out, onProgress })).rejects.toThrow('the client has gone');
  expect(JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8'))).toMatchObject({
    status: 'interrupted',
    steps: 2,
  });
});
