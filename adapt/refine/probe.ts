import { compileOnArray } from '../../framework/formula/compile.js';
import { Enclosure } from '../../framework/formula/enclosure.js';
import type { Formula } from '../../framework/formula/formula.js';
import { marginOf } from './margin.js';

/** Where a simplex lies: wholly outside the region, wholly inside, with some point inside, or not yet known. */
export const OUTSIDE = 0;
export const INSIDE = 1;
export const MEETS = 2;
export const UNDECIDED = 3;

/** A piece this many halvings down, in each direction, is as good as a point. */
const DEEPEST_HALVING = 40;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** These find a peak to 1e-13 of an edge. */
const GOLDEN_STEPS = 62;

/**
 * Finds whether a formula is positive anywhere on a simplex. Its variables are linear there, so the simplex is given
 * by their values at its corners. Bounds rule pieces out, and only a point where the formula is positive rules one in.
 */
export class Probe {
  /** The pieces still to search, `stride` numbers each. The first is the simplex itself. */
  private readonly stack: Float64Array;
  private readonly width: number;
  private readonly stride: number;
  private readonly point: Float64Array;
  private readonly lows: Float64Array;
  private readonly highs: Float64Array;
  private readonly enclosure: Enclosure;
  private readonly value: (point: Float64Array) => number;
  private readonly margin: (point: Float64Array) => number;
  /** The margin at the centroid of the last piece that `classify` left undecided. */
  private promise = 0;
  private steps = 0;

  constructor(
    formula: Formula,
    private readonly size: number,
  ) {
    this.width = formula.variables.length;
    this.stride = size * this.width;
    this.stack = new Float64Array((DEEPEST_HALVING * size + 1) * this.stride);
    this.point = new Float64Array(this.width);
    this.lows = new Float64Array(this.width);
    this.highs = new Float64Array(this.width);
    this.enclosure = new Enclosure(formula);
    this.value = compileOnArray(formula, formula.variables);
    this.margin = compileOnArray({ ...formula, body: marginOf(formula.body) }, formula.variables);
  }

  /** Takes up the simplex at `vertices[at]`. `columns` holds each variable at each vertex. */
  load(columns: readonly Float64Array[], vertices: Int32Array, at: number): void {
    const { stack, size, width } = this;
    for (let k = 0; k < width; k++) for (let i = 0; i < size; i++) stack[i * width + k] = columns[k][vertices[at + i]];
  }

  /** What the bounds, the corners and the centroid tell. */
  classify(at = 0): number {
    const { stack, size, width, stride, point, lows, highs } = this;
    for (let k = 0; k < width; k++) {
      let low = stack[at + k];
      let high = low;
      let sum = 0;
      for (let i = at + k; i < at + stride; i += width) {
        low = Math.min(low, stack[i]);
        high = Math.max(high, stack[i]);
        sum += stack[i];
      }
      lows[k] = low;
      highs[k] = high;
      point[k] = Math.min(Math.max(sum / size, low), high);
    }
    const { low, high, isPartial, result } = this.enclosure.over(lows, highs);
    if (high[result] <= 0) return OUTSIDE;
    if (low[result] > 0 && !isPartial[result]) return INSIDE;
    if (this.value(point) > 0) return MEETS;
    this.promise = this.margin(point);
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < width; k++) point[k] = stack[at + i * width + k];
      if (this.value(point) > 0) return MEETS;
    }
    return UNDECIDED;
  }

  /** Halves an undecided simplex until a point of the region turns up, no piece is left, or `steps` pieces are spent. */
  search(steps: number): number {
    this.steps = steps;
    if (this.searchHalves(0)) return MEETS;
    return this.steps > 0 ? OUTSIDE : UNDECIDED;
  }

  /** Whether the margin peaks in the region along some edge. This finds sheets far too thin for halving to hit. */
  crossesAnEdge(): boolean {
    const { width, stride } = this;
    for (let i = width; i < stride; i += width) {
      for (let j = 0; j < i; j += width) if (this.value(this.peakBetween(i, j)) > 0) return true;
    }
    return false;
  }

  /** A golden-section search between two corners of the simplex, given as offsets. */
  private peakBetween(i: number, j: number): Float64Array {
    let near = 0;
    let far = 1;
    let best = GOLDEN;
    let highest = this.margin(this.pointBetween(i, j, best));
    for (let step = 0; step < GOLDEN_STEPS; step++) {
      const trial = near + GOLDEN * (best - near);
      const margin = this.margin(this.pointBetween(i, j, trial));
      if (margin > highest) {
        far = best;
        best = trial;
        highest = margin;
      } else {
        near = far;
        far = trial;
      }
    }
    return this.pointBetween(i, j, best);
  }

  private pointBetween(i: number, j: number, share: number): Float64Array {
    const { stack, width, point } = this;
    for (let k = 0; k < width; k++) point[k] = stack[i + k] + share * (stack[j + k] - stack[i + k]);
    return point;
  }

  private searchHalves(at: number): boolean {
    const { stack, width, stride } = this;
    const next = at + stride;
    if (next >= stack.length || this.steps <= 0) return false;
    this.steps -= 2;
    const edge = this.longestEdge(at);
    const undecided: number[] = [];
    const cut = (end: number): void => {
      stack.copyWithin(next, at, next);
      for (let k = 0; k < width; k++) stack[next + end + k] = (stack[at + edge[0] + k] + stack[at + edge[1] + k]) / 2;
    };
    let best = Number.NEGATIVE_INFINITY;
    for (const end of edge) {
      cut(end);
      const place = this.classify(next);
      if (place === OUTSIDE) continue;
      if (place !== UNDECIDED) return true;
      if (this.promise > best) undecided.unshift(end);
      else undecided.push(end);
      best = this.promise;
    }
    return undecided.some((end) => {
      cut(end);
      return this.searchHalves(next);
    });
  }

  /** As offsets into a piece. Each variable counts by its spread over the whole simplex, since their units differ. */
  private longestEdge(at: number): [number, number] {
    const { stack, width, stride, point: spreads } = this;
    for (let k = 0; k < width; k++) {
      spreads[k] = Number.MIN_VALUE;
      for (let i = width + k; i < stride; i += width) spreads[k] = Math.max(spreads[k], Math.abs(stack[i] - stack[k]));
    }
    let edge: [number, number] = [0, width];
    let longest = 0;
    for (let i = width; i < stride; i += width) {
      for (let j = 0; j < i; j += width) {
        let square = 0;
        for (let k = 0; k < width; k++) square += ((stack[at + i + k] - stack[at + j + k]) / spreads[k]) ** 2;
        if (square > longest) [edge, longest] = [[j, i], square];
      }
    }
    return edge;
  }
}
