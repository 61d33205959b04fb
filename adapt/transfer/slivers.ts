import { factorize, solveFactorized } from '../../framework/geometry/cholesky.js';
import { tensorIndex, tensorSize } from '../../framework/geometry/tensor.js';
import type { WalkableMesh } from '../../framework/mesh/locate.js';
import { accurateSum } from '../../framework/mesh/measure.js';
import { boundsOf, type Mesh } from '../../framework/mesh/mesh.js';
import type { Successor } from '../cavity/finish.js';
import type { Weighing } from './conserve.js';
import type { FieldTransfer } from './reconstruct.js';
import { sliverShares } from './sliver-shares.js';

/** A volume or a centroid that has changed by less than this share has changed through rounding. */
const UNCHANGED = 1e-13;
/** In a direction in which the slivers spread by under a hundredth of their size, the field's gradient gives its slope. */
const LEAST_SPREAD = 1e-4;

/**
 * What a remesh has added to the domain and taken from it, as a rule for integrating over that: the integral of a field
 * is the sum of `weights` times its values, plus `lever` times its mean gradient by `shares`. Exact for linear fields.
 */
export interface Slivers {
  readonly keepsVolume: boolean;
  readonly weights: Float64Array;
  readonly shares: Float64Array;
  readonly lever: Float64Array;
}

/** The volume, and its first moments about `origin`. */
function momentsOf({ dim, coordinates }: Mesh, volumes: Float64Array, origin: readonly number[]): number[] {
  const terms = new Float64Array(volumes.length);
  const moments = origin.map((from, k) => {
    for (let v = 0; v < terms.length; v++) terms[v] = volumes[v] * (coordinates[v * dim + k] - from);
    return accurateSum(terms);
  });
  return [accurateSum(volumes), ...moments];
}

/** Nothing if the domain is as it was. */
export function findSlivers(
  source: Mesh,
  old: WalkableMesh,
  adaptation: Successor,
  weighing: Weighing,
): Slivers | undefined {
  const { mesh } = adaptation;
  const { dim, coordinates: x, vertexCount } = mesh;
  const { min, diagonal } = boundsOf(source);
  const before = momentsOf(source, weighing.oldVolumes, min);
  const [volumeChange, ...shifts] = momentsOf(mesh, weighing.volumes, min).map((moment, k) => moment - before[k]);
  const rounding = UNCHANGED * before[0];
  const keepsVolume = Math.abs(volumeChange) <= rounding;
  if (keepsVolume && Math.hypot(...shifts) <= rounding * diagonal) return undefined;

  const { gains, weights: rough } = sliverShares(source, old, adaptation, weighing);
  const spread = rough.some((weight) => weight > 0) ? rough : weighing.volumes;
  const total = accurateSum(spread);
  const shares = spread.map((weight) => weight / total);
  const centre = momentsOf(mesh, shares, min).slice(1);
  // The gains miss some of the true change in volume and moments. That is made up in proportion to the shares.
  const [gained, ...gainedShifts] = momentsOf(mesh, gains, min);
  const missed = volumeChange - gained;
  const slope = Float64Array.from(shifts, (shift, k) => shift - gainedShifts[k] - missed * centre[k]);
  const offsetOf = (v: number, k: number): number => x[v * dim + k] - min[k] - centre[k];
  const covariance = new Float64Array(tensorSize(dim));
  for (let v = 0; v < vertexCount; v++) {
    for (let i = 0, entry = 0; i < dim && shares[v] > 0; i++) {
      for (let j = 0; j <= i; j++) covariance[entry++] += shares[v] * offsetOf(v, i) * offsetOf(v, j);
    }
  }
  const ridge = LEAST_SPREAD * min.reduce((trace, _, k) => trace + covariance[tensorIndex(k, k)], 0);
  for (let k = 0; k < dim; k++) covariance[tensorIndex(k, k)] += ridge;
  factorize(covariance, dim);
  solveFactorized(covariance, dim, slope, 0);
  const weights = gains.map((gain, v) => {
    let density = missed;
    for (let k = 0; k < dim; k++) density += slope[k] * offsetOf(v, k);
    return gain + shares[v] * density;
  });
  return { keepsVolume, weights, shares, lever: slope.map((value) => ridge * value) };
}

/** The integral over the slivers of one component's excess over `base`. */
export function contentOf(
  { weights, shares, lever }: Slivers,
  transfer: FieldTransfer,
  component: number,
  base: number,
): number {
  const { components, values, gradients } = transfer;
  let content = 0;
  for (let v = 0, at = component; v < weights.length; v++, at += components) {
    if (shares[v] === 0) continue;
    content += weights[v] * (values[at] - base);
    for (let k = 0; k < lever.length; k++) content += shares[v] * lever[k] * gradients[at * lever.length + k];
  }
  return content;
}
