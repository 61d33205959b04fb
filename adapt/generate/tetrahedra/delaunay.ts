import { ComputationError, describePoint } from '../../../framework/errors.js';
import { sortAlongCurve } from '../../../framework/geometry/curve-order.js';
import type { ExactPoints } from '../../../framework/geometry/exact-points.js';
import { isCollinear } from '../../../framework/mesh/triangle.js';
import { reportProgress } from '../../../framework/progress.js';
import { DelaunayCavity } from './cavity.js';
import { GHOST, Tetrahedra } from './store.js';

/** Each round of insertion has this many times the points of all before it. */
const ROUND_GROWTH = 6;

/** The Delaunay mesh of a growing set of points. */
export class Delaunay {
  readonly points: ExactPoints;
  readonly mesh: Tetrahedra;
  readonly cavity: DelaunayCavity;

  /** Meshes the points that there are, which must be explicit, distinct and not all in one plane. */
  constructor(points: ExactPoints) {
    this.points = points;
    this.mesh = new Tetrahedra(8 * points.count + 64);
    this.cavity = new DelaunayCavity(this.mesh, points);
    const order = insertionOrder(points);
    const first = firstCell(points, order);
    this.begin(first);
    let previous = first[0];
    for (const [done, point] of order.entries()) {
      reportProgress('vertices inserted', done, order.length);
      if (first.includes(point)) continue;
      this.insert(point, previous);
      previous = point;
    }
  }

  /** Inserts one of `points`, which is looked for from the vertex `near`. `cavity.created` then holds its cells. */
  insert(point: number, near: number): void {
    const { mesh, cavity, points } = this;
    const cell = cavity.locate(point, mesh.cellAt[near]);
    if (cell < 0 || this.repeatsCorner(cell, point))
      throw new ComputationError(`Two vertices fall together at ${describePoint(points.at(point))}.`);
    cavity.dig(point, cell);
    cavity.fill(point);
  }

  private repeatsCorner(cell: number, point: number): boolean {
    const x = this.points.coordinates;
    for (let side = 4 * cell; side < 4 * cell + 4; side++) {
      const at = 3 * this.mesh.vertices[side];
      if (at >= 0 && x[at] === x[3 * point] && x[at + 1] === x[3 * point + 1] && x[at + 2] === x[3 * point + 2])
        return true;
    }
    return false;
  }

  /** One cell, and the cone from infinity over its outside. */
  private begin([a, b, c, d]: number[]): void {
    const { mesh, cavity } = this;
    const cell = mesh.add(a, b, c, d);
    const outside = mesh.add(b, a, c, d);
    cavity.cells = [outside];
    cavity.walls = [1, 0, 2, 3].map((corner) => 4 * outside + corner);
    for (let i = 0; i < 4; i++) mesh.join(4 * cell + i, cavity.walls[i]);
    cavity.fill(GHOST);
  }
}

/** Random rounds of growing size keep cavities small, and a curve through each keeps walks short. */
function insertionOrder({ count, coordinates }: ExactPoints): Int32Array {
  const order = new Int32Array(count);
  for (let i = 0, state = 1; i < count; i++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const j = Math.floor((state / 2 ** 32) * (i + 1));
    order[i] = order[j];
    order[j] = i;
  }
  for (let end = count; end > 0; ) {
    const begin = Math.floor(end / (ROUND_GROWTH + 1));
    sortAlongCurve(coordinates, 3, order.subarray(begin, end));
    end = begin;
  }
  return order;
}

function firstCell(points: ExactPoints, order: Int32Array): number[] {
  const [a, b] = order;
  const c = order.find((point) => !isCollinear(points.coordinates, Int32Array.of(a, b, point), 0));
  const d = c === undefined ? undefined : order.find((point) => points.orientation(a, b, c, point) !== 0);
  if (c === undefined || d === undefined) throw new ComputationError('The vertices lie in one plane.');
  return points.orientation(a, b, c, d) > 0 ? [a, b, c, d] : [b, a, c, d];
}
