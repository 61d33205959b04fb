import { defineKernel } from '../parallel/kernel.js';
import { runRanges } from '../parallel/ranges.js';
import { sharedInts } from '../parallel/shared.js';
import { blankLike, blend, type CellField, type Shares } from './cell-field.js';
import { Locator } from './locate.js';
import { centroidOf, isSurface, type Mesh } from './mesh.js';
import { Overlap } from './overlap.js';
import { verticesOf } from './simplices.js';
import { cellsAcross } from './topology.js';

const CELLS_PER_RANGE = 4096;

interface Job {
  readonly source: Mesh;
  readonly target: Mesh;
  readonly across: Int32Array;
  readonly seeds: Int32Array;
  readonly fields: readonly CellField[];
  readonly results: readonly CellField[];
}

/**
 * The L² projection of cell fields onto another mesh of the same domain: each cell takes the blend of those that it
 * overlaps in its own region. So integrals over regions stay, and no new extreme or label appears. `hosts` has a cell of
 * `source` near each vertex of `target`.
 */
export function projectCellFields(
  source: Mesh,
  fields: readonly CellField[],
  target: Mesh,
  hosts: Int32Array,
): CellField[] {
  if (fields.length === 0) return [];
  const { count } = target.cells;
  const results = fields.map((field) => blankLike(field, count));
  const job = { source, target, across: cellsAcross(source), seeds: seedsOf(source, target, hosts), fields, results };
  runRanges(projectKernel, job, count, CELLS_PER_RANGE);
  return results;
}

/** For each cell of `target`, a cell of its region in `source` that is at or near its centroid. */
function seedsOf(source: Mesh, target: Mesh, hosts: Int32Array): Int32Array {
  const locator = new Locator(source);
  return sharedInts(
    target.cells.tags.map((region, cell) => {
      const centroid = centroidOf(target, target.cells, cell);
      const starts = verticesOf(target.cells, cell).map((vertex) => hosts[vertex]);
      const start = starts.find((host) => source.cells.tags[host] === region) ?? starts[0];
      const found = isSurface(source) ? locator.walk(centroid, 0, start) : locator.locate(centroid, start);
      return nearestInRegion(source, found, region);
    }),
  );
}

/** By steps through facets. A curved border between regions may leave a centroid on its other side. */
function nearestInRegion(mesh: Mesh, start: number, region: number): number {
  const { size, tags } = mesh.cells;
  if (tags[start] === region) return start;
  const across = cellsAcross(mesh);
  const reached = new Set([start]);
  for (const cell of reached) {
    if (tags[cell] === region) return cell;
    for (const next of across.subarray(cell * size, (cell + 1) * size)) if (next >= 0) reached.add(next);
  }
  return Math.max(0, tags.indexOf(region));
}

function project({ source, target, across, seeds, fields, results }: Job, begin: number, end: number): void {
  const overlap = new Overlap(source, target);
  for (let cell = begin; cell < end; cell++) {
    overlap.aimAt(cell);
    const shares = sharesAround(seeds[cell], source, across, overlap);
    for (let f = 0; f < fields.length; f++) blend(fields[f], shares, results[f], cell);
  }
}
const projectKernel = defineKernel(import.meta.url, project);

/** Spreads from `seed` through facets, so it crosses no slit, and stops at other regions and at folds of a surface. */
function sharesAround(seed: number, source: Mesh, across: Int32Array, overlap: Overlap): Shares {
  const { size, tags } = source.cells;
  const shares: Shares = { cells: [], weights: [] };
  const reached = new Set([seed]);
  let facing = 0;
  for (const cell of reached) {
    const share = overlap.shareOf(cell);
    facing ||= Math.sign(overlap.ratio);
    if (share > 0 && share < Infinity && overlap.ratio * facing > 0) {
      shares.cells.push(cell);
      shares.weights.push(share);
    } else if (cell !== seed) continue;
    for (let side = cell * size; side < (cell + 1) * size; side++)
      if (across[side] >= 0 && tags[across[side]] === tags[seed]) reached.add(across[side]);
  }
  return shares.cells.length > 0 ? shares : { cells: [seed], weights: [1] };
}
