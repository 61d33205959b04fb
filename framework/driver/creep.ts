import { describePoint, type StepError, WearError } from '../errors.js';
import { centroidOf, distanceBetween, type Mesh } from '../mesh/mesh.js';
import type { State } from './contracts.js';

/** A step creeps if no vertex moves this share of the first mesh's finest cell. One that wears sound cells moves a tenth or more. */
const CREEPING = 0.01;
/** So many creeping steps in a row are judged together. A neck that pinches, or a gap that is passed, takes fewer. */
const STREAK = 200;
/** The mesh holds them back if it has made so many attempts fail. */
const SETBACKS = 20;

/** What has held back a streak of steps, whose mean length is `pace`. */
export interface Hindrance {
  readonly pace: number;
  readonly cause: string;
  readonly point?: ArrayLike<number>;
}

function finestCellOf(mesh: Mesh): { cell: number; diameter: number } {
  const { size, count, vertices } = mesh.cells;
  let finest = { cell: 0, diameter: Number.POSITIVE_INFINITY };
  for (let cell = 0; cell < count; cell++) {
    let diameter = 0;
    for (let a = cell * size; a < (cell + 1) * size; a++)
      for (let b = cell * size; b < a; b++)
        diameter = Math.max(diameter, distanceBetween(mesh, vertices[a], vertices[b]));
    if (diameter < finest.diameter) finest = { cell, diameter };
  }
  return finest;
}

function farthestTravel({ coordinates: from }: Mesh, { coordinates: to }: Mesh): number {
  let farthest = 0;
  for (let i = 0; i < from.length; i++) farthest = Math.max(farthest, Math.abs(to[i] - from[i]));
  return farthest;
}

/** Finds steps that a moving mesh holds back: its cells wear out or shrink away, while next to nothing moves. */
export class Creep {
  /** Its diameter, in the mesh that first moved. */
  finestCell?: number;
  private since = 0;
  private steps = 0;
  private setbacks: StepError[] = [];

  rejected(error: StepError): void {
    this.setbacks.push(error);
  }

  accepted(from: State, to: State): Hindrance | undefined {
    const moves = from.mesh.coordinates !== to.mesh.coordinates;
    if (moves) this.finestCell ??= finestCellOf(from.mesh).diameter;
    const scale = this.finestCell ?? 0;
    const creeps = moves && farthestTravel(from.mesh, to.mesh) < CREEPING * scale;
    if (this.steps === 0) this.since = from.time;
    if (creeps && ++this.steps < STREAK) return undefined;
    const hindrance = creeps ? this.hindranceAt(to, scale) : undefined;
    [this.steps, this.setbacks] = [0, []];
    return hindrance;
  }

  private hindranceAt({ mesh, time }: State, scale: number): Hindrance | undefined {
    const pace = (time - this.since) / STREAK;
    const { cell, diameter } = finestCellOf(mesh);
    if (diameter < CREEPING * scale && this.setbacks.length >= SETBACKS) {
      const point = centroidOf(mesh, mesh.cells, cell);
      const [first, now] = [scale, diameter].map((size) => size.toExponential(1));
      const cause = `cells have shrunk from ${first} to ${now} at ${describePoint(point)}, as at a cusp, a thin wedge or a contact`;
      return { pace, cause, point };
    }
    const worn = this.setbacks.filter((error) => error instanceof WearError);
    if (worn.length < SETBACKS) return undefined;
    const { reason, point } = worn[worn.length - 1];
    return { pace, cause: `${reason} though next to nothing moves, as in a very thin layer or gap`, point };
  }
}
