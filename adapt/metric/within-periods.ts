import { tensorIndex, tensorSize } from '../../framework/geometry/tensor.js';
import { boundsOf, type Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { Intersector, intersectMetrics } from './intersect.js';
import { type MetricField, metricAtVertices } from './sampler.js';

const LEAST_CELLS_ACROSS = 2;
const UNLIMITED_SIZE = 1e3;

/** The field with two cells or more across each translation: a vertex that is joined to its own image could never go. */
export function withinPeriods(mesh: Mesh, field: MetricField): MetricField {
  const { dim, periods } = mesh;
  const translations = periods.filter(({ rotation }) =>
    rotation.every((entry, i) => entry === Number(i % (dim + 1) === 0)),
  );
  if (translations.length === 0) return field;
  const bound = new Float64Array(tensorSize(dim));
  for (let k = 0; k < dim; k++) bound[tensorIndex(k, k)] = (UNLIMITED_SIZE * boundsOf(mesh).diagonal) ** -2;
  for (const { offset } of translations) {
    const weight = (LEAST_CELLS_ACROSS / Math.hypot(...offset) ** 2) ** 2;
    for (let i = 0; i < dim; i++)
      for (let j = 0; j <= i; j++) bound[tensorIndex(i, j)] += weight * offset[i] * offset[j];
  }
  const given = metricAtVertices(mesh, field);
  const intersector = new Intersector(dim);
  const bounds = sharedFloats(given.length);
  let binds = false;
  for (let at = 0; at < given.length; at += bound.length) {
    bounds.set(bound, at);
    binds ||= !intersector.covers(given, at, bound, 0, 1);
  }
  return binds ? { ...field, tensors: field.tensors ? intersectMetrics(dim, field.tensors, bounds) : bounds } : field;
}
