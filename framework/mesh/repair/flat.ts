import { distanceBetween, type Mesh } from '../mesh.js';
import { areaNormal } from '../triangle.js';
import { EditedList } from './edited-list.js';

/** A triangle is flat below this height over length: its area can then no longer be told from its edges' lengths. */
const FLATNESS = 3e-8;
/** Two flat neighbours leave shorter flat halves for the next pass. */
const MAX_PASSES = 32;

/**
 * Removes the flat triangles of a surface, and keeps it whole. One with two corners at the same place collapses.
 * Otherwise a corner lies on the opposite edge, and the other triangles of that edge are split there: a flip.
 */
export function withoutFlatTriangles(mesh: Mesh): { mesh: Mesh; removed: number; merged: number; picks?: Int32Array } {
  const before = flatAmong(mesh, mesh.cells.vertices).length;
  if (before === 0) return { mesh, removed: 0, merged: 0 };
  const editor = new Editor(mesh);
  const { cells, facets, points } = editor;
  const remaining = (): number[] => flatAmong(mesh, cells.vertices).filter((cell) => cells.has(cell));
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const flat = remaining().map((cell) => ({ cell, length: editor.sidesOf(cell)[0].length }));
    // The longest first, so that a row of them unzips from the sound triangle beside it.
    flat.sort((a, b) => b.length - a.length);
    if (flat.filter(({ cell }) => cells.has(cell) && editor.remove(cell)).length === 0) break;
  }
  const edited = { ...mesh, cells: cells.toSimplices(), facets: facets.toSimplices(), points: points.toSimplices() };
  const removed = before - remaining().length;
  return removed > 0 && edited.cells.count > 0
    ? { mesh: edited, removed, merged: editor.merged, picks: cells.picks() }
    : { mesh, removed: 0, merged: 0 };
}

const normal = new Float64Array(3);

function isFlat(mesh: Mesh, a: number, b: number, c: number): boolean {
  areaNormal(mesh.coordinates, a, b, c, normal);
  const longest = Math.max(distanceBetween(mesh, a, b), distanceBetween(mesh, b, c), distanceBetween(mesh, c, a));
  return Math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2) <= FLATNESS * longest * longest;
}

function flatAmong(mesh: Mesh, vertices: ArrayLike<number>): number[] {
  const flat: number[] = [];
  for (let i = 0; i < vertices.length; i += 3) {
    if (isFlat(mesh, vertices[i], vertices[i + 1], vertices[i + 2])) flat.push(i / 3);
  }
  return flat;
}

interface Side {
  readonly a: number;
  readonly b: number;
  readonly opposite: number;
  readonly length: number;
}

class Editor {
  readonly cells: EditedList;
  readonly facets: EditedList;
  readonly points: EditedList;
  merged = 0;

  constructor(private readonly mesh: Mesh) {
    this.cells = new EditedList(mesh.cells, mesh.vertexCount);
    this.facets = new EditedList(mesh.facets, mesh.vertexCount);
    this.points = new EditedList(mesh.points, mesh.vertexCount);
  }

  /** The longest first. */
  sidesOf(cell: number): Side[] {
    const corners = this.cells.cornersOf(cell);
    const sides = corners.map((opposite, i) => {
      const [a, b] = [corners[(i + 1) % 3], corners[(i + 2) % 3]];
      return { a, b, opposite, length: distanceBetween(this.mesh, a, b) };
    });
    return sides.sort((one, other) => other.length - one.length);
  }

  remove(cell: number): boolean {
    const [longest, , { a, b, opposite, length }] = this.sidesOf(cell);
    if (!isFlat(this.mesh, a, b, opposite)) return false;
    if (length > FLATNESS * longest.length) return this.flip(cell, longest);
    return this.collapse(Math.max(a, b), Math.min(a, b)) || this.collapse(Math.min(a, b), Math.max(a, b));
  }

  private flip(cell: number, { a, b, opposite: middle }: Side): boolean {
    const { cells, facets } = this;
    if (cells.isRequiredAround(a, b) || facets.isRequiredAround(a, b)) return false;
    const tips = this.neighbours(a, b).filter((tip) => tip !== middle);
    if (tips.some((tip) => cells.around(middle, tip).length > 0)) return false;
    cells.remove(cell);
    cells.split(a, b, middle);
    facets.split(a, b, middle);
    return true;
  }

  private collapse(from: number, to: number): boolean {
    const lists = [this.cells, this.facets, this.points];
    if (lists.some((list) => list.isRequiredAround(from))) return false;
    // Any further common neighbour would pinch the surface.
    const [tips, beyond] = [this.neighbours(from, to), this.neighbours(to)];
    if (this.neighbours(from).some((vertex) => beyond.includes(vertex) && !tips.includes(vertex))) return false;
    const isNeedle = (cell: number): boolean => {
      const [a, b, c] = this.cells.cornersOf(cell);
      return isFlat(this.mesh, a, b, c);
    };
    if (!this.cells.around(from, to).every(isNeedle)) return false;
    for (const list of lists) list.collapse(from, to);
    this.merged++;
    return true;
  }

  /** The other corners of the triangles around a vertex or an edge. */
  private neighbours(a: number, b = a): number[] {
    const corners = this.cells.around(a, b).flatMap((cell) => this.cells.cornersOf(cell));
    return corners.filter((vertex) => vertex !== a && vertex !== b);
  }
}
