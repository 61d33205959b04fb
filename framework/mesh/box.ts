import { sharedFloats, sharedInts } from '../parallel/shared.js';
import { createMesh, type Mesh } from './mesh.js';
import { createSimplices } from './simplices.js';

export interface Box {
  readonly min: readonly number[];
  readonly max: readonly number[];
  /** Divisions along each axis. */
  readonly cells: readonly number[];
}

export const AXIS_NAMES = 'xyzt';

export function boxSideNames(dim: number): Record<number, string> {
  const names = [...AXIS_NAMES.slice(0, dim)].flatMap((axis) => [`${axis}min`, `${axis}max`]);
  return Object.fromEntries(names.map((name, side) => [side + 1, name]));
}

function permutations(items: number[]): number[][] {
  if (items.length < 2) return [items];
  return items.flatMap((first) => permutations(items.filter((item) => item !== first)).map((rest) => [first, ...rest]));
}

const isOdd = (order: number[]): boolean =>
  order.reduce((inversions, item, i) => inversions + order.slice(i).filter((later) => later < item).length, 0) % 2 ===
  1;

/** The Kuhn triangulation of a box, as region 1, with patches `xmin`, `xmax`, `ymin`, ... numbered from 1. */
export function boxMesh({ min, max, cells: divisions }: Box): Mesh {
  const dim = min.length;
  const axes = min.map((_, axis) => axis);
  const strides = axes.map((axis) => divisions.slice(0, axis).reduce((stride, n) => stride * (n + 1), 1));
  const vertexCount = strides[dim - 1] * (divisions[dim - 1] + 1);
  const paths = permutations(axes).map((order) => ({ order, odd: isOdd(order) }));

  const coordinates = sharedFloats(vertexCount * dim);
  const cells = sharedInts(divisions.reduce((count, n) => count * n, paths.length) * (dim + 1));
  const facets: number[] = [];
  const patches: number[] = [];
  let at = 0;
  for (let corner = 0; corner < vertexCount; corner++) {
    const index = axes.map((axis) => Math.floor(corner / strides[axis]) % (divisions[axis] + 1));
    for (const k of axes) {
      coordinates[corner * dim + k] =
        index[k] === divisions[k] ? max[k] : min[k] + ((max[k] - min[k]) * index[k]) / divisions[k];
    }
    if (axes.some((axis) => index[axis] === divisions[axis])) continue;
    for (const { order, odd } of paths) {
      cells[at] = corner;
      for (let step = 0; step < dim; step++) cells[at + step + 1] = cells[at + step] + strides[order[step]];
      // A path stays on its cube's low side along its last axis, and on the high side once past its first.
      const [first, last] = [order[0], order[dim - 1]];
      if (index[last] === 0) {
        facets.push(...cells.subarray(at, at + dim));
        patches.push(2 * last + 1);
      }
      if (index[first] === divisions[first] - 1) {
        facets.push(...cells.subarray(at + 1, at + dim + 1));
        patches.push(2 * first + 2);
      }
      if (odd) [cells[at], cells[at + 1]] = [cells[at + 1], cells[at]];
      at += dim + 1;
    }
  }
  return createMesh({
    dim,
    coordinates,
    cells: createSimplices(dim + 1, cells, { tags: sharedInts(cells.length / (dim + 1)).fill(1) }),
    facets: createSimplices(dim, facets, { tags: patches, names: boxSideNames(dim) }),
  });
}
