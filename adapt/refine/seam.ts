import type { Mesh } from '../../framework/mesh/mesh.js';
import { facetPairsOf, type Period } from '../../framework/mesh/periodic.js';
import { pickSimplices } from '../../framework/mesh/repair/select.js';
import { sharedInts } from '../../framework/parallel/shared.js';
import { Leaves } from './leaves.js';
import type { Midpoints } from './midpoints.js';

/** Keeps the two sides of one period alike. */
export class Seam {
  /** The facets of the first side. Only their edges are paired: another between two of their vertices may be a chord. */
  readonly facets: Leaves;
  private readonly images = new Map<number, number>();

  constructor(
    mesh: Mesh,
    private readonly period: Period,
    private readonly midpoints: Midpoints,
  ) {
    const sources = facetPairsOf(mesh, period).filter((_, at) => at % 2 === 0);
    this.facets = new Leaves(pickSimplices(mesh.facets, Int32Array.from(sources)));
    for (let at = 0; at < period.pairs.length; at += 2) this.images.set(period.pairs[at], period.pairs[at + 1]);
  }

  /** Visits an edge once for each facet that has it. */
  forEachEdge(visit: (a: number, b: number, imageA: number, imageB: number) => void): void {
    const { size, count, vertices } = this.facets;
    const images = new Int32Array(size);
    for (let at = 0; at < count * size; at += size) {
      for (let i = 0; i < size; i++) {
        images[i] = this.imageOf(vertices[at + i]);
        for (let j = 0; j < i; j++) visit(vertices[at + j], vertices[at + i], images[j], images[i]);
      }
    }
  }

  /** Halves on each side the edges that are halved on the other. */
  mirror(): void {
    const { midpoints } = this;
    this.forEachEdge((a, b, imageA, imageB) => {
      if (midpoints.find(a, b) > 0 || midpoints.find(imageA, imageB) > 0) this.imageOf(midpoints.split(a, b));
    });
  }

  refinedPeriod(): Period {
    return { ...this.period, pairs: sharedInts([...this.images].flat()) };
  }

  private imageOf(vertex: number): number {
    const { midpoints, images } = this;
    let image = images.get(vertex);
    if (image === undefined) {
      image = midpoints.split(this.imageOf(midpoints.endOf(vertex, 0)), this.imageOf(midpoints.endOf(vertex, 1)));
      images.set(vertex, image);
    }
    return image;
  }
}
