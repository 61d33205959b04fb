import type { Block } from '../../framework/io/blocks.js';
import { idealOf } from '../../framework/io/ideal-cells.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { createSimplices } from '../../framework/mesh/simplices.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import type { Elements } from './elements.js';
import { modelledOn } from './targets.js';

/**
 * The simplices at the corners of cells, each to look as in the ideal cell. The cells that are `twisted`, by block, also have
 * their paths, since upright corners do not keep them from inverting in between.
 */
export function cornerElements(
  { dim, vertexCount }: Mesh,
  blocks: readonly Block[],
  twisted: readonly ReadonlySet<number>[] = [],
): Elements {
  const [vertices, kinds, targets]: number[][] = [[], [], []];
  let firstKind = 0;
  for (const [b, block] of blocks.entries()) {
    const { x, corners, paths = [] } = idealOf(block);
    const all = [...corners, ...paths];
    const ideal = { dim, vertexCount: block.size, cells: createSimplices(dim + 1, all.flat()) };
    targets.push(...modelledOn(ideal, Float64Array.from(x)).targets);
    for (let element = 0; element < block.count; element++) {
      for (const [kind, corner] of (twisted[b]?.has(element) ? all : corners).entries()) {
        const simplex = corner.map((i) => block.vertices[element * block.size + i]);
        // Some programs write a prism as a hexahedron with repeated corners.
        if (new Set(simplex).size < simplex.length) continue;
        vertices.push(...simplex);
        kinds.push(firstKind + kind);
      }
    }
    firstKind += all.length;
  }
  return {
    dim,
    vertexCount,
    cells: createSimplices(dim + 1, vertices),
    targets: sharedFloats(targets),
    kinds: sharedInts(kinds),
  };
}
