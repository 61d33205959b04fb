import { cellGradients } from '../../framework/fem/gradients.js';
import { simplexRule } from '../../framework/fem/quadrature.js';
import type { Samples } from '../../framework/fem/sampler.js';
import type { SlabSnapshot } from '../../framework/fem/snapshot.js';
import type { Surface } from '../../framework/fem/surface.js';
import type { Coefficients } from './transport-form.js';

/** The inlets of a slab that have no given value, with the velocity and the source on them. */
export interface Walls extends Omit<Coefficients, 'diffusivity'> {
  readonly surface: Surface;
  /** By unknown, the volume that its equation is to stand for. */
  readonly volumes: Float64Array;
  /** Against the outward normal. */
  readonly entering: Samples;
}

/**
 * At an inlet without a value du/dn = 0, so the field there obeys the equation without the flow along the normal. That is
 * an equation on the wall alone, which nothing downstream can disturb. It is tested with SUPG, as the slab's is.
 */
export function addInletEquations(
  { mesh, shape }: SlabSnapshot,
  { surface, volumes, entering, velocity, source, decay }: Walls,
  add: (row: number, column: number, entry: number) => void,
  load: Float64Array,
): void {
  const { size, count, cells, vertices } = surface.sites;
  const { unknowns, normals } = surface;
  const { points } = simplexRule(size - 1, 2);
  const areas = new Float64Array(volumes.length);
  surface.addLoadTo(areas, () => 1);
  const gradients = new Float64Array((size + 1) * size);
  for (let facet = 0, first = 0; facet < count; facet++, first += size) {
    const rows = [...unknowns.subarray(first, first + size)];
    const base = cells[facet] * (size + 1);
    cellGradients(size)(shape, mesh.cells.vertices, base, gradients);
    const rate = decay.values[cells[facet] * decay.stride];
    for (let q = 0, point = first; q < size; q++, point++) {
      const slopes = rows.map((_, i) => {
        const corner = mesh.cells.vertices.indexOf(vertices[first + i], base) - base;
        return velocity.reduce((sum, { values, stride }, k) => {
          const alongWall = values[point * stride] + (k < size - 1 ? entering.values[point] * normals[first + k] : 0);
          return sum + alongWall * gradients[corner * size + k];
        }, 0);
      });
      const crossing = slopes.reduce((sum, slope) => sum + Math.abs(slope), 0);
      for (const [i, row] of rows.entries()) {
        if (volumes[row] === 0) continue;
        const weight = (volumes[row] * surface.areaAt(point, facet)) / (size * areas[row]);
        const test = weight * (points[q * size + i] + slopes[i] / Math.hypot(crossing, rate));
        for (const [j, column] of rows.entries()) add(row, column, test * (slopes[j] + rate * points[q * size + j]));
        load[row] += test * source.values[point * source.stride];
      }
    }
  }
}
