import { orient2d } from 'robust-predicates';
import { boundsOfSimplices } from '../../../framework/geometry/box-tree.js';
import { nearestOnTriangle } from '../../../framework/geometry/nearest-point.js';
import { boundsOf, type Mesh } from '../../../framework/mesh/mesh.js';
import { piecesOf } from '../../../framework/mesh/pieces.js';
import { HOLE, type Interiors } from '../options.js';

/** The side of a cube whose twelve tetrahedra have the volume of regular ones of unit edge. */
const CUBE_SIDE = 2 ** (1 / 6);
/** In sizes: points keep this far from the surface, and from this depth on all their cells are the lattice's own. */
const CLEARANCE = 0.6;
const DEEP = 1.45;
/** In sizes. Until all its points are in, a perfect lattice has ties everywhere, which only exact arithmetic settles. */
const JITTER = 1e-4;
/** A domain that fills less of its box than this is too thin for a lattice to repay the memory. */
const MOST_SITES_PER_TRIANGLE = 2000;

export interface Lattice {
  readonly coordinates: number[];
  readonly isDeep: boolean[];
}

/**
 * The points of a body-centred cubic lattice inside a surface whose triangles are of that `size` or smaller. Their
 * Delaunay cells have dihedral angles of 60° and 90°, so the adapter has only to fit them to the boundary.
 */
export function latticeIn(surface: Mesh, size: number, interiors: Interiors = new Map()): Lattice {
  const lattice: Lattice = { coordinates: [], isDeep: [] };
  const { min, max } = boundsOf(surface);
  const side = CUBE_SIDE * size;
  const counts = min.map((low, k) => Math.ceil((max[k] - low) / side) + 1);
  if (counts[0] * counts[1] * counts[2] > MOST_SITES_PER_TRIANGLE * surface.cells.count) return lattice;
  const shells = shellsOf(surface, interiors);
  let seed = 1;
  const jitter = (): number => {
    seed = (Math.imul(seed, 1103515245) + 12345) | 0;
    return (JITTER * size * seed) / 2 ** 31;
  };
  for (const shift of [-0.25, 0.25]) {
    const grid = new Grid(
      min.map((low, k) => (low + max[k]) / 2 + side * (shift - (counts[k] - 1) / 2)),
      side,
      counts,
    );
    const distances = grid.squaredDistances(surface, DEEP * size);
    for (const [row, crossings] of grid.crossings(surface)) {
      const isSolidAt = walkerAlong(crossings, shells);
      const [y, z] = [grid.coordinate(1, row % counts[1]), grid.coordinate(2, Math.floor(row / counts[1]))];
      for (let i = 0, site = row * counts[0]; i < counts[0]; i++, site++) {
        const x = grid.coordinate(0, i);
        if (!isSolidAt(x) || distances[site] < CLEARANCE ** 2 / DEEP ** 2) continue;
        lattice.coordinates.push(x + jitter(), y + jitter(), z + jitter());
        lattice.isDeep.push(distances[site] === 1);
      }
    }
  }
  return lattice;
}

interface Shell {
  /** Absent where the shell is solid within just if it is not without. */
  readonly isSolid?: boolean;
}

type Crossing = readonly [x: number, triangle: number];

/** By triangle. */
function shellsOf(surface: Mesh, interiors: Interiors): Shell[] {
  const shells = new Array<Shell>(surface.cells.count);
  for (const { cells } of piecesOf(surface).pieces) {
    const known = cells.find((cell) => interiors.has(surface.cells.tags[cell]));
    const shell = known === undefined ? {} : { isSolid: interiors.get(surface.cells.tags[known]) !== HOLE };
    for (const cell of cells) shells[cell] = shell;
  }
  return shells;
}

/** Tells, for ascending x, whether a row with these crossings is in the domain there. */
function walkerAlong(crossings: Crossing[], shells: readonly Shell[]): (x: number) => boolean {
  const ahead = crossings.sort((a, b) => b[0] - a[0]);
  const within: { shell: Shell; isSolid: boolean }[] = [];
  return (x) => {
    while (ahead.length > 0 && ahead[ahead.length - 1][0] < x) {
      const shell = shells[(ahead.pop() as Crossing)[1]];
      const entered = within.findIndex((entry) => entry.shell === shell);
      if (entered >= 0) within.splice(entered, 1);
      else within.push({ shell, isSolid: shell.isSolid ?? !within.at(-1)?.isSolid });
    }
    return within.at(-1)?.isSolid ?? false;
  };
}

/** A cubic grid. Its rows run along x. */
class Grid {
  constructor(
    private readonly origin: readonly number[],
    private readonly side: number,
    private readonly counts: readonly number[],
  ) {}

  coordinate(axis: number, index: number): number {
    return this.origin[axis] + index * this.side;
  }

  /** From each site to the surface, as a share of `reach`, and 1 beyond it. */
  squaredDistances({ coordinates, cells }: Mesh, reach: number): Float32Array {
    const { counts } = this;
    const distances = new Float32Array(counts[0] * counts[1] * counts[2]).fill(1);
    const bounds = boundsOfSimplices(coordinates, cells.vertices, 3);
    const [point, weights] = [new Float64Array(3), new Float64Array(3)];
    for (let triangle = 0; triangle < cells.count; triangle++) {
      const [[i0, i1], [j0, j1], [k0, k1]] = [0, 1, 2].map((axis) => this.span(bounds, triangle, axis, reach));
      for (let k = k0; k <= k1; k++) {
        for (let j = j0; j <= j1; j++) {
          for (let i = i0; i <= i1; i++) {
            point[0] = this.coordinate(0, i);
            point[1] = this.coordinate(1, j);
            point[2] = this.coordinate(2, k);
            const squared =
              nearestOnTriangle(coordinates, cells.vertices, 3 * triangle, point, 0, weights) / (reach * reach);
            const site = (k * counts[1] + j) * counts[0] + i;
            if (squared < distances[site]) distances[site] = squared;
          }
        }
      }
    }
    return distances;
  }

  /** By row. A row through an edge or a vertex counts as passing just beside it, alike for all triangles. */
  crossings({ coordinates: x, cells }: Mesh): Map<number, Crossing[]> {
    const rows = new Map<number, Crossing[]>();
    const bounds = boundsOfSimplices(x, cells.vertices, 3);
    for (let triangle = 0; triangle < cells.count; triangle++) {
      const corners = [0, 1, 2].map((i) => 3 * cells.vertices[3 * triangle + i]);
      const [[j0, j1], [k0, k1]] = [1, 2].map((axis) => this.span(bounds, triangle, axis, this.side / 8));
      for (let k = k0; k <= k1; k++) {
        for (let j = j0; j <= j1; j++) {
          const [y, z] = [this.coordinate(1, j), this.coordinate(2, k)];
          const edges = corners.map((_, i) => [corners[(i + 1) % 3], corners[(i + 2) % 3]]);
          const areas = edges.map(([a, b]) => orient2d(x[a + 1], x[a + 2], x[b + 1], x[b + 2], y, z));
          const signs = edges.map(([a, b], i) => Math.sign(areas[i] || x[b + 2] - x[a + 2] || x[a + 1] - x[b + 1]));
          if (Math.abs(signs[0] + signs[1] + signs[2]) < 3) continue;
          const at =
            corners.reduce((sum, corner, i) => sum + areas[i] * x[corner], 0) / (areas[0] + areas[1] + areas[2]);
          const row = k * this.counts[1] + j;
          rows.set(row, [...(rows.get(row) ?? []), [at, triangle]]);
        }
      }
    }
    return rows;
  }

  /** The first and the last index along an axis within `margin` of a triangle's box. */
  private span(bounds: Float64Array, triangle: number, axis: number, margin: number): [number, number] {
    const [low, high] = [bounds[6 * triangle + axis] - margin, bounds[6 * triangle + 3 + axis] + margin];
    const index = (value: number): number => (value - this.origin[axis]) / this.side;
    return [Math.max(0, Math.ceil(index(low))), Math.min(this.counts[axis] - 1, Math.floor(index(high)))];
  }
}
