import { simplexRule } from '../../framework/fem/quadrature.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import { type Mesh, pointOf, rankOf } from '../../framework/mesh/mesh.js';
import { verticesOf } from '../../framework/mesh/simplices.js';

/** The L2 distance between a function and its linear interpolant; exact for quadratics. */
export function interpolationError(mesh: Mesh, valueAt: (point: number[]) => number): number {
  const { points, weights } = simplexRule(rankOf(mesh), 5);
  let sum = 0;
  for (const [cell, volume] of measuresOf(mesh, mesh.cells).entries()) {
    const corners = [...verticesOf(mesh.cells, cell)].map((v) => [...pointOf(mesh, v)]);
    for (const [q, weight] of weights.entries()) {
      const blend = (valueOfCorner: (corner: number[]) => number): number =>
        corners.reduce((total, corner, i) => total + points[q * corners.length + i] * valueOfCorner(corner), 0);
      sum += volume * weight * (blend(valueAt) - valueAt(corners[0].map((_, k) => blend((corner) => corner[k])))) ** 2;
    }
  }
  return Math.sqrt(sum);
}
