import { isSurface, type Mesh } from '../mesh.js';
import { type Simplices, verticesOf } from '../simplices.js';
import { cellsAround, findSimplexWith } from '../topology.js';
import { type Fault, validate } from '../validate.js';
import { withoutBlankInnerFacets, withoutBlanks, withWholeBoundary } from './boundary.js';
import { withoutFlatTriangles } from './flat.js';
import { hangingVertices } from './hanging.js';
import { orientCells } from './orient.js';
import { keepVertices, replaceVertices, usedVertices } from './renumber.js';
import { firstCopies, joinRepeats } from './repeats.js';
import { selectSimplices } from './select.js';
import { weldTargets } from './weld.js';

export interface Repaired {
  readonly mesh: Mesh;
  /** The former number of each vertex, if any was removed. */
  readonly kept?: Int32Array;
  /** For each former vertex, the one that it was merged into or else itself, by former numbers. */
  readonly targets?: Int32Array;
  /** The former number of each cell, or of the one that it is a part of, if any was removed. */
  readonly origins?: Int32Array;
  /** What was put right, such as "removed 2 unused vertices". */
  readonly repairs: readonly string[];
  /** What could not be. Periods are only renumbered, and not judged: a file may give them in part. */
  readonly faults: readonly Fault[];
}

/**
 * Puts right what is wrong with a mesh only in how it was written down. No vertex moves, and no shape changes.
 * A valid mesh keeps its `cells` object, and with it the topology that was computed to check it. `rounding` is the
 * relative error of the coordinates, where that is more than a double's.
 */
export function repairMesh(given: Mesh, rounding = 0): Repaired {
  const surface = isSurface(given);
  const repair = new Repair(given);
  repair.dropCollapsed();
  repair.dropBlankLinesAndPoints();
  repair.joinRepeats('facets', 'lines', 'points');
  repair.dropBlankInnerFacets();
  // A valid surface may still be inside out, or have triangles that are flat but for rounding.
  if (!surface) {
    const faults = repair.faults();
    // A cell with a repeated corner has no facets to speak of, so the topology that repairs rely on does not exist.
    if (faults.length === 0 || given.cells.tags.some((_, cell) => hasRepeatedCorner(given.cells, cell))) {
      return { mesh: repair.mesh, repairs: repair.done, faults };
    }
  }

  repair.joinRepeats('cells');
  repair.weld(rounding);
  if (surface) repair.dropFlatTriangles();
  repair.dropStrays();
  const kept = repair.dropUnusedVertices();
  repair.orient();
  const listed = repair.mesh.facets.vertices.length;
  repair.completeBoundary();
  const { mesh, targets, origins, done } = repair;
  const faults = repair.faults();
  const unlisted = mesh.facets.vertices.subarray(listed);
  if (!surface && faults.length === 0 && unlisted.length > 0) faults.push(...hangingVertices(mesh, unlisted, rounding));
  return { mesh, kept, targets, origins, repairs: done, faults };
}

type ListName = 'cells' | 'facets' | 'lines' | 'points';

class Repair {
  readonly done: string[] = [];
  targets?: Int32Array;
  origins?: Int32Array;
  private welded = 0;

  constructor(public mesh: Mesh) {}

  faults(): Fault[] {
    return validate({ ...this.mesh, periods: [] });
  }

  /** On a surface, a triangle with a repeated vertex covers nothing, and its neighbours meet without it. */
  dropCollapsed(): void {
    if (!isSurface(this.mesh)) return;
    for (const [name, noun] of [
      ['cells', 'triangle'],
      ['facets', 'edge'],
    ] as const) {
      const list = this.mesh[name];
      const isSound = (simplex: number): boolean => !hasRepeatedCorner(list, simplex);
      const count = this.shrink(name, selectSimplices(list, isSound));
      if (name === 'cells' && count > 0) this.trace(list.tags.map((_, cell) => cell).filter(isSound));
      this.record(count, `removed # ${noun} with a repeated vertex`, `removed # ${noun}s with a repeated vertex`);
    }
  }

  dropBlankLinesAndPoints(): void {
    for (const name of ['lines', 'points'] as const) this.replace(name, withoutBlanks(this.mesh[name]));
  }

  joinRepeats(...names: ListName[]): void {
    for (const name of names) {
      const redundant = this.join(name);
      this.record(redundant, `removed # repeated ${name.slice(0, -1)}`, `removed # repeated ${name}`);
    }
  }

  dropBlankInnerFacets(): void {
    const count = this.shrink('facets', withoutBlankInnerFacets(this.mesh));
    this.record(count, 'ignored # inner facet of tag 0', 'ignored # inner facets of tag 0');
  }

  weld(rounding: number): void {
    const targets = weldTargets(this.mesh, rounding);
    this.welded = targets.reduce((count, target, vertex) => count + Number(target !== vertex), 0);
    if (this.welded === 0) return;
    this.targets = targets;
    this.mesh = replaceVertices(this.mesh, targets);
    this.record(this.welded, 'merged # duplicate vertex', 'merged # duplicate vertices');
    this.dropCollapsed();
    this.joinRepeats('cells', 'facets', 'lines', 'points');
  }

  dropFlatTriangles(): void {
    const { mesh, removed, merged, picks } = withoutFlatTriangles(this.mesh);
    if (!picks) return;
    this.mesh = mesh;
    this.trace(picks);
    this.welded += merged;
    for (const name of ['cells', 'facets', 'points'] as const) this.join(name);
    this.replace('facets', withoutBlankInnerFacets(this.mesh));
    this.record(removed, 'removed # triangle of no area', 'removed # triangles of no area');
  }

  dropStrays(): void {
    const { cells } = this.mesh;
    const around = cellsAround(this.mesh);
    for (const name of ['facets', 'lines', 'points'] as const) {
      const list = this.mesh[name];
      const isOnCell = (simplex: number): boolean => findSimplexWith(cells, around, verticesOf(list, simplex)) >= 0;
      const count = this.shrink(name, selectSimplices(list, isOnCell));
      this.record(
        count,
        `left out # ${name.slice(0, -1)} that is on no cell`,
        `left out # ${name} that are on no cell`,
      );
    }
  }

  dropUnusedVertices(): Int32Array | undefined {
    const { vertexCount } = this.mesh;
    const kept = usedVertices(this.mesh);
    if (kept.length === vertexCount) return undefined;
    this.mesh = keepVertices(this.mesh, kept);
    this.record(vertexCount - kept.length - this.welded, 'removed # unused vertex', 'removed # unused vertices');
    return kept;
  }

  orient(): void {
    const { cells, turned } = orientCells(this.mesh);
    this.replace('cells', cells);
    if (isSurface(this.mesh)) this.record(turned, 'turned # flipped triangle', 'turned # flipped triangles');
    else this.record(turned, 'reoriented # clockwise cell', 'reoriented # clockwise cells');
  }

  completeBoundary(): void {
    const listed = this.mesh.facets.count;
    this.replace('facets', withWholeBoundary(this.mesh));
    // Few files list the rim of a surface.
    if (isSurface(this.mesh) && listed === 0) return;
    const count = this.mesh.facets.count - listed;
    this.record(count, 'gave tag 0 to # unlisted boundary facet', 'gave tag 0 to # unlisted boundary facets');
  }

  /** Returns how many copies added nothing. */
  private join(name: ListName): number {
    const firsts = firstCopies(this.mesh[name]);
    const { joined, redundant } = joinRepeats(this.mesh[name], firsts);
    if (this.shrink(name, joined) > 0 && name === 'cells') this.trace(firsts.filter((first, cell) => first === cell));
    return redundant;
  }

  /** Hears which of the cells before an edit each cell comes from. */
  private trace(picks: Int32Array): void {
    const { origins } = this;
    this.origins = origins ? picks.map((cell) => origins[cell]) : picks;
  }

  private replace(name: ListName, list: Simplices): void {
    this.mesh = { ...this.mesh, [name]: list };
  }

  /** Replaces a list by a part of it, and returns how many simplices went. */
  private shrink(name: ListName, part: Simplices): number {
    const removed = this.mesh[name].count - part.count;
    this.replace(name, part);
    return removed;
  }

  private record(count: number, one: string, many: string): void {
    if (count > 0) this.done.push((count === 1 ? one : many).replace('#', String(count)));
  }
}

function hasRepeatedCorner({ size, vertices }: Simplices, simplex: number): boolean {
  for (let i = simplex * size; i < (simplex + 1) * size; i++) {
    for (let j = simplex * size; j < i; j++) if (vertices[j] === vertices[i]) return true;
  }
  return false;
}
