import { orient2d } from 'robust-predicates';
import type { PlanePoint } from '../../../framework/mesh/outline.js';
import { type Circle, type Curve, distance, endsAt, shareAt } from './curve.js';

/** Where two curves cross or touch, other than at their ends. */
export function crossingsOf(points: readonly PlanePoint[], a: Curve, b: Curve, tolerance: number): PlanePoint[] {
  if (!a.circle) {
    if (b.circle) return crossingsOf(points, b, a, tolerance);
    return crossLines(points[a.from], points[a.to], points[b.from], points[b.to]);
  }
  const candidates = b.circle
    ? crossCircles(a.circle, b.circle, tolerance)
    : crossCircleAndLine(a.circle, points[b.from], points[b.to], tolerance);
  // Curves that leave a point along one tangent stay within rounding of each other for this long.
  const contact = 4 * Math.sqrt(tolerance * Math.min(a.circle.radius, b.circle?.radius ?? a.circle.radius));
  const joints = [a.from, a.to].filter((end) => endsAt(b, end));
  const isInside = (curve: Curve, point: PlanePoint): boolean => Math.abs(shareAt(points, curve, point) - 0.5) < 0.5;
  return candidates.filter(
    (point) =>
      isInside(a, point) && isInside(b, point) && joints.every((end) => distance(points[end], point) > contact),
  );
}

const sideOf = (a: PlanePoint, b: PlanePoint, c: PlanePoint): number => orient2d(a[0], a[1], b[0], b[1], c[0], c[1]);

function crossLines(a: PlanePoint, b: PlanePoint, c: PlanePoint, d: PlanePoint): PlanePoint[] {
  const [atA, atB] = [sideOf(c, d, a), sideOf(c, d, b)];
  if (Math.sign(atA) * Math.sign(atB) >= 0 || Math.sign(sideOf(a, b, c)) * Math.sign(sideOf(a, b, d)) >= 0) return [];
  const share = atA / (atA - atB);
  // A wall along an axis stays exactly there.
  const along = (k: number): number => (c[k] === d[k] ? c[k] : a[k] + share * (b[k] - a[k]));
  return [[along(0), along(1)]];
}

function crossCircleAndLine({ center, radius }: Circle, a: PlanePoint, b: PlanePoint, tolerance: number): PlanePoint[] {
  const length = distance(a, b);
  const [ux, uy] = [(b[0] - a[0]) / length, (b[1] - a[1]) / length];
  const foot = (center[0] - a[0]) * ux + (center[1] - a[1]) * uy;
  const offset = Math.abs((center[0] - a[0]) * uy - (center[1] - a[1]) * ux);
  if (offset > radius + tolerance) return [];
  const half = Math.sqrt((radius - offset) * (radius + offset));
  const reaches = offset >= radius - tolerance ? [foot] : [foot - half, foot + half];
  return reaches.map((reach) => [a[0] + reach * ux, a[1] + reach * uy]);
}

function crossCircles(a: Circle, b: Circle, tolerance: number): PlanePoint[] {
  // Measured from the smaller circle, the crossings keep their digits.
  if (b.radius < a.radius) return crossCircles(b, a, tolerance);
  const apart = distance(a.center, b.center);
  const depth = Math.min(a.radius + b.radius - apart, apart - (b.radius - a.radius));
  if (apart <= tolerance || depth < -tolerance) return [];
  const [ux, uy] = [(b.center[0] - a.center[0]) / apart, (b.center[1] - a.center[1]) / apart];
  const foot = ((apart - b.radius) * (apart + b.radius) + a.radius * a.radius) / (2 * apart);
  const at = (along: number, across: number): PlanePoint => [
    a.center[0] + (along * ux - across * uy),
    a.center[1] + (along * uy + across * ux),
  ];
  if (depth <= tolerance) return [at(Math.sign(foot) * a.radius, 0)];
  const half = Math.sqrt(Math.max(0, (a.radius - foot) * (a.radius + foot)));
  return [at(foot, half), at(foot, -half)];
}
