import fc from 'fast-check';
import { expect, test } from 'vitest';
import { simplexDeterminant } from '#built/framework/geometry/determinant.js';
import { exactOrientation } from '#built/framework/geometry/orientation.js';
import { SEEDED } from './tensors.js';

test.each([2, 3, 4])('in %iD the sign is exact where floating point is wrong', (dim) => {
  const corners = Int32Array.from({ length: dim + 1 }, (_, i) => i);
  const shears = fc.array(fc.tuple(fc.nat(dim - 1), fc.nat(dim - 2), fc.integer({ min: -9, max: 9 })), {
    minLength: 60,
    maxLength: 60,
  });
  let wrongInFloats = 0;
  const property = fc.property(
    fc.noBias(shears),
    fc.constantFrom(-1, 0, 1),
    fc.constantFrom(2 ** -90, 1, 2 ** 60),
    (steps, sign, scale) => {
      // Integer shears keep the determinant at `sign`, while the coordinates grow until its terms cancel to no digits.
      const rows = Array.from({ length: dim }, (_, i) =>
        Array.from({ length: dim }, (_, k) => (i !== k ? 0 : i === 0 ? sign : 1)),
      );
      for (const [i, offset, factor] of steps) {
        const sheared = rows[i].map((value, k) => value + factor * rows[(i + 1 + offset) % dim][k]);
        if (sheared.every((value) => Math.abs(value) < 2 ** 45)) rows[i] = sheared;
      }
      const x = Float64Array.from([Array(dim).fill(0), ...rows].flat(), (value) => scale * (value - 12345));
      if (Math.sign(simplexDeterminant(dim)(x, corners, 0)) !== sign) wrongInFloats++;
      expect(exactOrientation(dim)(x, corners, 0)).toBe(sign);
    },
  );
  fc.assert(property, SEEDED);
  expect(wrongInFloats).toBeGreaterThan(20);
});
