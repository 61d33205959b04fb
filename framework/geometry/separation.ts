import { nearestOnTriangle } from './nearest-point.js';
import { dot, minus, norm, plus, type Vector, vectorAt, ZERO } from './vector3.js';

/** A search that has not ended by then is between hulls that all but touch. */
const MOST_STEPS = 16;
/** Of the sum of a point's coordinates: far more than rounding adds to its height. */
const ROUNDING = 1e-14;

/** The point of a convex set that is lowest along a direction. */
type Support = (direction: Vector) => Vector;

/**
 * Whether a plane was found with the points `one` strictly on one side and `other` on the other. If both have a vertex `hub`,
 * the plane passes through it. The search is that of Gilbert, Johnson and Keerthi.
 */
export function areSeparable(x: Float64Array, one: Int32Array, other: Int32Array, hub = -1): boolean {
  const centre = vectorAt(x, hub < 0 ? one[0] : hub);
  const lowest = (vertices: Int32Array, direction: Vector): Vector =>
    minus(vectorAt(x, lowestVertex(x, vertices, hub, direction)), centre);
  const support: Support = (direction) => {
    const [p, q] = [lowest(one, direction), lowest(other, minus(ZERO, direction))];
    if (hub < 0) return minus(p, q);
    return dot(p, direction) < -dot(q, direction) ? p : minus(ZERO, q);
  };
  return avoidsOrigin(support, norm(centre));
}

function lowestVertex(x: Float64Array, vertices: Int32Array, except: number, direction: Vector): number {
  const a = direction[0];
  const b = direction[1];
  const c = direction[2];
  let lowest = -1;
  let least = Number.POSITIVE_INFINITY;
  for (let i = 0; i < vertices.length; i++) {
    const v = vertices[i];
    const height = a * x[3 * v] + b * x[3 * v + 1] + c * x[3 * v + 2];
    if (height >= least || v === except) continue;
    least = height;
    lowest = v;
  }
  return lowest;
}

const [points, weights] = [new Float64Array(9), new Float64Array(3)];
const CORNERS = [0, 1, 2];

function nearestToOrigin(triangle: readonly Vector[]): Vector {
  for (let i = 0; i < 9; i++) points[i] = triangle[(i / 3) | 0][i % 3];
  nearestOnTriangle(points, CORNERS, 0, ZERO, 0, weights);
  return triangle.reduce((sum, corner, i) => plus(sum, corner, weights[i]), ZERO);
}

/** Keeps a triangle within the set, and brings it ever nearer to the origin. */
function avoidsOrigin(support: Support, offset: number): boolean {
  let nearest = support([1, 0, 0]);
  let triangle = [nearest, nearest, nearest];
  for (let step = 0; step < MOST_STEPS; step++) {
    const [next, distance, last] = [support(nearest), norm(nearest), triangle];
    if (dot(next, nearest) > ROUNDING * distance * (offset + norm(next))) return true;
    for (const replaced of CORNERS) {
      const candidate = last.map((corner, i) => (i === replaced ? next : corner));
      const point = nearestToOrigin(candidate);
      if (norm(point) < norm(nearest)) [nearest, triangle] = [point, candidate];
    }
    if (triangle === last) break;
  }
  return false;
}
