import { orient2d } from 'robust-predicates';
import type { ExactPoints } from './exact-points.js';

type Segment = readonly [number, number];
type Triangle = readonly [number, number, number];

/** Whether two triangles of explicit points have more in common than the vertices and the edge that they share. */
export function trianglesMeet(points: ExactPoints, one: Triangle, other: Triangle): boolean {
  let shared = 0;
  for (const vertex of one) if (other.includes(vertex)) shared++;
  if (shared === 3) return true;
  if (shared === 2) return isFoldedFlat(points, one, other);
  if (isToOneSide(points, one, other) || isToOneSide(points, other, one)) return false;
  return edgeMeets(points, one, other) || edgeMeets(points, other, one);
}

/** The same for two segments in the plane z = 0. */
export function segmentsMeet(x: Float64Array, one: Segment, other: Segment): boolean {
  const endsOn = (segment: Segment, [a, b]: Segment): boolean =>
    segment.some((end) => end !== a && end !== b && turn(x, 2, a, b, end) === 0 && isBetween(x, end, a, b));
  const straddles = ([p, q]: Segment, [a, b]: Segment): boolean => turn(x, 2, a, b, p) * turn(x, 2, a, b, q) < 0;
  if (one.every((end) => other.includes(end))) return true;
  return (straddles(one, other) && straddles(other, one)) || endsOn(one, other) || endsOn(other, one);
}

const isBetween = (x: Float64Array, p: number, a: number, b: number): boolean =>
  [0, 1].every((k) => Math.sign(x[3 * p + k] - x[3 * a + k]) * Math.sign(x[3 * p + k] - x[3 * b + k]) <= 0);

function isFoldedFlat(points: ExactPoints, one: Triangle, other: Triangle): boolean {
  const at = one.findIndex((vertex) => !other.includes(vertex));
  const tip = other[other.findIndex((vertex) => !one.includes(vertex))];
  if (points.orientation(one[0], one[1], one[2], tip) !== 0) return false;
  const x = points.coordinates;
  const axis = axisAcross(x, one);
  const [a, b] = [one[(at + 1) % 3], one[(at + 2) % 3]];
  return turn(x, axis, a, b, tip) === turn(x, axis, a, b, one[at]);
}

/** Whether the vertices of its own all lie strictly on one side of the other's plane. */
function isToOneSide(points: ExactPoints, triangle: Triangle, other: Triangle): boolean {
  let side = 0;
  for (const vertex of triangle) {
    if (other.includes(vertex)) continue;
    const height = points.orientation(other[0], other[1], other[2], vertex);
    if (height === 0 || height === -side) return false;
    side = height;
  }
  return true;
}

/** What two triangles have in common ends on an edge of one, and away from a shared vertex on an edge without it. */
function edgeMeets(points: ExactPoints, triangle: Triangle, other: Triangle): boolean {
  for (let i = 0, j = 2; i < 3; j = i++) {
    if (other.includes(triangle[i]) || other.includes(triangle[j])) continue;
    if (segmentMeets(points, triangle[i], triangle[j], other)) return true;
  }
  return false;
}

function segmentMeets(points: ExactPoints, p: number, q: number, triangle: Triangle): boolean {
  const [a, b, c] = triangle;
  const from = points.orientation(a, b, c, p);
  const to = points.orientation(a, b, c, q);
  if (from === to) return from === 0 && meetsInPlane(points.coordinates, p, q, triangle);
  const turns = [points.orientation(p, q, a, b), points.orientation(p, q, b, c), points.orientation(p, q, c, a)];
  return !(turns.includes(1) && turns.includes(-1));
}

/** Convex figures in a plane are apart only if the line of some edge parts them. */
function meetsInPlane(x: Float64Array, p: number, q: number, triangle: Triangle): boolean {
  const axis = axisAcross(x, triangle);
  const [a, b, c] = triangle;
  const outside = -turn(x, axis, a, b, c);
  for (let i = 0, j = 2; i < 3; j = i++) {
    const isBeyond = (vertex: number): boolean => turn(x, axis, triangle[j], triangle[i], vertex) === outside;
    if (isBeyond(p) && isBeyond(q)) return false;
  }
  return Math.abs(turn(x, axis, p, q, a) + turn(x, axis, p, q, b) + turn(x, axis, p, q, c)) < 3;
}

/** An axis along which a triangle does not look like a line. */
function axisAcross(x: Float64Array, [a, b, c]: Triangle): number {
  return turn(x, 0, a, b, c) !== 0 ? 0 : turn(x, 1, a, b, c) !== 0 ? 1 : 2;
}

function turn(x: Float64Array, axis: number, a: number, b: number, c: number): number {
  const i = (axis + 1) % 3;
  const j = (axis + 2) % 3;
  return Math.sign(orient2d(x[3 * a + i], x[3 * a + j], x[3 * b + i], x[3 * b + j], x[3 * c + i], x[3 * c + j]));
}
