import { expect, test } from 'vitest';
import { requireSolidSurface } from '#built/adapt/generate/tetrahedra/check-surface.js';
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
