import { type BoxTree, buildBoxTree, itemsNear, nearestItem } from '../../framework/geometry/box-tree.js';
import { minus, norm, type Vector } from '../../framework/geometry/vector3.js';

/** A place where one body, or the void, is too thin to stay. */
export interface Site {
  readonly centre: Vector;
  readonly thickness: number;
  /** Its thickness over that at which it must go. */
  readonly share: number;
  readonly body: number;
  /** The body whose removal would serve too, if this one's cannot be done. */
  readonly fallback?: number;
}

/** Points, to be searched by distance. */
export class PointSet {
  private readonly tree: BoxTree;

  constructor(readonly points: readonly Vector[]) {
    const all = { offsets: Int32Array.of(0, points.length), items: Int32Array.from(points.keys()) };
    this.tree = buildBoxTree(Float64Array.from(points.flatMap((point) => [...point, ...point])), all);
  }

  nearestTo(point: Vector): number {
    return nearestItem(this.tree, 0, Float64Array.from(point), {
      squaredDistanceTo: (item) => norm(minus(point, this.points[item])) ** 2,
    });
  }

  distanceTo(point: Vector): number {
    return this.points.length > 0 ? norm(minus(point, this.points[this.nearestTo(point)])) : Number.POSITIVE_INFINITY;
  }

  within(point: Vector, radius: number): number[] {
    return itemsNear(this.tree, 0, point, radius).filter((item) => norm(minus(point, this.points[item])) <= radius);
  }
}

/** Those of some items, in their order, that are at least `spacing` from all kept before. */
export function spaced<Item>(items: readonly Item[], pointOf: (item: Item) => Vector, spacing: number): Item[] {
  const points = new PointSet(items.map(pointOf));
  const isShadowed = new Uint8Array(items.length);
  return items.filter((_, n) => {
    if (isShadowed[n]) return false;
    for (const other of points.within(points.points[n], spacing)) isShadowed[other] = 1;
    return true;
  });
}
