import { tensorIndex, tensorSize } from '../../framework/geometry/tensor.js';
import { boundsOf, type Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { Intersector } from './intersect.js';

/** The mesh's width along each axis. */
export function extentsOf(mesh: Mesh): number[] {
  const { min, max } = boundsOf(mesh);
  return Array.from(min, (low, k) => max[k] - low);
}

/** The metric with no size beyond the domain's width in its direction, since no mesh could meet such a size. */
export function withinExtents(tensors: Float64Array, extents: readonly number[]): Float64Array {
  const dim = extents.length;
  const widest = new Float64Array(tensorSize(dim));
  for (const [k, extent] of extents.entries()) widest[tensorIndex(k, k)] = extent ** -2;
  const result = sharedFloats(tensors);
  const intersector = new Intersector(dim);
  for (let at = 0; at < result.length; at += widest.length) intersector.intersect(result, at, widest, 0);
  return result;
}
