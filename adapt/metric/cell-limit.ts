import { InputError } from '../../framework/errors.js';
import { regularVolume } from '../../framework/geometry/determinant.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { tensorDeterminants } from '../../framework/mesh/quality.js';

/** How many unit cells a metric asks for. Densities are averaged geometrically, so one tiny size counts for little. */
export function estimateCellCount(mesh: Mesh, tensors: Float64Array): number {
  const { size, count, vertices } = mesh.cells;
  const roots = tensorDeterminants(mesh.dim, tensors);
  for (let v = 0; v < roots.length; v++) roots[v] = Math.exp(Math.log(roots[v]) / (2 * size));
  const volumes = measuresOf(mesh, mesh.cells);
  let complexity = 0;
  for (let cell = 0; cell < count; cell++) {
    let volume = volumes[cell];
    for (let i = cell * size; i < (cell + 1) * size; i++) volume *= roots[vertices[i]];
    complexity += volume;
  }
  return complexity / regularVolume(mesh.dim);
}

export function cellLimitError(demand: string, limit: number): InputError {
  return new InputError(
    `the sizes ask for ${demand} cells, over the limit of ${limit}; ask for larger sizes, or raise the limit with ` +
      '--max-cells (adapt.maxCells in a case file)',
  );
}
