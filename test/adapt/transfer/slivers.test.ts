import { describe, expect, test } from 'vitest';
import { transferFields } from '#built/adapt/transfer/transfer.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { barrel, sheet } from '../../framework/mesh/surfaces.js';
import { asAdaptation, cube, greatest, integral, mapped, scalarField } from '../meshes.js';

const SMOOTH = [{ name: 'u', components: 1, transfer: 'smooth' }];
const carried = (from, to, valueAt, declarations = []) =>
  transferFields(from, [scalarField(from, valueAt)], asAdaptation(from, to), declarations)[0];
const largestError = (mesh, { values }, valueAt) =>
  greatest(scalarField(mesh, valueAt).values.map((exact, v) => Math.abs(values[v] - exact)));

/** Three radians of a ring between radii 1 and 2. */
const arch = (dim, around) =>
  mapped(
    boxMesh({ min: [1, 0, 0].slice(0, dim), max: [2, 3, 1].slice(0, dim), cells: [16, around, 2].slice(0, dim) }),
    ([r, angle, ...rest]) => [r * Math.cos(angle), r * Math.sin(angle), ...rest],
  );

describe.each([
  { dim: 2, before: 20, after: 47 },
  { dim: 2, before: 47, after: 20 },
  { dim: 3, before: 20, after: 31 },
])('when a $dim-dimensional arch of $before segments gets $after', ({ dim, before, after }) => {
  const [from, to] = [arch(dim, before), arch(dim, after)];

  test('a constant keeps its bits, and a smooth linear field stays exact', () => {
    expect(new Set(carried(from, to, () => 0.1 + 0.2).values)).toEqual(new Set([0.1 + 0.2]));
    const linear = ([x, y, z = 0]) => 3 + x - 2 * y + z;
    expect(largestError(to, carried(from, to, linear, SMOOTH), linear)).toBeLessThan(1e-7);
  });

  test('a blob far from the boundary keeps its mass, while its background fills the new volume', () => {
    const blob = ([x, y]) => 2 + Math.max(0, 0.04 - x * x - (y - 1.5) ** 2);
    const mass = (mesh, field) => integral(mesh, field) - 2 * volumeOf(mesh);
    expect(Math.abs(volumeOf(to) / volumeOf(from) - 1)).toBeGreaterThan(1e-3);
    expect(mass(to, carried(from, to, blob)) / mass(from, scalarField(from, blob))).toBeCloseTo(1, 6);
  });

  test('the integral changes by what the slivers on each wall hold', () => {
    const outerHalf = ([x, y]) => Number(Math.hypot(x, y) > 1.47);
    const underOuterWall = (segments) => 2 * segments * Math.sin(3 / segments);
    const gain = integral(to, carried(from, to, outerHalf)) - integral(from, scalarField(from, outerHalf));
    expect(gain / (underOuterWall(after) - underOuterWall(before))).toBeCloseTo(1, 1);
  });
});

test('where the boundary moves but the volume stays, so does the integral', () => {
  const [from, wave] = [cube(2, 12), ([x, y]) => Math.sin(3 * x + y)];
  const to = mapped(cube(2, 15), ([x, y]) => [x, y + 0.005 * Math.sin(5 * x)]);
  expect(integral(to, carried(from, to, wave))).toBeCloseTo(integral(from, scalarField(from, wave)), 14);
});

test('on a curved surface, constants keep their bits and the error is of third order', () => {
  const wave = ([x, y, z]) => Math.sin(2 * x + z) + y;
  const errors = [1, 2].map((n) => {
    const [from, to] = [sheet([24 * n, 8 * n], barrel), sheet([31 * n, 11 * n], barrel)];
    expect(new Set(carried(from, to, () => 0.3).values)).toEqual(new Set([0.3]));
    // The same sizes on both, so that neither sags more than the other.
    const shifted = sheet([24 * n, 8 * n], (u, v) => barrel(u + (0.02 / n) * Math.sin(Math.PI * u), v));
    return largestError(shifted, carried(from, shifted, wave, SMOOTH), wave);
  });
  expect(errors[0] / errors[1]).toBeGreaterThan(6);
});

test('a blob on the flat part of a surface keeps its mass when the curved part is refined', () => {
  const scroll = (u, v) => (u < 0.5 ? [1, 6 * u - 3, v] : barrel(2 * u - 1, v));
  const [from, to] = [sheet([24, 6], scroll), sheet([58, 9], scroll)];
  const blob = ([, y]) => Math.max(0, 1 - (y + 2) ** 2);
  expect(integral(to, carried(from, to, blob)) / integral(from, scalarField(from, blob))).toBeCloseTo(1, 4);
});
