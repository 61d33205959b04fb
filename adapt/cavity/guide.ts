import { tangentsOf, vectorAt } from '../../framework/geometry/vector3.js';
import { FLAT } from '../surface/geometry.js';
import { headingOf } from '../surface/heading.js';
import { Projector } from '../surface/projector.js';
import type { Workspace } from './workspace.js';

/** Keeps the vertices of curved pieces on their reference. */
export class Guide {
  /** While this is set, a new vertex stays on its straight edge, which changes nothing of the shape. */
  isOff = false;
  /** By form. */
  private projectors: (Projector | undefined)[] = [];
  private readonly parents = new Int32Array(2);
  private readonly heading = new Float64Array(3);
  private readonly axes: Float64Array;
  /** The vertex last located, where it then was, and its piece's tangent or normal there. */
  private located = -1;
  private readonly place = new Float64Array(3);
  private readonly direction = new Float64Array(3);

  constructor(private readonly space: Workspace) {
    this.axes = new Float64Array(space.dim * space.dim);
  }

  /** Call when the workspace has a new part. */
  load(): void {
    this.projectors = this.space.pieces.references.map((reference) => reference && new Projector(reference));
    this.located = -1;
  }

  get isIdle(): boolean {
    return this.projectors.length === 0;
  }

  isCurved(piece: number): boolean {
    return this.space.pieces.forms[piece] !== FLAT;
  }

  leads(vertex: number): boolean {
    return this.isCurved(this.space.table.pieces[vertex]);
  }

  projectorOf(piece: number): Projector {
    return this.projectors[this.space.pieces.forms[piece]] as Projector;
  }

  /** The spare vertex has no simplices yet: it is turned as those of this edge are. */
  setParents(a: number, b: number): void {
    this.parents[0] = a;
    this.parents[1] = b;
  }

  snap(vertex: number): void {
    const { dim, table } = this.space;
    const { point } = this.projectorOf(table.pieces[vertex]);
    if (this.isOff || !this.locate(vertex)) return;
    for (let k = 0; k < dim; k++) this.place[k] = table.x[vertex * dim + k] = point[k];
  }

  /** The unit tangent of the curve, or normal of the surface, at a vertex. Zero where the reference has lost it. */
  directionAt(vertex: number): Float64Array {
    const { dim, table } = this.space;
    let isKnown = vertex === this.located;
    for (let k = 0; k < dim; k++) isKnown &&= this.place[k] === table.x[vertex * dim + k];
    if (!isKnown) this.locate(vertex);
    return this.direction;
  }

  /** Whether a vertex lies off its piece by more than `share` of a unit length in its metric. */
  isAstray(vertex: number, share: number): boolean {
    const { space } = this;
    if (!this.locate(vertex)) return false;
    for (let k = 0; k < space.dim; k++) {
      space.table.x[space.vertexCount * space.dim + k] = this.projectorOf(space.table.pieces[vertex]).point[k];
    }
    return space.squaredLengthAt(vertex, space.vertexCount) > share * share;
  }

  /** The directions in which a vertex may move, `dim` numbers each. */
  tangentsAt(vertex: number): Float64Array {
    const { axes, space } = this;
    const direction = this.directionAt(vertex);
    if (space.freedomOf(vertex) === 1) return direction;
    const [first, second] = tangentsOf(vectorAt(direction, 0));
    for (let k = 0; k < 3; k++) {
      axes[k] = first[k];
      axes[3 + k] = second[k];
    }
    return axes;
  }

  private locate(vertex: number): boolean {
    const { space, parents, heading } = this;
    const { dim, table } = space;
    const projector = this.projectorOf(table.pieces[vertex]);
    const store = space.stores[space.freedomOf(vertex) - 1];
    const isSpare = vertex >= space.vertexCount;
    const centre = isSpare ? parents[0] : vertex;
    for (let k = 0; k < 3; k++) projector.heading[k] = 0;
    for (let at = store.ballStarts[centre], end = at + store.ballSizes[centre]; at < end; at++) {
      if (isSpare && !store.has(store.balls[at], parents[1])) continue;
      headingOf(table.x, dim, store.vertices, store.balls[at] * store.size, store.size, heading);
      for (let k = 0; k < 3; k++) projector.heading[k] += heading[k];
    }
    for (let k = 0; k < dim; k++) this.place[k] = projector.query[k] = table.x[vertex * dim + k];
    const isFound = projector.project(table.pieces[vertex], store.size - 1);
    for (let k = 0; k < 3; k++) this.direction[k] = isFound ? projector.direction[k] : 0;
    this.located = vertex;
    return isFound;
  }
}
