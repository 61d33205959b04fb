import { cellGradients } from '../../framework/fem/gradients.js';
import { simplexRule } from '../../framework/fem/quadrature.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import type { Surface } from '../../framework/fem/surface.js';
import { dotOfList } from '../../framework/linalg/vector.js';

/** The sine of the least angle between facets that makes an edge of the domain. */
const EDGE = 0.5;

/** One quadrature point of a facet, as the row of one of its corners sees it. */
export interface WallPoint {
  readonly facet: number;
  readonly point: number;
  readonly corner: number;
  /** The row's weights add up to one, when they are multiplied by its hat function. */
  readonly weight: number;
  /** By corner: the hat function, and its slope along the flow on the wall. */
  readonly hats: Float64Array;
  readonly slopes: readonly number[];
}

/**
 * At an inlet without a value du/dn = 0, so the field there obeys the equation without the flow along the normal. That is
 * an equation on the wall alone, which nothing downstream can disturb. Where inlets meet, both normals drop out.
 */
export function* pointsOnInlets(
  { mesh, shape, timescale }: Snapshot,
  surface: Surface,
  velocityAt: (point: number, facet: number) => number[],
): Generator<WallPoint> {
  const { size, count, cells, vertices } = surface.sites;
  const { unknowns, normals } = surface;
  const { points } = simplexRule(size - 1, 2);
  const inSpace = surface.facets.map((_, facet) => {
    const normal: number[] = [];
    for (let k = 0; k < size; k++) normal.push(timescale && k === size - 1 ? 0 : normals[facet * size + k]);
    return normal;
  });
  const around = new Map<number, { area: number; normals: number[][] }>();
  for (const [at, unknown] of unknowns.entries()) {
    const facet = Math.floor(at / size);
    const known = around.get(unknown) ?? { area: 0, normals: [] };
    for (let q = 0; q < size; q++)
      known.area += (surface.areaAt(facet * size + q, facet) * points[q * size + (at % size)]) / size;
    if (known.normals.every((other) => dotOfList(other, inSpace[facet]) ** 2 < 1 - EDGE ** 2))
      known.normals.push(inSpace[facet]);
    around.set(unknown, known);
  }
  const gradients = new Float64Array((size + 1) * size);
  for (let facet = 0, first = 0; facet < count; facet++, first += size) {
    const [base, normal] = [cells[facet] * (size + 1), inSpace[facet]];
    cellGradients(size)(shape, mesh.cells.vertices, base, gradients);
    const ofCorners = [...vertices.subarray(first, first + size)].map((vertex) =>
      gradients.subarray((mesh.cells.vertices.indexOf(vertex, base) - base) * size),
    );
    for (let point = first; point < first + size; point++) {
      const velocity = velocityAt(point, facet);
      const leaving = dotOfList(velocity, normals.subarray(first));
      const hats = points.subarray((point - first) * size, (point - first + 1) * size);
      const onWall = velocity.map((speed, k) => speed - leaving * normal[k]);
      for (let corner = 0; corner < size; corner++) {
        const { area, normals: others } = around.get(unknowns[first + corner]) ?? { area: 0, normals: [] };
        let flow = onWall;
        for (const other of others.length > 1 ? others : []) {
          const across = other.map((x, k) => x - dotOfList(other, normal) * normal[k]);
          const [squared, speed] = [dotOfList(across, across), dotOfList(flow, across)];
          if (squared > EDGE ** 2) flow = flow.map((x, k) => x - (speed * across[k]) / squared);
        }
        const weight = surface.areaAt(point, facet) / (size * area);
        yield { facet, point, corner, weight, hats, slopes: ofCorners.map((gradient) => dotOfList(flow, gradient)) };
      }
    }
  }
}
