import { tensorSize } from '../../framework/geometry/tensor.js';
import type { Field } from '../../framework/mesh/field.js';
import { accurateSum, vertexVolumes } from '../../framework/mesh/measure.js';
import { type Mesh, rankOf } from '../../framework/mesh/mesh.js';
import { intersectMetrics } from '../metric/intersect.js';
import { determinantsWithin } from '../metric/tangential.js';
import { type History, magnitudeOf, recoverCurvatures } from './hessian.js';

/** A field that varies by less than this share of its magnitude counts as varying by that much. */
const LEAST_VARIATION = 1e-6;

/** The Lp norm of a field's departure from its mean, in units of `magnitude`. */
function variationOf({ components, values }: Field, volumes: Float64Array, p: number, magnitude: number): number {
  const volume = accurateSum(volumes);
  let sum = 0;
  for (let c = 0; c < components; c++) {
    let mean = 0;
    for (let v = 0; v < volumes.length; v++) mean += (volumes[v] / volume) * values[v * components + c];
    for (let v = 0; v < volumes.length; v++) {
      const departure = Math.abs(values[v * components + c] - mean) / magnitude;
      sum += volumes[v] * (p === 2 ? departure * departure : departure ** p);
    }
  }
  return Math.max(sum ** (1 / p), LEAST_VARIATION * volume ** (1 / p));
}

/**
 * The metric with the fewest vertices on which each history's interpolation error, in the Lp norm, equals its own
 * variation (Loseille and Alauzet's continuous mesh). Dividing it by a tolerance gives the metric for that tolerance.
 */
export function unitErrorMetric(mesh: Mesh, histories: readonly History[], p: number): Float64Array {
  const { dim, vertexCount } = mesh;
  const rank = rankOf(mesh);
  const size = tensorSize(dim);
  const volumes = vertexVolumes(mesh);
  // The mean error over a unit simplex is the trace of M⁻¹|H| times this.
  const errorConstant = 1 / (4 * (rank + 2));
  const metrics = recoverCurvatures(mesh, histories).map((curvature, h) => {
    const magnitude = magnitudeOf(histories[h]);
    const variation = Math.max(...histories[h].map((field) => variationOf(field, volumes, p, magnitude)));
    const weights = determinantsWithin(mesh, curvature);
    let integral = 0;
    for (let v = 0; v < vertexCount; v++) {
      weights[v] **= 1 / (2 * p + rank);
      integral += volumes[v] * weights[v] ** p;
    }
    const scale = (errorConstant * rank * integral ** (1 / p)) / variation;
    for (let v = 0; v < vertexCount; v++)
      for (let k = v * size; k < (v + 1) * size; k++) curvature[k] *= scale / weights[v];
    return curvature;
  });
  return metrics.reduce((a, b) => intersectMetrics(dim, a, b));
}
