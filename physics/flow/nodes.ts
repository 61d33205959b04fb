import { layoutOf, patternOf } from '../../framework/fem/layout.js';
import { shareOutFacets } from '../../framework/fem/surface.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { type Pattern, RowBuilder } from '../../framework/linalg/sparse.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { cellsAcross, facetSides, twinSide } from '../../framework/mesh/topology.js';
import { sharedInts } from '../../framework/parallel/shared.js';
import type { FlowOptions } from './options.js';

/**
 * The rows of the flow's equations. First come the mesh's unknowns, each with a velocity and a pressure. The pressure jumps at an
 * interface, so there each further fluid gets an extra node, which has a pressure alone.
 */
export interface Nodes {
  readonly pattern: Pattern;
  /** For each corner of each cell, the node of its pressure. */
  readonly pressures: Int32Array;
  /** For each extra node, the unknown that it lies at. */
  readonly owners: Int32Array;
  /** For each cell, the connected body of fluid that it is in. */
  readonly fluids: Int32Array;
  /** As in a layout: where the pattern joins the velocities of two corners. */
  readonly slots: Int32Array;
}

/** Joins the cells that share a facet, be it across a period, unless that is on an interface. */
function fluidsOf(mesh: Mesh, interfaces: readonly number[]): Int32Array {
  const { size, count } = mesh.cells;
  const across = cellsAcross(mesh);
  const corners = unknownsOf(mesh).glued.cells.vertices;
  const parents = new Int32Array(count).map((_, cell) => cell);
  const rootOf = (cell: number): number => {
    let root = cell;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]];
    return root;
  };
  const join = (a: number, b: number): void => {
    const roots = [rootOf(a), rootOf(b)];
    parents[Math.max(...roots)] = Math.min(...roots);
  };
  const isCut = new Uint8Array(across.length);
  const isOnInterface = new Uint8Array(corners.length);
  for (const side of interfaces.map((facet) => facetSides(mesh)[facet])) {
    isCut[side] = isCut[twinSide(mesh.cells, across, side)] = 1;
    for (let i = side - (side % size), end = i + size; i < end; i++) if (i !== side) isOnInterface[corners[i]] = 1;
  }
  const firstCells = new Int32Array(corners.length).fill(-1);
  for (let corner = 0; corner < corners.length; corner++) {
    const cell = Math.floor(corner / size);
    if (across[corner] >= 0 && !isCut[corner]) join(cell, across[corner]);
    if (isOnInterface[corners[corner]]) continue;
    if (firstCells[corners[corner]] < 0) firstCells[corners[corner]] = cell;
    else if (mesh.periods.length > 0) join(cell, firstCells[corners[corner]]);
  }
  return sharedInts(parents.map((_, cell) => rootOf(cell)));
}

export function nodesOf(mesh: Mesh, { boundaries = [] }: FlowOptions): Nodes {
  const interfaces = shareOutFacets(mesh, boundaries).flatMap((facets, n) =>
    boundaries[n].kind === 'interface' ? facets : [],
  );
  const { size } = mesh.cells;
  const { unknowns, slots } = layoutOf(mesh);
  const plain = patternOf(mesh);
  const fluids = fluidsOf(mesh, interfaces);
  if (interfaces.length === 0) return { pattern: plain, pressures: unknowns, owners: sharedInts(0), fluids, slots };

  const firstFluids = new Int32Array(plain.rows).fill(-1);
  const extras = new Map<string, number>();
  const owners: number[] = [];
  const pressures = sharedInts(unknowns);
  for (const [corner, unknown] of unknowns.entries()) {
    const fluid = fluids[Math.floor(corner / size)];
    if (firstFluids[unknown] < 0) firstFluids[unknown] = fluid;
    if (firstFluids[unknown] === fluid) continue;
    const key = `${unknown} ${fluid}`;
    if (!extras.has(key)) extras.set(key, plain.rows + owners.push(unknown) - 1);
    pressures[corner] = extras.get(key) as number;
  }

  const added = Array.from({ length: plain.rows + owners.length }, (): number[] => []);
  for (const [corner, node] of pressures.entries()) {
    for (let i = corner - (corner % size), end = i + size; node >= plain.rows && i < end; i++) {
      added[node].push(unknowns[i], pressures[i]);
      added[unknowns[i]].push(node);
    }
  }
  const builder = new RowBuilder(added.length);
  for (const [row, columns] of added.entries()) {
    for (let at = plain.offsets[row]; row < plain.rows && at < plain.offsets[row + 1]; at++)
      builder.add(plain.columns[at], 0);
    for (const column of columns) builder.add(column, 0);
    builder.endRow();
  }
  const { rows, offsets, columns } = builder.finish();
  // Extra columns come last in each row, so the others keep their places in it.
  const shifted = slots.map(
    (slot, at) => slot + offsets[unknowns[Math.floor(at / size)]] - plain.offsets[unknowns[Math.floor(at / size)]],
  );
  return {
    pattern: { rows, offsets, columns },
    pressures,
    owners: sharedInts(owners),
    fluids,
    slots: sharedInts(shifted),
  };
}
