import { cellLimitError } from '../../metric/cell-limit.js';
import { DEFAULT_MAX_CELLS } from '../../request.js';
import type { GenerateOptions } from '../options.js';
import { type Curve, curvesAround, distance, type Graph, lengthOf, pointAt, shareAt, TURN } from './curve.js';
import type { Border, Domain } from './domain.js';
import type { Cuts } from './skeleton.js';
import type { Spacing } from './spacing.js';
import { NONE } from './triangulation.js';

/** The angle of a chord. These keep the area of a disc to 0.7%. */
const DEFAULT_CHORD_ANGLE = TURN / 32;
const WIDEST_CHORD_ANGLE = TURN / 6;
/** Samples of the spacing to each edge. */
const SAMPLES = 3;
/** A straight line may be this many sizes longer than its edges, before it gets another. */
const STRETCH = 0.3;
/** In sizes: a vertex that faces one across a wedge is left out if it is closer than this to the one before. */
const CROWDING = 0.4;
/** A wedge is thin where its gap is below this share of the size, and of the distance from its tip: under 47°. */
const NARROW = 0.8;

/** The longest piece that keeps to the curve within the tolerances. */
export function longestPiece({ circle }: Curve, { hausdorff, curvature, minSize = 0 }: GenerateOptions): number {
  if (!circle) return Number.POSITIVE_INFINITY;
  const { radius } = circle;
  const bySag = hausdorff === undefined ? undefined : 4 * Math.asin(Math.sqrt(Math.min(1, hausdorff / (2 * radius))));
  const angle = Math.min(bySag ?? curvature ?? DEFAULT_CHORD_ANGLE, curvature ?? TURN);
  return Math.min(Math.max(minSize, radius * angle), radius * WIDEST_CHORD_ANGLE);
}

export function checkCellCount(count: number, { maxCells = DEFAULT_MAX_CELLS }: GenerateOptions): void {
  if (count > maxCells) throw cellLimitError(`at least ${Math.round(count)}`, maxCells);
}

/** Whole pieces, without one more for an excess of mere rounding. */
const piecesFor = (units: number): number => Math.max(1, Math.ceil(units * (1 - 1e-6)));

/** Leaves straight lines whole, and cuts arcs evenly. */
export function cutArcs({ points, curves }: Graph, options: GenerateOptions): Cuts {
  const counts = curves.map((curve) => piecesFor(lengthOf(points, curve) / longestPiece(curve, options)));
  checkCellCount(counts.reduce((sum, count) => sum + count, 0) / 3, options);
  return counts.map((count) => Array.from({ length: count + 1 }, (_, i) => i / count));
}

/** The size that a curve's own bend and the zones beside it allow. */
export function limitAlong(curve: Border, spacing: Spacing, options: GenerateOptions): number {
  const limits = [curve.left, curve.right].filter((zone) => zone !== NONE).map((zone) => spacing.limits[zone]);
  return Math.min(longestPiece(curve, options), ...limits);
}

/** Cuts each curve into pieces of the local size. In a thin wedge the vertices of the two sides face each other. */
export function cutToSize(domain: Domain, spacing: Spacing, options: GenerateOptions): Cuts {
  const { points, curves } = domain;
  const lengths = curves.map((curve) => lengthOf(points, curve));
  const around = curvesAround(domain);
  const cuts = curves.map((): number[] => []);
  let total = 0;
  for (const index of [...curves.keys()].sort((a, b) => lengths[a] - lengths[b])) {
    const curve = curves[index];
    if (options.keepBoundary && !curve.circle) {
      cuts[index] = [0, 1];
      continue;
    }
    const limit = limitAlong(curve, spacing, options);
    const stepAt = (share: number): number =>
      Math.min(limit, spacing.at(...pointAt(points, curve, share))) / lengths[index];
    const facing = [curve.from, curve.to].flatMap((end) =>
      facingShares(domain, cuts, curve, end, around[end], (share) => stepAt(share) * lengths[index]),
    );
    const shares = [0];
    const divideUpTo = (end: number): void =>
      divide(curve, shares, end, stepAt, (count) => checkCellCount((total + count) / 2, options));
    for (const stop of facing.sort((a, b) => a - b)) {
      if (Math.min(stop - shares[shares.length - 1], 1 - stop) > CROWDING * stepAt(stop)) divideUpTo(stop);
    }
    divideUpTo(1);
    cuts[index] = shares;
    total += shares.length - 1;
  }
  return cuts;
}

/** The places on `curve` that face the vertices of its closest neighbour at `end`, for as long as the gap is narrow. */
function facingShares(
  { points, curves }: Domain,
  cuts: Cuts,
  curve: Curve,
  end: number,
  neighbours: number[],
  sizeAt: (share: number) => number,
): number[] {
  const length = lengthOf(points, curve);
  let closest = { opening: 1, shares: [] as number[] };
  for (const neighbour of neighbours) {
    const [other, ofOther] = [curves[neighbour], cuts[neighbour]];
    const [fromItsStart, fromOwnStart] = [other.from === end, curve.from === end];
    const shares: number[] = [];
    let opening = 1;
    for (let i = 1; i < ofOther.length; i++) {
      const point = pointAt(points, other, ofOther[fromItsStart ? i : ofOther.length - 1 - i]);
      const reach = distance(point, points[end]);
      const level = fromOwnStart ? reach / length : 1 - reach / length;
      const share = curve.circle ? shareAt(points, curve, point) : level;
      if (!(share > 0 && share < 1)) break;
      const gap = distance(point, pointAt(points, curve, share));
      if (gap > NARROW * Math.min(reach, sizeAt(share))) break;
      if (i === 1) opening = gap / reach;
      shares.push(share);
    }
    if (opening < closest.opening) closest = { opening, shares };
  }
  return closest.shares;
}

/** Extends `shares` up to `end`, so that each new piece holds the same number of local steps. */
function divide(
  curve: Curve,
  shares: number[],
  end: number,
  stepAt: (share: number) => number,
  checkCount: (count: number) => void,
): void {
  const places = [shares[shares.length - 1]];
  const units = [0];
  for (let place = places[0], step = stepAt(place); place < end; ) {
    const stride = Math.min(step / SAMPLES, end - place);
    step = stepAt(place + stride / 2);
    place = stride < end - place ? place + stride : end;
    units.push(units[units.length - 1] + stride / step);
    checkCount(places.push(place) / SAMPLES);
  }
  const total = units[units.length - 1];
  let count = piecesFor(curve.circle ? total : total - STRETCH);
  // An odd number of edges around a region would leave a triangle among its quadrilaterals.
  if (curve.from === curve.to && count > 1) count += count % 2;
  for (let piece = 1, i = 1; piece < count; piece++) {
    const wanted = (total * piece) / count;
    while (units[i] < wanted) i++;
    shares.push(places[i - 1] + ((wanted - units[i - 1]) / (units[i] - units[i - 1])) * (places[i] - places[i - 1]));
  }
  shares.push(end);
}
