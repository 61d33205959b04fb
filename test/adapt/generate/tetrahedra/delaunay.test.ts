import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Delaunay } from '#built/adapt/generate/tetrahedra/delaunay.js';
import { simplexDeterminant } from '#built/framework/geometry/determinant.js';
import { ExactPoints } from '#built/framework/geometry/exact-points.js';

test('points of a grid, and points between them, fill their box with cells whose spheres are empty', () => {
  const node = fc.integer({ min: 0, max: 124 });
  fc.assert(
    fc.property(fc.uniqueArray(node, { maxLength: 60 }), (chosen) => {
      const nodes = [...new Set([0, 4, 20, 24, 100, 104, 120, 124, ...chosen])];
      const points = new ExactPoints(nodes.flatMap((n) => [n % 5, Math.floor(n / 5) % 5, Math.floor(n / 25)]));
      const delaunay = new Delaunay(points);
      for (let b = 1; b < 8; b++) for (const share of [0.1, 0.7]) delaunay.insert(points.addBetween(0, b, share), 0);
      const { mesh } = delaunay;
      const x = points.coordinates;
      let volume = 0;
      for (let cell = 0; cell < mesh.end; cell++) {
        if (!mesh.isFinite(cell)) continue;
        const [a, b, c, d] = mesh.vertices.subarray(4 * cell);
        expect(points.orientation(a, b, c, d)).toBe(1);
        volume += simplexDeterminant(3)(x, mesh.vertices, 4 * cell) / 6;
        const others = [...Array(points.count).keys()].filter((v) => ![a, b, c, d].includes(v));
        expect(others.filter((v) => points.isInSphere(a, b, c, d, v))).toEqual([]);
      }
      expect(volume).toBeCloseTo(64, 10);
    }),
    { seed: 1, numRuns: 20 },
  );
});
