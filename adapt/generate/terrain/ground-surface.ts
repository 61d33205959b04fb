import { createMesh, type Mesh } from '../../../framework/mesh/mesh.js';
import { createSimplices } from '../../../framework/mesh/simplices.js';
import { sharedFloats } from '../../../framework/parallel/shared.js';
import { NONE, triangleOf } from '../plane/triangulation.js';
import type { Ground } from './ground.js';

/** The ground on the map, as triangles that face up. Its rim has the patches of a box's sides. */
export function surfaceOf(ground: Ground): Mesh {
  const { plan, grid, z } = ground;
  const numbers = new Int32Array(plan.vertexCount).fill(NONE);
  const [coordinates, triangles, rim, tags]: number[][] = [[], [], [], []];
  const numberOf = (vertex: number): number => {
    if (numbers[vertex] === NONE) {
      numbers[vertex] = coordinates.length / 3;
      coordinates.push(grid.origin[0] + plan.x[2 * vertex], grid.origin[1] + plan.x[2 * vertex + 1], z[vertex]);
    }
    return numbers[vertex];
  };
  for (let edge = 0; edge < 3 * plan.triangleCount; edge++) {
    if (!ground.has(triangleOf(edge))) continue;
    triangles.push(numberOf(plan.origins[edge]));
    if (plan.curves[edge] === NONE) continue;
    rim.push(numberOf(plan.origins[edge]), numberOf(plan.target(edge)));
    tags.push(plan.curves[edge] + 1);
  }
  return createMesh({
    dim: 3,
    coordinates: sharedFloats(coordinates),
    cells: createSimplices(3, triangles),
    facets: createSimplices(2, rim, { tags }),
  });
}
