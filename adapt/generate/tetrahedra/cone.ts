import { type Merger, Refill, wallAt } from './refill.js';
import { OPEN, type Tetrahedra } from './store.js';

/** Whether the cell from a face to an apex is good enough to make. */
export type CellTest = (a: number, b: number, c: number, apex: number) => boolean;

export interface Cone {
  /** The cells that must go. */
  readonly seeds: readonly number[];
  readonly apex: number;
  /** All cells of the vertex that goes must be seeds. */
  readonly merger?: Merger;
  readonly accepts: CellTest;
  /** How many cells may go besides the seeds. */
  readonly reach: number;
}

/**
 * Replaces some cells by a cone from one vertex, which covers swaps, collapses and insertions. The cavity grows through
 * open faces until every new cell is accepted. Gives the new cells, or nothing if the mesh stays as it was.
 */
export function replaceByCone(mesh: Tetrahedra, { seeds, apex, merger, accepts, reach }: Cone): number[] | undefined {
  const cells = new Set(seeds);
  for (const cell of cells) {
    for (let side = 4 * cell; side < 4 * cell + 4; side++) {
      const isOpen = mesh.labels[side] === OPEN;
      if (isOpen && cells.has(mesh.twins[side] >> 2)) continue;
      const wall = wallAt(mesh, side, merger);
      if (!wall) continue;
      const { a, b, c } = wall;
      if (a === apex || b === apex || c === apex || accepts(a, b, c, apex)) continue;
      if (!isOpen || cells.size >= seeds.length + reach) return undefined;
      cells.add(mesh.twins[side] >> 2);
    }
  }
  const refill = new Refill(mesh, cells, apex, merger);
  const kept = new Set([apex, merger?.from, ...refill.walls.flatMap(({ a, b, c }) => [a, b, c])]);
  if (!refill.vertices.every((vertex) => kept.has(vertex))) return undefined;
  for (const wall of refill.walls) if (wall.a !== apex && wall.b !== apex && wall.c !== apex) refill.add(wall, apex);
  return refill.commit();
}
