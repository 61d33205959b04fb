import { expect, test } from 'vitest';
import { inversionsOf } from '#built/framework/io/block-validity.js';
import { HEXAHEDRON, PRISM } from '#built/framework/io/shapes.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { range } from '../../adapt/meshes.js';
import { seededRandom } from '../../random.js';
import { BASES, leastJacobian, twisted } from './solids.js';

const verdictOf = (shape, points, corners = range(points.length)): string => {
  const found = inversionsOf({ ...createSimplices(corners.length, corners), shape }, Float64Array.from(points.flat()));
  return Object.keys(found).find((key) => found[key].length > 0) ?? 'valid';
};

test.each([HEXAHEDRON, PRISM])(
  '$plural with upright corners are valid just if their sampled Jacobian is positive',
  { tags: 'long' },
  (shape) => {
    const random = seededRandom(shape.corners);
    const counts = { valid: 0, inside: 0 };
    while (counts.inside < 25 || counts.valid < 100) {
      const [scale, shift] = [10 ** (8 * random() - 4), 100 * random()];
      const points = twisted(BASES[shape.corners], 3.5 * random()).map((point) => point.map((x) => x + random() - 0.5));
      const verdict = verdictOf(
        shape,
        points.map((point) => point.map((x) => scale * (x + shift))),
      );
      if (verdict === 'inverted' || counts[verdict] === (verdict === 'valid' ? 100 : 25)) continue;
      counts[verdict]++;
      // Between samples the Jacobian may dip a little further.
      if (verdict === 'valid') expect(leastJacobian(points, 8)).toBeGreaterThan(0);
      else expect(leastJacobian(points, 24)).toBeLessThan(0.005);
    }
  },
);

test.each([HEXAHEDRON, PRISM])('$plural may be twisted by anything short of half a turn', (shape) => {
  const base = BASES[shape.corners];
  for (const degrees of [0, 45, 90, 135, 179.9])
    expect(verdictOf(shape, twisted(base, (Math.PI * degrees) / 180))).toBe('valid');
  const halfTurn = [...base.map(([x, y]) => [x, y, 0]), ...base.map(([x, y]) => [-x, -y, 1])];
  expect(verdictOf(shape, halfTurn)).toBe('inside');
});

test('a prism that is written as a hexahedron is judged as that prism', () => {
  const random = seededRandom(1);
  const verdicts = range(300).map(() => {
    const points = twisted(BASES[6], 2 + 2 * random()).map((point) => point.map((x) => x + 0.6 * (random() - 0.5)));
    const verdict = verdictOf(PRISM, points);
    expect(verdictOf(HEXAHEDRON, points, [0, 1, 2, 2, 3, 4, 5, 5]) === 'valid').toBe(verdict === 'valid');
    return verdict;
  });
  expect(verdicts).toEqual(expect.arrayContaining(['valid', 'inside']));
});
