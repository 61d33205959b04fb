import { expect, onTestFinished, test, vi } from 'vitest';
import { meshSolid } from '#built/adapt/generate/solid/mesh-solid.js';
import { Sizer } from '#built/adapt/generate/solid/sizer.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { boundsOf } from '#built/framework/mesh/mesh.js';
import { cellQualities, smallestAngle } from '#built/framework/mesh/quality.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { validate } from '#built/framework/mesh/validate.js';
import { formula } from '../../meshes.js';
import { cube, mapped, seededRandom, surfaceOf, twistedPrism } from '../tetrahedra/solids.js';

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 2) }, (_, i) => i + 1);

/** Turned and in other units, but near enough to the origin for the smallest feature to keep its digits. */
function meshedSomewhere(shells, random, divisions) {
  const [angles, scale] = [[0, 1, 2].map(() => 7 * random()), 10 ** (12 * random() - 6)];
  const turn = (p, angle) => [
    p[2],
    Math.cos(angle) * p[0] - Math.sin(angle) * p[1],
    Math.sin(angle) * p[0] + Math.cos(angle) * p[1],
  ];
  const place = (point) => angles.reduce(turn, point).map((x) => scale * x);
  const surface = surfaceOf(...shells.map((shell) => mapped(shell, place)));
  const mesh = meshSolid(surface, { size: formula(boundsOf(surface).diagonal / divisions) });
  expect(validate(mesh)).toEqual([]);
  expect(volumeOf(mesh) / shapeOfSurface(surface).enclosedVolume).toBeCloseTo(1, 9);
  return mesh;
}

/** A prism of unit height over a convex polygon. */
function prismOver(corners) {
  const { points, triangles } = twistedPrism(corners.length, 0);
  return { points: points.map(([, , z], i) => [...corners[i % corners.length], z]), triangles };
}

/** Solids with one feature of a small size. */
const SMALL_FEATURES = {
  'a cavity': (size, random) => {
    const centre = [0, 1, 2].map(() => random() - 0.5);
    return [cube(), mapped(cube(), (point) => point.map((x, k) => centre[k] - size * x))];
  },
  'a blunted tip': (size) => [mapped(cube(), ([x, y, z]) => (z > 0 ? [size * x, size * y, 0.2] : [x, y, z]))],
};

test.each(Object.keys(SMALL_FEATURES))('cells are graded down to %s, however small', { tags: 'long' }, (name) => {
  for (const seed of SEEDS) {
    const random = seededRandom(seed);
    const size = 10 ** (-2 - 5 * random());
    const mesh = meshedSomewhere(SMALL_FEATURES[name](size, random), random, 10);
    expect(smallestAngle(mesh), `seed ${seed}`).toBeGreaterThan(20);
    expect(
      cellQualities(mesh).reduce((a, b) => Math.min(a, b)),
      `seed ${seed}`,
    ).toBeGreaterThan(0.25);
    expect(mesh.cells.count).toBeLessThan(5000 * Math.log10(1 / size));
  }
});

test('no cells are spent on a knife edge, whose angle no size can mend', { tags: 'long' }, () => {
  const refine = vi.spyOn(Sizer.prototype, 'refine');
  onTestFinished(() => refine.mockRestore());
  for (const seed of [...SEEDS, 101, 102, 103]) {
    const random = seededRandom(seed);
    const degrees = 10 ** (2 * random() - 1.5);
    const rise = Math.tan((degrees * Math.PI) / 180);
    const mesh = meshedSomewhere(
      [
        prismOver([
          [0, 0],
          [1, 0],
          [1, rise],
        ]),
      ],
      random,
      20,
    );
    expect(smallestAngle(mesh), `seed ${seed}`).toBeGreaterThan(degrees / 2);
  }
  for (const { value } of refine.mock.results) expect(value.mesh.cells.count).toBeLessThan(10_000);
});
