import { expect, test } from 'vitest';
import { HOLE } from '#built/adapt/generate/options.js';
import { divisionsOfBall } from '#built/adapt/generate/shapes/shells.js';
import { ballSurface, GEODESIC_EDGE } from '#built/adapt/generate/shapes/surfaces.js';
import { meshSolid } from '#built/adapt/generate/solid/mesh-solid.js';
import { withPatches } from '#built/adapt/generate/solid/patches.js';
import { measureByTag, volumeOf } from '#built/framework/mesh/measure.js';
import { boundsOf, pointOf } from '#built/framework/mesh/mesh.js';
import { cellQualities, edgeLengths, smallestAngle } from '#built/framework/mesh/quality.js';
import { distinctTags } from '#built/framework/mesh/simplices.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { validate } from '#built/framework/mesh/validate.js';
import { startWorkers, withWorkers } from '#built/framework/parallel/ranges.js';
import { sphere } from '../../inputs/shapes.js';
import { formula, greatest, mean, retagged } from '../../meshes.js';
import { cube, HARD_SOLIDS, mapped, randomPlacement, seededRandom, surfaceOf } from '../tetrahedra/solids.js';

const SEEDS = Number(process.env.SEEDS ?? 1);
const scaledCube = (...factors) => mapped(cube(), (point) => point.map((x, k) => x * factors[k % factors.length]));

function meshed(surface, options) {
  const mesh = meshSolid(surface, options);
  expect(validate(mesh)).toEqual([]);
  return mesh;
}

test.each(Object.keys(HARD_SOLIDS))(
  '%s gets a valid mesh of its volume, wherever it lies',
  { tags: 'long' },
  (name) => {
    for (let seed = 1; seed <= SEEDS; seed++) {
      const random = seededRandom(seed);
      const place = randomPlacement(random);
      const surface = surfaceOf(...HARD_SOLIDS[name](random).map((shell) => mapped(shell, place)));
      const mesh = meshed(surface, { size: formula(boundsOf(surface).diagonal / 6), maxCells: 30_000 });
      expect(Math.abs(volumeOf(mesh) / shapeOfSurface(surface).enclosedVolume - 1), `seed ${seed}`).toBeLessThan(0.01);
    }
  },
);

test.each(['0.13', '0.08 + 0.2*abs(x)'])(
  'a ball of size %s lies on its sphere, and has no sliver',
  { tags: 'long' },
  (size) => {
    const mesh = meshed(sphere(3), { size: formula(size), isExact: true });
    expect(greatest([...mesh.facets.vertices].map((v) => Math.abs(Math.hypot(...pointOf(mesh, v)) - 1)))).toBeLessThan(
      1e-14,
    );
    expect(smallestAngle(mesh)).toBeGreaterThan(27);
  },
);

test('the edges of a geodesic sphere are within an eighth of their stated length, also at the corners', () => {
  const lengths = edgeLengths(ballSurface({ center: [0, 0, 0], radius: 1 }, 16));
  expect(greatest(lengths.map((length) => Math.abs((16 * length) / GEODESIC_EDGE - 1)))).toBeLessThan(1 / 8);
});

test('a sphere that has the size keeps its triangles, unless a tolerance asks for more', { tags: 'long' }, () => {
  const surface = ballSurface({ center: [0, 0, 0], radius: 1 }, divisionsOfBall(1, 0.15, Number.POSITIVE_INFINITY));
  const places = (mesh, list) => new Set([...list.vertices].map((v) => String(pointOf(mesh, v))));
  const mesh = meshed(surface, { size: formula(0.15), isExact: true });
  expect(places(mesh, mesh.facets)).toEqual(places(surface, surface.cells));
  expect(smallestAngle(mesh)).toBeGreaterThan(30);
  const closer = meshed(surface, { size: formula(0.15), isExact: true, hausdorff: 0.002 });
  expect(closer.facets.count).toBeGreaterThan(1.3 * mesh.facets.count);
});

test('an even size gives edges of that length, and mostly the cells of a lattice', () => {
  const mesh = meshed(surfaceOf(cube()), { size: formula(0.12) });
  expect(mean(edgeLengths(mesh)) / 0.12).toBeCloseTo(1.05, 1);
  expect(mean(cellQualities(mesh))).toBeGreaterThan(0.91);
});

test('a coarse round surface keeps its volume to 1%, though it is rounded off', { tags: 'long' }, () => {
  const surface = sphere(2);
  const mesh = meshed(surface, { size: formula(0.15) });
  expect(volumeOf(mesh) / shapeOfSurface(surface).enclosedVolume).toBeCloseTo(1, 2);
});

test('a plate that is thinner than the size gets cells as small as it is thin', () => {
  expect(smallestAngle(meshed(surfaceOf(scaledCube(1, 1, 0.02)), { size: formula(0.5) }))).toBeGreaterThan(20);
});

test('nested shells hold the regions and holes that they are given, also around a lattice', { tags: 'long' }, () => {
  const reach = (point) => Math.max(...point.map(Math.abs));
  const shells = surfaceOf(scaledCube(1), scaledCube(0.75), scaledCube(0.25));
  const surface = retagged(shells, 'cells', (centre) => Math.round(4 * reach(centre)));
  const mesh = meshed(surface, {
    size: formula(0.11),
    interiors: new Map([
      [3, 7],
      [1, HOLE],
    ]),
  });
  const volumes = measureByTag(mesh, mesh.cells);
  expect(volumes.get(1)).toBeCloseTo(8 - 1.5 ** 3, 12);
  expect(volumes.get(7)).toBeCloseTo(1.5 ** 3 - 0.5 ** 3, 12);
  expect(distinctTags(mesh.facets)).toEqual([1, 3, 4]);
});

test('a kept boundary has the given triangles and no others', () => {
  const surface = sphere(3);
  const mesh = meshed(surface, { size: formula(0.2), keepBoundary: true });
  expect(mesh.facets.count).toBe(surface.cells.count);
  expect(volumeOf(mesh)).toBeCloseTo(shapeOfSurface(surface).enclosedVolume, 12);
  expect(mesh.vertexCount).toBeGreaterThan(2 * surface.vertexCount);
});

test('ridges part an untagged cube into six patches, which its mesh keeps', () => {
  const surface = withPatches(retagged(surfaceOf(cube(2)), 'cells', () => 0));
  const mesh = meshed(surface, { size: formula(0.7) });
  expect([...measureByTag(mesh, mesh.facets)].map(([tag, area]) => [tag, Math.round(1e9 * area) / 1e9])).toEqual(
    [1, 2, 3, 4, 5, 6].map((tag) => [tag, 4]),
  );
});

test('a size that would overfill the solid is refused before any work', () => {
  expect(() => meshSolid(surfaceOf(cube()), { size: formula(0.002) })).toThrow(/8\.5e\+9 cells, over the limit/);
});

test('one and two workers give the same bits', { tags: 'long' }, async () => {
  const generate = () => {
    startWorkers();
    return meshSolid(sphere(3), { size: formula(0.12), isExact: true });
  };
  const [one, two] = [await withWorkers(1, generate), await withWorkers(2, generate)];
  expect(two.coordinates).toEqual(one.coordinates);
});
