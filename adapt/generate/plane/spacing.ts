import { describePoint, InputError } from '../../../framework/errors.js';
import { compilePoint } from '../../../framework/formula/compile.js';
import type { PointFunction } from '../../../framework/formula/formula.js';
import type { BoxTree } from '../../../framework/geometry/box-tree.js';
import type { Region } from '../../../framework/mesh/outline.js';
import { DEFAULT_SIZE_SHARE, type GenerateOptions } from '../options.js';
import { treeOver } from './boxes.js';
import { norm } from './curve.js';

/** Faster growth shows in the angles. */
const DEFAULT_GRADATION = 1.3;
/** In tolerances: below this, rounding would shape the cells. */
const LEAST_SIZE = 16;

/**
 * The edge length that is wanted at each point: the least of what the user asks there, and of cones that rise from
 * sources at the slope of the gradation.
 */
export class Spacing {
  readonly slope: number;
  readonly least: number;
  readonly isUniform: boolean;
  /** By zone. */
  readonly limits: Float64Array;
  private readonly formula?: PointFunction;
  private readonly most: number;
  /** Each source as a box whose height is its size, so that the tree bounds the sizes below each node. */
  private readonly sources: number[] = [];
  private tree?: BoxTree;

  constructor(
    private readonly options: GenerateOptions,
    zones: readonly Region[],
    diagonal: number,
    tolerance: number,
  ) {
    const { size, minSize = 0, maxSize = Number.POSITIVE_INFINITY, gradation = DEFAULT_GRADATION } = options;
    this.slope = Math.log(gradation);
    this.least = Math.max(minSize, LEAST_SIZE * tolerance);
    this.most = Math.min(maxSize, size ? diagonal : DEFAULT_SIZE_SHARE[2] * diagonal);
    this.formula = size && compilePoint(size);
    this.isUniform = !size?.variables.some((name) => name === 'x' || name === 'y');
    this.limits = Float64Array.from(zones, (zone) => Math.max(this.least, zone.size ?? Number.POSITIVE_INFINITY));
  }

  /** What the user asks at a point, before grading. */
  asked(x: number, y: number): number {
    const size = this.formula ? this.formula(x, y, 0, 0) : this.most;
    if (size > 0 && size < Number.POSITIVE_INFINITY) return Math.max(this.least, Math.min(this.most, size));
    throw new InputError(
      `the size "${this.options.size?.text}" is ${size} at ${describePoint([x, y])}; it must be positive and finite everywhere`,
      this.options.size?.place,
    );
  }

  at(x: number, y: number): number {
    const asked = this.asked(x, y);
    return this.tree ? this.lowestCone(this.tree, 0, x, y, asked) : asked;
  }

  /** Adds a source, which counts from the next `settle` on. */
  restrict(x: number, y: number, size: number): void {
    const allowed = Math.max(this.least, size);
    this.sources.push(x, y, allowed, x, y, allowed);
  }

  settle(): void {
    if (this.sources.length > 6 * (this.tree?.items.length ?? 0)) this.tree = treeOver(this.sources);
  }

  private bound(boxes: Float64Array, node: number, x: number, y: number): number {
    const at = 6 * node;
    const dx = Math.max(0, boxes[at] - x, x - boxes[at + 3]);
    const dy = Math.max(0, boxes[at + 1] - y, y - boxes[at + 4]);
    return boxes[at + 2] + this.slope * norm(dx, dy);
  }

  private lowestCone(tree: BoxTree, node: number, x: number, y: number, ceiling: number): number {
    const { boxes, links, items } = tree;
    let lowest = ceiling;
    if (links[2 * node] >= 0) {
      const { sources } = this;
      for (let n = links[2 * node]; n < links[2 * node + 1]; n++) {
        const at = 6 * items[n];
        lowest = Math.min(lowest, sources[at + 2] + this.slope * norm(sources[at] - x, sources[at + 1] - y));
      }
      return lowest;
    }
    const second = -links[2 * node];
    const ofFirst = this.bound(boxes, node + 1, x, y);
    const ofSecond = this.bound(boxes, second, x, y);
    const isFirstLower = ofFirst <= ofSecond;
    if (Math.min(ofFirst, ofSecond) < lowest)
      lowest = this.lowestCone(tree, isFirstLower ? node + 1 : second, x, y, lowest);
    if (Math.max(ofFirst, ofSecond) < lowest)
      lowest = this.lowestCone(tree, isFirstLower ? second : node + 1, x, y, lowest);
    return lowest;
  }
}
