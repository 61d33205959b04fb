import fc from 'fast-check';
import { determinant, EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { qualityOfDistortion, simplexDistortion } from '#built/framework/geometry/distortion.js';
import { Spectrum } from '#built/framework/geometry/spectrum.js';
import { tensorKernels } from '#built/framework/geometry/tensor.js';
import { metricMatrices, numbers, pack, SEEDED, unpack } from './tensors.js';

describe.each([2, 3, 4])('in %i dimensions', (dim) => {
  test('eigenvalues and determinants agree with ml-matrix, and the spectrum composes back', () => {
    const property = fc.property(metricMatrices(dim), (matrix) => {
      const expected = new EigenvalueDecomposition(matrix).realEigenvalues;
      const spectrum = new Spectrum(dim);
      const tensor = pack(matrix);
      spectrum.decompose(tensor, 0);
      for (const [k, value] of spectrum.values.toSorted().entries()) expect(value / expected[k]).toBeCloseTo(1, 7);
      expect(tensorKernels(dim).determinant(tensor, 0) / expected.reduce((a, b) => a * b)).toBeCloseTo(1, 6);
      spectrum.compose(tensor, 0);
      expect(unpack(tensor, dim).sub(matrix).norm() / matrix.norm()).toBeLessThan(1e-14);
    });
    fc.assert(property, SEEDED);
  });

  test('a tensor with two negative eigenvalues has no determinant', () => {
    expect(tensorKernels(dim).determinant(pack(Matrix.diag([-1, -1, 1, 1].slice(0, dim))), 0)).toBe(0);
  });

  test('distortion is the mean ratio of the definition, to the power of minus the dimension', () => {
    const corners = Int32Array.from({ length: dim + 1 }, (_, i) => i);
    const property = fc.property(metricMatrices(dim), numbers(dim * (dim + 1)), (matrix, x) => {
      const edge = (i, j) => x.slice(i * dim, (i + 1) * dim).map((value, k) => value - x[j * dim + k]);
      const spokes = determinant(new Matrix([...corners].slice(1).map((i) => edge(i, 0))));
      fc.pre(Math.abs(spokes) > 1e-4);
      let squares = 0;
      for (const i of corners)
        for (let j = 0; j < i; j++) squares += Matrix.rowVector(edge(i, j)).mmul(matrix).dot(edge(i, j));
      const density = tensorKernels(dim).determinant(pack(matrix), 0);
      const relativeVolume = (Math.max(0, spokes) * Math.sqrt(density)) / Math.sqrt((dim + 1) / 2 ** dim);
      const distortion = simplexDistortion(dim)(Float64Array.from(x), corners, 0, pack(matrix), 0) / density;
      expect(qualityOfDistortion(distortion, dim)).toBeCloseTo(
        (relativeVolume ** (2 / dim) * dim * (dim + 1)) / 2 / squares,
        9,
      );
    });
    fc.assert(property, SEEDED);
  });
});
