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
