import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findCrossings, requireSolidSurface } from '#built/adapt/generate/tetrahedra/check-surface.js';
import { InputError } from '#built/framework/errors.js';
import { cube, mapped, type Shell, surfaceOf, voxels } from './solids.js';

const moved = (...by: number[]): Shell => mapped(cube(), (point) => point.map((value, k) => value + by[k]));
const check =
  (...shells: Shell[]) =>
  () =>
    requireSolidSurface(surfaceOf(...shells));
const diagonal = (counts: number[]): Shell =>
  voxels(
    counts,
    (cell) => cell.every((value, k) => counts[k] === 1 || value === cell[0]),
    () => 0,
  );

test('an open surface is refused with its edges', () => {
  const { points, triangles } = cube();
  expect(check({ points, triangles: triangles.slice(1) })).toThrow(InputError);
  expect(check({ points, triangles: triangles.slice(1) })).toThrow(/is open: 3 edges .* the first near \(-1, /);
});

test('cubes that share an edge or a vertex are no manifold', () => {
  expect(check(diagonal([2, 2, 1]))).toThrow(/not a manifold: 1 edge .* near \(1, 1, 0.5\)/);
  expect(check(diagonal([2, 2, 2]))).toThrow(/not a manifold: 1 vertex .* near \(1, 1, 1\)/);
});

test('cubes may come within a rounding of each other, but not touch or cross', () => {
  expect(check(cube(), moved(2 + 2 ** -51, 0.3, 0.2))).not.toThrow();
  expect(check(cube(), moved(2, 0.3, 0.2))).toThrow(/crosses or touches itself/);
  expect(check(cube(), moved(1, 0.3, 0.2))).toThrow(/crosses or touches itself/);
  expect(check(cube(), moved(2, 2, 2))).toThrow(/touches itself: \d+ pairs .* near \(1, 1, 1\)/);
});

const minus = (a: number[], b: number[]): number[] => a.map((value, k) => value - b[k]);
const cross = (a: number[], b: number[]): number[] =>
  [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
const edgesOf = (corners: number[][]): number[][] => corners.map((corner, i) => minus(corners[(i + 1) % 3], corner));
const normalOf = (corners: number[][]): number[] => cross(edgesOf(corners)[0], edgesOf(corners)[1]);

/** The separating axis theorem, which is exact for small integers. */
function areApart(one: number[][], other: number[][]): boolean {
  const directions = [one, other].flatMap((corners) => [normalOf(corners), ...edgesOf(corners)]);
  const axes = [normalOf(one), normalOf(other), ...directions.flatMap((u) => directions.map((v) => cross(u, v)))];
  return axes.some((axis) => {
    const [p, q] = [one, other].map((corners) => corners.map((c) => c[0] * axis[0] + c[1] * axis[1] + c[2] * axis[2]));
    return Math.max(...p) < Math.min(...q) || Math.max(...q) < Math.min(...p);
  });
}

test.each([0, 1, 2])('triangles on a small grid with %i common vertices meet where no plane parts them', (shared) => {
  const point = fc.tuple(fc.nat(2), fc.nat(2), fc.constantFrom(0, 0, 0, 1, -1));
  fc.assert(
    fc.property(fc.array(point, { minLength: 6, maxLength: 6 }), (points) => {
      const triangles = [[0, 1, 2], [3, 4, 5].map((vertex, i) => (i < shared ? i : vertex))];
      const [one, other] = triangles.map((triangle) => triangle.map((vertex) => points[vertex]));
      fc.pre([one, other].every((corners) => normalOf(corners).some((value) => value !== 0)));
      // What is shared is drawn back a little, towards each of the triangle's own vertices in turn.
      const drawnBack = (towards: number[]): number[][] =>
        other.map((corner, i) => corner.map((value, k) => (i < shared ? value + (towards[k] - value) / 1024 : value)));
      const meet = other.slice(shared).some((towards) => !areApart(one, drawnBack(towards)));
      expect(findCrossings(surfaceOf({ points, triangles }))).toEqual(meet ? [[0, 1]] : []);
    }),
    { seed: 2, numRuns: 1000 },
  );
});
