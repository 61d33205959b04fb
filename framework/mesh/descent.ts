import { type NearestPoint, nearestOnSegment, nearestOnTriangle } from '../geometry/nearest-point.js';
import { IntSet } from '../int-list.js';
import { Frontier } from './frontier.js';
import type { Skin } from './skin.js';

/** A descent climbs over bumps up to this many times as far from the point as the nearest face so far. */
const REACH = 1.5;
/** It ends once this many vertices in a row have led no nearer. */
const PATIENCE = 24;
/** Squared distances that differ by less than this factor are equal but for rounding. */
const TIE = 1 - 1e-9;

/** Finds the face of a skin nearest to a point, moving only between faces that share a vertex. */
export class Descent {
  /** Of the nearest point in the face last found or measured. */
  readonly weights: Float64Array;
  squaredDistance = 0;
  /** If the last search passed a fold, the best face beyond it that did not win. Otherwise -1. */
  rival = -1;
  private readonly nearestOn: NearestPoint;
  private readonly seenFaces = new IntSet();
  private readonly seenVertices = new IntSet();
  private readonly frontier = new Frontier();
  private best = 0;
  private least = 0;
  private fold = -1;

  constructor(readonly skin: Skin) {
    this.weights = new Float64Array(skin.dim);
    this.nearestOn = skin.dim === 2 ? nearestOnSegment : nearestOnTriangle;
    this.seenFaces.reserve(skin.vertices.length / skin.dim);
    this.seenVertices.reserve(skin.isFold.length);
  }

  /** The nearest face from `start`. The other sides of the first fold on the way, or of vertex `fold`, are tried too. */
  nearest(x: ArrayLike<number>, at: number, start: number, fold = -1): number {
    this.seenFaces.clear();
    this.seenVertices.clear();
    this.fold = fold;
    this.rival = -1;
    this.descend(x, at, start);
    if (this.fold >= 0) this.crossFold(x, at, this.fold);
    this.squaredDistance = this.measure(x, at, this.best);
    return this.best;
  }

  /** Sets `weights` for `face` and returns its squared distance. */
  measure(x: ArrayLike<number>, at: number, face: number): number {
    const { coordinates, vertices, dim } = this.skin;
    return this.nearestOn(coordinates, vertices, face * dim, x, at, this.weights);
  }

  /** The greatest height of a face. */
  sizeOf(face: number): number {
    const { heights, dim } = this.skin;
    return Math.max(heights[face * dim], heights[face * dim + 1], heights[(face + 1) * dim - 1]);
  }

  private crossFold(x: ArrayLike<number>, at: number, fold: number): void {
    const { offsets, items } = this.skin.around;
    let { best, least } = this;
    let rivalDistance = Number.POSITIVE_INFINITY;
    this.seenVertices.add(fold);
    for (let i = offsets[fold]; i < offsets[fold + 1]; i++) {
      this.descend(x, at, items[i]);
      if (this.least < TIE * least) {
        best = this.best;
        least = this.least;
      } else if (this.best !== best && this.least < rivalDistance) {
        this.rival = this.best;
        rivalDistance = this.least;
      }
    }
    this.best = best;
  }

  private descend(x: ArrayLike<number>, at: number, start: number): void {
    const { frontier, seenFaces, seenVertices } = this;
    const { offsets, items } = this.skin.around;
    frontier.clear();
    this.best = start;
    this.least = Number.POSITIVE_INFINITY;
    seenFaces.add(start);
    this.visit(x, at, start);
    for (let idle = 0; idle < PATIENCE; ) {
      const vertex = frontier.take(REACH * REACH * this.least);
      if (vertex < 0) return;
      if (seenVertices.has(vertex)) continue;
      seenVertices.add(vertex);
      const before = this.best;
      for (let i = offsets[vertex]; i < offsets[vertex + 1]; i++) {
        if (seenFaces.has(items[i])) continue;
        seenFaces.add(items[i]);
        this.visit(x, at, items[i]);
      }
      idle = this.best === before ? idle + 1 : 0;
    }
  }

  /** Measures a face, and queues a vertex of each of its edges that is within reach. */
  private visit(x: ArrayLike<number>, at: number, face: number): void {
    const { weights, seenVertices } = this;
    const { vertices, heights, isFold, dim } = this.skin;
    const squared = this.measure(x, at, face);
    const first = face * dim;
    if (squared < TIE * this.least) {
      this.best = face;
      this.least = squared;
      for (let i = first; i < first + dim && this.fold < 0; i++) if (isFold[vertices[i]]) this.fold = vertices[i];
    }
    const slack = REACH * REACH * this.least - squared;
    for (let i = 0; i < dim; i++) {
      const clearance = weights[i] * heights[first + i];
      if (clearance * clearance > slack) continue;
      const a = (i + 1) % dim;
      const b = (i + dim - 1) % dim;
      const nearer = weights[a] >= weights[b] ? a : b;
      const end = seenVertices.has(vertices[first + nearer]) ? a + b - nearer : nearer;
      this.frontier.add(vertices[first + end], squared + clearance * clearance);
    }
  }
}
