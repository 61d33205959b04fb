import { cross, dot, type Vector } from '../../../framework/geometry/vector3.js';
import { NONE, next, previous, triangleOf } from '../plane/triangulation.js';
import type { Ground } from './ground.js';

/** Of a triangle's unit normal: with less upward it is a wall, which no column of air can rest on. */
const LEAST_UPWARD = 1e-4;
/** By side, into the air. */
const SIDE_NORMALS: readonly Vector[] = [
  [1, 0, 0],
  [-1, 0, 0],
  [0, 1, 0],
  [0, -1, 0],
];

/**
 * Some triangles of the ground, and the fan from one point to the edges around them that could take their place. Their
 * shape is the sine of the smallest angle that they force on the cells above: at a corner, or in a crevice.
 */
export class Fan {
  triangles: number[] = [];
  /** Edges that run anticlockwise. It is open along the sides of the ground. */
  rim: number[] = [];
  /** The square of the longest edge from the point, as of the last `shapeFrom`. */
  squaredReach = 0;
  private normal: Vector = [0, 0, 1];

  constructor(private readonly ground: Ground) {}

  /** Takes the triangles around one vertex, or around both ends of an edge. */
  around(vertex: number, other = vertex): void {
    [this.triangles, this.rim] = [[], []];
    this.addStar(vertex, other, true);
    if (other !== vertex) this.addStar(other, vertex, false);
  }

  /** Takes the two triangles at an edge, for a fan from the apex of the first. */
  across(edge: number): void {
    const twin = this.ground.plan.twins[edge];
    this.triangles = [triangleOf(edge), triangleOf(twin)];
    this.rim = [next(twin), previous(twin)];
  }

  /** The worst shape among the present triangles. */
  shape(): number {
    let worst = 1;
    for (const triangle of this.triangles) {
      worst = Math.min(worst, this.presentCorners(3 * triangle));
      const { normal } = this;
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++)
        worst = Math.min(worst, this.creviceAt(edge, normal));
    }
    return worst;
  }

  /** The worst shape in the fan from a point, or any that is at most `enough`. It is negative if the plan folds. */
  shapeFrom(x: number, y: number, z: number, enough = 0): number {
    const { rim, ground } = this;
    const { plan } = ground;
    const normals: Vector[] = [];
    let worst = 1;
    this.squaredReach = 0;
    for (const edge of rim) {
      worst = Math.min(worst, this.corners(edge, x, y, z));
      if (worst <= enough) return worst;
      normals.push(this.normal);
    }
    const spokeTo = (vertex: number): Vector => [
      plan.x[2 * vertex] - x,
      plan.x[2 * vertex + 1] - y,
      ground.z[vertex] - z,
    ];
    const { squaredReach } = this;
    for (const [i, edge] of rim.entries()) {
      const [from, to] = [plan.origins[edge], plan.target(edge)];
      const before = normals[rim.findIndex((other) => plan.target(other) === from)] ?? this.normalBeyondEnd(from, true);
      worst = Math.min(worst, this.creviceAt(edge, normals[i]), crevice(normals[i], before, spokeTo(from)));
      if (rim.some((other) => plan.origins[other] === to)) continue;
      worst = Math.min(worst, crevice(this.normalBeyondEnd(to, false), normals[i], spokeTo(to)));
    }
    this.squaredReach = squaredReach;
    return worst;
  }

  /** Whether the fan from a point is within the tolerance of the samples under it. */
  fits(x: number, y: number, z: number, tolerance: number): boolean {
    const { ground } = this;
    return this.rim.every((edge) => ground.misfit(edge, x, y, z, tolerance) <= tolerance);
  }

  private addStar(vertex: number, other: number, takesShared: boolean): void {
    const { plan } = this.ground;
    const first = plan.exits[vertex];
    let edge = first;
    do {
      const isShared = plan.target(edge) === other || plan.apex(edge) === other;
      if (this.ground.has(triangleOf(edge))) {
        if (!isShared || takesShared) this.triangles.push(triangleOf(edge));
        if (!isShared) this.rim.push(next(edge));
      }
      edge = plan.turn(edge);
    } while (edge !== first);
  }

  /** That of the triangle or side beyond the present triangles, where an open rim starts or ends. */
  private normalBeyondEnd(vertex: number, isStart: boolean): Vector {
    const { plan } = this.ground;
    const edges = this.triangles.flatMap((triangle) => [3 * triangle, 3 * triangle + 1, 3 * triangle + 2]);
    const isOuter = (edge: number): boolean => !this.triangles.includes(triangleOf(plan.twins[edge]));
    const edge = edges.find((own) => (isStart ? plan.target(own) : plan.origins[own]) === vertex && isOuter(own));
    return this.normalBeyond(edge as number);
  }

  private normalBeyond(edge: number): Vector {
    const { curves, twins } = this.ground.plan;
    if (curves[edge] !== NONE) return SIDE_NORMALS[curves[edge]];
    this.presentCorners(twins[edge]);
    return this.normal;
  }

  private creviceAt(edge: number, normal: Vector): number {
    const { plan, z } = this.ground;
    const [a, b] = [plan.origins[edge], plan.target(edge)];
    const along: Vector = [plan.x[2 * b] - plan.x[2 * a], plan.x[2 * b + 1] - plan.x[2 * a + 1], z[b] - z[a]];
    return crevice(normal, this.normalBeyond(edge), along);
  }

  private presentCorners(edge: number): number {
    const { plan, z } = this.ground;
    const apex = plan.apex(edge);
    return this.corners(edge, plan.x[2 * apex], plan.x[2 * apex + 1], z[apex]);
  }

  /** The sine of the smallest angle in the triangle of an edge and a point. It leaves that triangle's `normal`. */
  private corners(edge: number, x: number, y: number, z: number): number {
    const { plan, z: heights } = this.ground;
    const a = plan.origins[edge];
    const b = plan.target(edge);
    const toA: Vector = [plan.x[2 * a] - x, plan.x[2 * a + 1] - y, heights[a] - z];
    const toB: Vector = [plan.x[2 * b] - x, plan.x[2 * b + 1] - y, heights[b] - z];
    const aa = dot(toA, toA);
    const bb = dot(toB, toB);
    const cc = aa + bb - 2 * dot(toA, toB);
    const area = cross(toA, toB);
    const length = Math.sqrt(dot(area, area));
    this.squaredReach = Math.max(this.squaredReach, aa, bb);
    this.normal = [area[0] / length, area[1] / length, area[2] / length];
    return area[2] > LEAST_UPWARD * length ? length / Math.sqrt(Math.max(aa * bb, aa * cc, bb * cc)) : -1;
  }
}

/** The sine of the angle that the air fills between two faces at an edge, given their normals; 1 unless it is acute. */
function crevice(left: Vector, right: Vector, along: Vector): number {
  const cosine = dot(left, right);
  return cosine < 0 && dot(cross(left, right), along) <= 0 ? Math.sqrt(Math.max(0, 1 - cosine * cosine)) : 1;
}
