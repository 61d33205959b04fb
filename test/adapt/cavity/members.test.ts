import { expect, test } from 'vitest';
import { freezeRims, groupByPart, NOWHERE } from '#built/adapt/cavity/members.js';
import { sharedInts } from '#built/framework/parallel/shared.js';
import { cube, range } from '../meshes.js';

test('over several ranges, each cell is listed once, in order, under the one part that may edit it', () => {
  const { cells, coordinates, vertexCount } = cube(3, 30);
  const [partCount, size] = [3, 4];
  const slabOf = (v) => Math.floor(3.9 * coordinates[3 * v + 1] * coordinates[3 * v]) - 1;
  const homes = sharedInts(range(vertexCount).map(slabOf));
  const stratum = { size, count: cells.count, vertices: cells.vertices, pieces: cells.tags };

  freezeRims(stratum, homes);
  expect(range(vertexCount).filter((v) => homes[v] !== slabOf(v) && homes[v] !== NOWHERE)).toEqual([]);
  expect(range(vertexCount).filter((v) => slabOf(v) === partCount - 1 && homes[v] === NOWHERE)).toEqual([]);

  const expected = range(partCount + 1).map(() => []);
  for (let cell = 0; cell < cells.count; cell++) {
    const owners = new Set(range(size).map((i) => homes[cells.vertices[size * cell + i]]));
    owners.delete(NOWHERE);
    for (const part of owners.size > 0 ? owners : [partCount]) expected[part].push(cell);
  }
  const { offsets, items } = groupByPart(stratum, homes, partCount);
  expect(expected.map((_, part) => items.subarray(offsets[part], offsets[part + 1]).join())).toEqual(
    expected.map((list) => list.join()),
  );
});
