import { minus, norm, plus, type Vector } from '../../framework/geometry/vector3.js';
import type { Container } from '../walls/container.js';
import { PointSet } from './sites.js';

/** A lattice is shaken by this share of its spacing, so that no five points lie on a sphere. */
const JITTER = 0.15;
/** Of the way to a ball's centre: a point on a wall is looked at from just in front of it. */
const IN_FRONT = 0.02;

/** Equal balls, whose union is the neighbourhood of an event. */
export class Balls {
  private readonly centres: PointSet;

  constructor(
    centres: readonly Vector[],
    readonly radius: number,
  ) {
    this.centres = new PointSet(centres);
  }

  /** Above zero inside them. */
  depthOf(point: Vector): number {
    return this.radius - this.centres.distanceTo(point);
  }

  /** Whether no wall hides a point from the nearest centre. */
  areSeenFrom(point: Vector, container: Container): boolean {
    const centre = this.centres.points[this.centres.nearestTo(point)];
    return container.shareUntilWall(centre, plus(point, minus(centre, point), IN_FRONT)) > 1;
  }

  /** Points `spacing` apart, in them and up to `margin` around. */
  lattice(spacing: number, margin: number, dim: number): Vector[] {
    const [origin] = this.centres.points;
    const steps = Math.ceil((this.radius + margin) / spacing);
    const points = new Map<string, Vector>();
    for (const centre of this.centres.points) {
      const middle = minus(centre, origin).map((x) => Math.round(x / spacing));
      const range = (k: number): number[] =>
        k < dim ? Array.from({ length: 2 * steps + 1 }, (_, i) => middle[k] + i - steps) : [0];
      for (const i of range(0)) {
        for (const j of range(1)) {
          for (const k of range(2)) {
            const shake = (n: number): number => JITTER * Math.sin(n * (12.9898 * i + 78.233 * j + 37.719 * k + 1));
            const point = plus(origin, [i + shake(1), j + shake(2), dim > 2 ? k + shake(3) : 0], spacing);
            if (norm(minus(point, centre)) <= this.radius + margin) points.set(`${i} ${j} ${k}`, point);
          }
        }
      }
    }
    return [...points.values()];
  }
}
