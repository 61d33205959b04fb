import type { Block } from '../../framework/io/blocks.js';
import { idealOf } from '../../framework/io/ideal-cells.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { createSimplices } from '../../framework/mesh/simplices.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import type { Elements } from './elements.js';
import { modelledOn } from './targets.js';

/** The simplices at the corners of cells, each to look as in the ideal cell. If all are upright, so is the cell (Branets). */
export function cornerElements({ dim, vertexCount }: Mesh, blocks: readonly Block[]): Elements {
  const [vertices, kinds, targets]: number[][] = [[], [], []];
  let firstKind = 0;
  for (const block of blocks) {
    const { x, corners } = idealOf(block);
    const ideal = { dim, vertexCount: block.size, cells: createSimplices(dim + 1, corners.flat()) };
    targets.push(...modelledOn(ideal, Float64Array.from(x)).targets);
    for (let element = 0; element < block.count; element++) {
      for (const [kind, corner] of corners.entries()) {
        const simplex = corner.map((i) => block.vertices[element * block.size + i]);
        // Some programs write a prism as a hexahedron with repeated corners.
        if (new Set(simplex).size < simplex.length) continue;
        vertices.push(...simplex);
        kinds.push(firstKind + kind);
      }
    }
    firstKind += corners.length;
  }
  return {
    dim,
    vertexCount,
    cells: createSimplices(dim + 1, vertices),
    targets: sharedFloats(targets),
    kinds: sharedInts(kinds),
  };
}
