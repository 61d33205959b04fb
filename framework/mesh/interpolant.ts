import { sharedFloats } from '../parallel/shared.js';
import { rememberLast } from '../remember.js';
import type { Field } from './field.js';
import { Locator } from './locate.js';
import { measuresOf } from './measure.js';
import { centroidOf, type Mesh, pointOf } from './mesh.js';
import { verticesOf } from './simplices.js';

/** So many cells give a share to about a percent. */
const COVERAGE_SAMPLES = 10_000;

/** The share of the volume of `mesh` that lies within `source`, by the centres of its cells. */
export function coveredShare(source: Mesh, mesh: Mesh): number {
  const locator = new Locator(source);
  const volumes = measuresOf(mesh, mesh.cells);
  const stride = Math.max(1, volumes.length / COVERAGE_SAMPLES);
  let [covered, total] = [0, 0];
  for (let at = 0, found = 0; at < volumes.length; at += stride) {
    const cell = Math.floor(at);
    found = locator.locate(centroidOf(mesh, mesh.cells, cell), found);
    total += volumes[cell];
    if (locator.inside) covered += volumes[cell];
  }
  return covered / total;
}

/** Whether a point is further from its nearest one, at `weights`, than that cell is long. Faceting leaves no such gap. */
function isStray(point: ArrayLike<number>, source: Mesh, cell: number, weights: Float64Array): boolean {
  const corners = Array.from(verticesOf(source.cells, cell), (vertex) => Array.from(pointOf(source, vertex)));
  const distance = (a: number[], b: ArrayLike<number>): number => Math.hypot(...a.map((x, k) => x - b[k]));
  const nearest = corners[0].map((_, k) => corners.reduce((sum, corner, i) => sum + weights[i] * corner[k], 0));
  const gap = distance(nearest, point);
  return corners.every((a) => corners.every((b) => distance(a, b) < gap));
}

/**
 * Linear inside the field's own mesh. A point outside takes its value from a cell nearby, with no extrapolation. `onStray`
 * hears of the first vertex of each mesh that lies more than a cell outside.
 */
export function interpolant(
  source: Mesh,
  { values, components }: Field,
  component: number,
  onStray?: (point: ArrayLike<number>, mesh: Mesh) => void,
): (mesh: Mesh) => Float64Array {
  const locator = new Locator(source);
  const { size, vertices } = source.cells;
  return rememberLast((mesh: Mesh) => {
    const sampled = sharedFloats(mesh.vertexCount);
    if (mesh.coordinates === source.coordinates) {
      for (let vertex = 0; vertex < mesh.vertexCount; vertex++)
        sampled[vertex] = values[vertex * components + component];
      return sampled;
    }
    let stray: ArrayLike<number> | undefined;
    for (let vertex = 0, cell = 0; vertex < mesh.vertexCount; vertex++) {
      const point = pointOf(mesh, vertex);
      cell = locator.locate(point, cell);
      if (onStray && !stray && !locator.inside && isStray(point, source, cell, locator.weights)) stray = point;
      for (let i = 0; i < size; i++) {
        sampled[vertex] += locator.weights[i] * values[vertices[cell * size + i] * components + component];
      }
    }
    if (stray) onStray?.(stray, mesh);
    return sampled;
  });
}
