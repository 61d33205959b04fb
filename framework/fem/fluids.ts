import { DisjointSets } from '../disjoint-sets.js';
import type { Mesh } from '../mesh/mesh.js';
import { cellsAcross, facetSides, twinSide } from '../mesh/topology.js';
import { sharedInts } from '../parallel/shared.js';
import { shareOutFacets } from './surface.js';
import { unknownsOf } from './unknowns.js';

/** The separate bodies of fluid, numbered in the order of their first cells. */
export interface Fluids {
  readonly count: number;
  readonly ofCells: Int32Array;
}

/** Cells are of one body if they hang together through facets, be it across a period, that are on none of these `patches`. */
export function fluidsOf(mesh: Mesh, patches: readonly number[]): Fluids {
  const [parting] = shareOutFacets(mesh, [{ patches }]);
  const { size, count } = mesh.cells;
  const across = cellsAcross(mesh);
  const corners = unknownsOf(mesh).glued.cells.vertices;
  const fluids = new DisjointSets(count);
  const isCut = new Uint8Array(across.length);
  const isOnInterface = new Uint8Array(corners.length);
  for (const side of parting.map((facet) => facetSides(mesh)[facet]).filter((each) => across[each] >= 0)) {
    isCut[side] = isCut[twinSide(mesh.cells, across, side)] = 1;
    for (let i = side - (side % size), end = i + size; i < end; i++) if (i !== side) isOnInterface[corners[i]] = 1;
  }
  const firstCells = new Int32Array(corners.length).fill(-1);
  for (let corner = 0; corner < corners.length; corner++) {
    const cell = Math.floor(corner / size);
    if (across[corner] >= 0 && !isCut[corner]) fluids.join(cell, across[corner]);
    if (isOnInterface[corners[corner]]) continue;
    if (firstCells[corners[corner]] < 0) firstCells[corners[corner]] = cell;
    else if (mesh.periods.length > 0) fluids.join(cell, firstCells[corners[corner]]);
  }
  const ofCells = sharedInts(fluids.lowest());
  let bodies = 0;
  for (let cell = 0; cell < count; cell++) ofCells[cell] = ofCells[cell] === cell ? bodies++ : ofCells[ofCells[cell]];
  return { count: bodies, ofCells };
}
