import { estimateCellCount } from '../../metric/cell-limit.js';
import { ScalableMetric } from '../../metric/scalable.js';
import { withCurvature } from '../../surface/curvature-metric.js';
import type { Shaped } from '../../surface/geometry.js';
import type { GenerateOptions } from '../options.js';

/** Each triangle of a surface costs about five cells. Its curvature may ask for this many, and some for each given one. */
const FREE_TRIANGLES = 40_000;
const PER_GIVEN_TRIANGLE = 2;
const STEP = 1.15;

/**
 * The least size that curvature may ask for, if regular triangles on all fillets and bores would be too many. Nothing if they
 * are not, or the user has asked for a fidelity. The tolerance holds in any case: cells stretch along what is smaller.
 */
export function leastAffordableSize(
  { mesh, geometry }: Shaped,
  asked: Float64Array,
  givenCount: number,
  options: GenerateOptions,
): number | undefined {
  if ((options.hausdorff ?? options.curvature) !== undefined) return undefined;
  const { tensors = asked } = withCurvature(mesh, geometry, { tensors: asked }, options);
  const budget = estimateCellCount(mesh, asked) + FREE_TRIANGLES + PER_GIVEN_TRIANGLE * givenCount;
  // On a mesh far coarser than the budget the estimate is far too high.
  if (estimateCellCount(mesh, tensors) <= budget || 3 * mesh.cells.count < budget) return undefined;
  let size = tensors.reduce((most, entry) => Math.max(most, entry)) ** -0.5;
  while (estimateCellCount(mesh, new ScalableMetric(mesh, tensors, { minSize: size }).tensors(1)) > budget)
    size *= STEP;
  return size;
}
