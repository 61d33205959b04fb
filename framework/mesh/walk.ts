import { type CellGradients, cellGradients } from '../fem/gradients.js';
import type { Mesh } from './mesh.js';
import { cellsAcross } from './topology.js';

/** What a walk needs of a mesh, as plain data for workers. */
export interface WalkableMesh {
  readonly dim: number;
  readonly coordinates: Float64Array;
  readonly cells: Int32Array;
  readonly across: Int32Array;
}

export function walkable(mesh: Mesh): WalkableMesh {
  return { dim: mesh.dim, coordinates: mesh.coordinates, cells: mesh.cells.vertices, across: cellsAcross(mesh) };
}

/** A point on a facet may be this far outside both its cells, in barycentric terms, through rounding. */
const WEIGHT_TOLERANCE = 1e-7;
/** Beyond this many steps the walk may be circling, as it can in a mesh that is not Delaunay. */
const GREEDY_STEPS = 32;
const MOST_STEPS = 100_000;
/** Cells searched around the place where a walk met the boundary. */
const MOST_DETOUR_CELLS = 512;

/** Finds the cell of a point by walking from a cell near it. It never jumps a gap, so the sides of a slit stay apart. */
export class Walker {
  /** Barycentric coordinates in the cell last found; if the point is outside, those of a point of the cell near it. */
  readonly weights: Float64Array;
  inside = false;
  private readonly gradientsOf: CellGradients;
  private readonly gradients: Float64Array;

  constructor(readonly mesh: WalkableMesh) {
    this.weights = new Float64Array(mesh.dim + 1);
    this.gradientsOf = cellGradients(mesh.dim);
    this.gradients = new Float64Array((mesh.dim + 1) * mesh.dim);
  }

  /** The cell that holds the point at `x[at]`, or else the nearest that the walk from `start` could reach. */
  walk(x: ArrayLike<number>, at: number, start: number): number {
    const { weights } = this;
    const { across } = this.mesh;
    const size = weights.length;
    let cell = start;
    let random = 1;
    for (let step = 0; step < MOST_STEPS; step++) {
      if (this.weigh(x, at, cell) >= -WEIGHT_TOLERANCE) return this.settle(cell, true);
      let next = -1;
      let steepest = 0;
      for (let i = 0; i < size; i++) {
        if (weights[i] >= -WEIGHT_TOLERANCE || across[cell * size + i] < 0) continue;
        random = (Math.imul(random, 1103515245) + 12345) | 0;
        const descent = step < GREEDY_STEPS ? -weights[i] : 1 + (random >>> 16);
        if (descent <= steepest) continue;
        steepest = descent;
        next = across[cell * size + i];
      }
      if (next < 0) break;
      cell = next;
    }
    return this.detour(x, at, cell);
  }

  /** Sets `weights` for `cell` and returns the least of them. */
  weigh(x: ArrayLike<number>, at: number, cell: number): number {
    const { dim, coordinates, cells } = this.mesh;
    const { weights, gradients } = this;
    this.gradientsOf(coordinates, cells, cell * (dim + 1), gradients);
    const origin = cells[cell * (dim + 1)] * dim;
    let least = 1;
    for (let i = 0; i <= dim; i++) {
      let weight = i === 0 ? 1 : 0;
      for (let k = 0; k < dim; k++) weight += gradients[i * dim + k] * (x[at + k] - coordinates[origin + k]);
      weights[i] = weight;
      if (weight < least) least = weight;
    }
    return least;
  }

  /** Best-first search round a concave stretch of boundary. */
  private detour(x: ArrayLike<number>, at: number, start: number): number {
    const size = this.weights.length;
    const seen = new Set([start]);
    const frontier = [{ cell: start, least: this.weigh(x, at, start) }];
    let best = frontier[0];
    while (frontier.length > 0 && seen.size < MOST_DETOUR_CELLS && best.least < -WEIGHT_TOLERANCE) {
      const nearest = frontier.reduce((index, entry, i) => (entry.least > frontier[index].least ? i : index), 0);
      const [{ cell }] = frontier.splice(nearest, 1);
      for (const next of this.mesh.across.subarray(cell * size, (cell + 1) * size)) {
        if (next < 0 || seen.has(next)) continue;
        seen.add(next);
        const entry = { cell: next, least: this.weigh(x, at, next) };
        frontier.push(entry);
        if (entry.least > best.least) best = entry;
      }
    }
    return this.settle(best.cell, this.weigh(x, at, best.cell) >= -WEIGHT_TOLERANCE);
  }

  private settle(cell: number, inside: boolean): number {
    const { weights } = this;
    let sum = 0;
    for (let i = 0; i < weights.length; i++) {
      if (weights[i] < 0) weights[i] = 0;
      sum += weights[i];
    }
    for (let i = 0; i < weights.length; i++) weights[i] /= sum;
    this.inside = inside;
    return cell;
  }
}
