import { cellGradients } from '../../framework/fem/gradients.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { FlowEquations } from './equations.js';

/** Three components at each node: the mean over its cells, which are of one fluid. On an axis of symmetry it is zero. */
export function vorticityOf({ nodes, options }: FlowEquations, mesh: Mesh, solution: Float64Array): Float64Array {
  const {
    pressures,
    pattern: { rows: count },
  } = nodes;
  const { dim, coordinates, cells } = mesh;
  const { size, vertices } = cells;
  const { glued } = unknownsOf(mesh);
  const corners = glued.cells.vertices;
  const gradientsOf = cellGradients(dim);
  const [gradients, curl] = [new Float64Array(size * dim), new Float64Array(3)];
  const [vorticity, volumes] = [sharedFloats(3 * count), new Float64Array(count)];
  for (let at = 0; at < vertices.length; at += size) {
    const volume = gradientsOf(coordinates, vertices, at, gradients);
    for (let k = dim === 2 ? 2 : 0; k < 3; k++) {
      const p = (k + 1) % 3;
      const q = (k + 2) % 3;
      curl[k] = 0;
      for (let i = 0; i < size; i++) {
        const from = corners[at + i] * size;
        curl[k] += gradients[i * dim + p] * solution[from + q] - gradients[i * dim + q] * solution[from + p];
      }
    }
    for (let i = at; i < at + size; i++) {
      volumes[pressures[i]] += volume;
      for (let k = 0; k < 3; k++) vorticity[3 * pressures[i] + k] += volume * curl[k];
    }
  }
  for (let i = 0; i < vorticity.length; i++) vorticity[i] /= volumes[(i / 3) | 0];
  for (let i = 0; options.isAxisymmetric && i < vertices.length; i++)
    if (coordinates[2 * vertices[i] + 1] <= 0) vorticity[3 * pressures[i] + 2] = 0;
  return vorticity;
}
