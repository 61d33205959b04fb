import type { PlanePoint } from '../../../framework/mesh/outline.js';

export const TURN = 2 * Math.PI;

export interface Circle {
  readonly center: PlanePoint;
  readonly radius: number;
}

/** A straight line, or an arc that runs counter-clockwise. Places on it are shares of its length, from 0 to 1. */
export interface Curve {
  readonly from: number;
  readonly to: number;
  readonly circle?: Circle;
  /** The segments of the outline that it is part of. */
  readonly segments: readonly number[];
}

/** Curves that meet only at their ends. */
export interface Graph<C extends Curve = Curve> {
  readonly points: readonly PlanePoint[];
  readonly curves: readonly C[];
  /** Points that were given on their own. */
  readonly lonePoints: readonly number[];
  /** Points closer than this differ by rounding alone. */
  readonly tolerance: number;
}

type Points = readonly PlanePoint[];

export const norm = (x: number, y: number): number => Math.sqrt(x * x + y * y);
export const distance = (a: PlanePoint, b: PlanePoint): number => norm(a[0] - b[0], a[1] - b[1]);

/** The counter-clockwise angle from `a` to `b`, from zero up to a whole turn. */
function angleAround([x, y]: PlanePoint, a: PlanePoint, b: PlanePoint): number {
  const [ax, ay, bx, by] = [a[0] - x, a[1] - y, b[0] - x, b[1] - y];
  const angle = Math.atan2(ax * by - ay * bx, ax * bx + ay * by);
  return angle < 0 ? angle + TURN : angle;
}

const sweepOf = (points: Points, { from, to }: Curve, { center }: Circle): number =>
  from === to ? TURN : angleAround(center, points[from], points[to]);

export function lengthOf(points: Points, curve: Curve): number {
  const { from, to, circle } = curve;
  return circle ? circle.radius * sweepOf(points, curve, circle) : distance(points[from], points[to]);
}

export function pointAt(points: Points, curve: Curve, share: number): PlanePoint {
  const [a, b] = [points[curve.from], points[curve.to]];
  if (!curve.circle) return [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
  const { center, radius } = curve.circle;
  const angle = Math.atan2(a[1] - center[1], a[0] - center[0]) + share * sweepOf(points, curve, curve.circle);
  return [center[0] + radius * Math.cos(angle), center[1] + radius * Math.sin(angle)];
}

/** The place on the curve's line or circle that is nearest to `point`. Beyond the ends it is not between 0 and 1. */
export function shareAt(points: Points, curve: Curve, point: PlanePoint): number {
  const [a, b] = [points[curve.from], points[curve.to]];
  if (curve.circle) return angleAround(curve.circle.center, a, point) / sweepOf(points, curve, curve.circle);
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  return ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy);
}

/** The distance from the curve's whole line or circle. */
export function offsetFrom(points: Points, { from, to, circle }: Curve, point: PlanePoint): number {
  if (circle) return Math.abs(distance(circle.center, point) - circle.radius);
  const [a, b] = [points[from], points[to]];
  return Math.abs((point[0] - a[0]) * (b[1] - a[1]) - (point[1] - a[1]) * (b[0] - a[0])) / distance(a, b);
}

export const endsAt = ({ from, to }: Curve, point: number): boolean => from === point || to === point;
export const areJoined = (a: Curve, b: Curve): boolean => endsAt(a, b.from) || endsAt(a, b.to);

/** By point: the curves that end there, a whole circle twice. */
export function curvesAround({ points, curves }: Pick<Graph, 'points' | 'curves'>): number[][] {
  const around = points.map((): number[] => []);
  for (const [index, { from, to }] of curves.entries()) {
    around[from].push(index);
    around[to].push(index);
  }
  return around;
}
