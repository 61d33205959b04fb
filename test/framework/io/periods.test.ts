import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { withPeriods } from '#built/framework/mesh/pairing/periods.js';
import { createSimplices, verticesOf } from '#built/framework/mesh/simplices.js';
import { validate } from '#built/framework/mesh/validate.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { scratchFolder } from '../../scratch.js';
import { measures, plain, unitBox } from './samples.js';

const { path, file } = scratchFolder();
const periodicBox = (dim) => withPeriods(unitBox(dim, 3), [...'xyzt'.slice(0, dim)]);

test.each([
  ['mesh', 2],
  ['mesh', 3],
  ['mesh', 4],
  ['msh', 2],
  ['msh', 3],
])('a .%s file gives back the periods and patches of a %iD box', async (extension, dim) => {
  const mesh = periodicBox(dim);
  expect(await writeMesh(path(`box.${extension}`), mesh)).toEqual([]);
  const read = readMesh(path(`box.${extension}`));
  expect(plain(read)).toMatchObject(plain({ mesh: { periods: mesh.periods }, notes: [] }));
  expect(measures(read.mesh, read.mesh.facets)).toEqual(measures(mesh, mesh.facets));
});

test.each(['meshb', 'vtu', 'stl', 'ply'])('a .%s file says that it loses them', async (extension) => {
  expect((await writeMesh(path(`box.${extension}`), periodicBox(3))).join()).toMatch(/periodic/);
});

test('comments that name a vertex that the mesh lacks are refused', async () => {
  await writeMesh(path('box.mesh'), periodicBox(2));
  const text = readFileSync(path('box.mesh'), 'utf8').replace('period pair 1 ', 'period pair 99 ');
  expect(() => readMesh(file('edited.mesh', text))).toThrow(/period 1 do not fit/);
});

describe('links in a Gmsh file', () => {
  /** Node 1 is unused, so that repair renumbers all the others. Edges are [tag, node, node]. */
  function read(points, triangles, edges, links) {
    const nodes = [[9, 9], ...points].map((point, i) => `${i + 1} ${point.join(' ')} 0`);
    const elements = [
      ...edges.map(([tag, ...ends]) => `1 1 ${tag} ${ends.join(' ')}`),
      ...triangles.map((corners) => `2 1 1 ${corners.join(' ')}`),
    ].map((line, i) => `${i + 1} ${line}`);
    const section = (name, lines) => `$${name}\n${lines.length}\n${lines.join('\n')}\n$End${name}\n`;
    const text = section('Nodes', nodes) + section('Elements', elements) + section('Periodic', links);
    const { mesh, notes } = readMesh(file('linked.msh', `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n${text}`));
    return { mesh, notes, periods: plain(mesh.periods) };
  }
  // biome-ignore format: two squares, one above the other
  const TOWER = [[[0, 0], [1, 0], [0, 1], [1, 1], [0, 2], [1, 2]], [[2, 3, 5], [2, 5, 4], [4, 5, 7], [4, 7, 6]]];
  const shift = (x, scale = 1) => `Affine 1 0 0 ${x} 0 ${scale} 0 0 0 0 1 0 0 0 0 1`;
  const WHOLE = [{ rotation: [1, 0, 0, 1], offset: [1, 0], pairs: [0, 1, 2, 3, 4, 5] }];

  test.each([
    ['a map and its inverse', [`1 2 1 ${shift(1)} 2 3 2 5 4`, `1 3 4 ${shift(-1)} 2 4 5 6 7`]],
    ['no map', ['1 2 1 3 3 2 5 4 7 6']],
    ['one pair alone', [`1 2 1 ${shift(1)} 1 5 4`]],
    ['a node that was not saved', [`1 2 1 ${shift(1)} 2 5 4 80 70`]],
  ])('with %s give one period of the whole side', (_, links) => {
    expect(read(...TOWER, [], links).periods).toEqual(WHOLE);
  });

  test.each([
    ['is another patch', [[5, 4, 6]], []],
    ['the file does not link, though it links points', [], ['0 2 1 1 3 2']],
  ])('do not spread to a wall that %s', (_, edges, more) => {
    expect(read(...TOWER, edges, [`1 2 1 ${shift(1)} 2 3 2 5 4`, ...more]).periods[0].pairs).toEqual([0, 1, 2, 3]);
  });

  test('without a map may be a rotation, which holds the vertex on its axis', () => {
    // biome-ignore format: a quarter of a disc
    const { periods } = read([[1, 1], [2, 1], [1.7, 1.7], [1, 2]], [[2, 3, 4], [2, 4, 5]], [], ['1 2 1 2 2 2 5 3']);
    expect(periods).toEqual([{ rotation: [0, -1, 1, 0], offset: [2, 0], pairs: [0, 0, 1, 3] }]);
  });

  test('keep the sides of a cut apart, though they lie at the same place', () => {
    // biome-ignore format: a fan that closes on a copy of its first vertex
    const fan = [[[0, 0], [1, 0], [-1, 1], [-1, -1], [1, 0]], [[2, 3, 4], [2, 4, 5], [2, 5, 6]], []];
    expect(read(...fan, []).mesh.vertexCount).toBe(4);
    expect(read(...fan, [`1 2 1 ${shift(0)} 2 2 2 6 3`]).periods[0].pairs).toEqual([0, 0, 1, 4]);
  });

  test.each([shift(1, 2), shift(0.5)])('that match no side rigidly are left out, with a note (%#)', (map) => {
    const { periods, notes } = read(...TOWER, [], [`1 2 1 ${map} 1 3 2`]);
    expect(periods).toEqual([]);
    expect(notes.join()).toMatch(/periodic links were left out \(1\)/);
  });
});

describe('validation', () => {
  const mesh = periodicBox(3);
  const kindsOf = (changes) => validate({ ...mesh, ...changes }).map(({ kind }) => kind);
  const [period] = mesh.periods;

  test.each([
    [1e-9, 0],
    [1e9, 0],
    [0.1, 4e6],
  ])('finds an image that is off by a thousandth of a box of size %d at %d', (size, origin) => {
    const coordinates = sharedFloats(mesh.coordinates.map((x) => origin + size * x));
    const periods = [{ ...period, offset: [size, 0, 0] }];
    expect(kindsOf({ coordinates, periods })).toEqual([]);
    coordinates[3 * period.pairs[11] + 1] += 1e-3 * size;
    expect(kindsOf({ coordinates, periods })).toEqual(['periodic vertices that do not match']);
  });

  test('finds sides whose vertices match but whose facets do not', () => {
    // Two tetrahedra on one square of the side x = 0 share an apex, so the square can take its other diagonal.
    const rows = (list) => Array.from(list.tags, (_, i) => [...verticesOf(list, i)]);
    const [a, b, c, d] = [
      [0, 1, 1],
      [0, 2, 2],
      [0, 1, 2],
      [0, 2, 1],
    ].map((point) =>
      Array.from({ length: mesh.vertexCount }, (_, v) => v).find((v) =>
        point.every((x, k) => Math.abs(3 * mesh.coordinates[3 * v + k] - x) < 0.1),
      ),
    );
    const flipped = (list) => {
      const flip = (row) => (row.includes(c) ? row.with(row.indexOf(a), d) : row.with(row.indexOf(b), c));
      const isOnSquare = (row) => row.includes(a) && row.includes(b) && (row.includes(c) || row.includes(d));
      return createSimplices(
        list.size,
        rows(list).flatMap((row) => (isOnSquare(row) ? flip(row) : row)),
        list,
      );
    };
    const changes = { cells: flipped(mesh.cells), facets: flipped(mesh.facets) };
    expect(kindsOf({ ...changes, periods: [] })).toEqual([]);
    expect(kindsOf(changes)).toEqual(['periodic facets without an image']);
  });
});
