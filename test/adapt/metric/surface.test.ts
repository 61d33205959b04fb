import { expect, test } from 'vitest';
import { estimateCellCount } from '#built/adapt/metric/cell-limit.js';
import { impliedLogarithms } from '#built/adapt/metric/implied.js';
import { backgroundOf, MetricSampler } from '#built/adapt/metric/sampler.js';
import type { Mesh } from '#built/framework/mesh/mesh.js';
import { cellsAround } from '#built/framework/mesh/topology.js';
import { barrel, sheet, wedge } from '../../framework/mesh/surfaces.js';
import { layerTensor, sampled } from '../meshes.js';

test.each([1e-3, 0.1, 10])('a size of %f across a surface does not change how many cells it needs', (across) => {
  const mesh = sheet([4, 4], (u, v) => [0.6 * u, 0.8 * u, v]);
  const tensors = sampled(mesh, () => layerTensor([0.8, -0.6, 0], across, 0.1));
  expect(estimateCellCount(mesh, tensors)).toBeCloseTo(100 / (Math.sqrt(3) / 4), 6);
});

/** At how many vertices a metric is over twice as fine as the mesh. */
function countCapped(mesh: Mesh, tensors: Float64Array): number {
  const cap = { logarithms: impliedLogarithms(mesh), scale: 4 };
  const sampler = new MetricSampler({ ...backgroundOf(mesh, { tensors }), cap });
  const { offsets, items } = cellsAround(mesh);
  for (let v = 0; v < mesh.vertexCount; v++)
    sampler.sample(mesh.coordinates, v, items[offsets[v]], new Float64Array(6), 0);
  return sampler.capped;
}

test.each([
  ['curved', sheet([30, 10], barrel)],
  ['creased', sheet([20, 10], wedge(1))],
])('a %s surface implies its own sizes', (_, mesh) => {
  const uniform = (size: number) => sampled(mesh, () => layerTensor([1, 0, 0], size, size));
  expect(countCapped(mesh, uniform(0.1))).toBe(0);
  expect(countCapped(mesh, uniform(0.03))).toBe(mesh.vertexCount);
});

test('needles round a barrel imply their width and length, and a fine size across it is not held back', () => {
  const mesh = sheet([10, 100], barrel);
  expect(
    countCapped(
      mesh,
      sampled(mesh, () => layerTensor([0, 0, 1], 0.01, 0.4)),
    ),
  ).toBe(0);
  expect(
    countCapped(
      mesh,
      sampled(mesh, () => layerTensor([0, 0, 1], 0.01, 0.02)),
    ),
  ).toBe(mesh.vertexCount);
  const flat = sheet([10, 10], (u, v) => [u, v, 0]);
  expect(
    countCapped(
      flat,
      sampled(flat, () => layerTensor([0, 0, 1], 1e-4, 0.1)),
    ),
  ).toBe(0);
});
