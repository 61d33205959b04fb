import { cellGradients } from '../../framework/fem/gradients.js';
import { simplexRule } from '../../framework/fem/quadrature.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import type { Surface } from '../../framework/fem/surface.js';
import { type Pattern, slotOf } from '../../framework/linalg/sparse.js';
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
  /** The integral of the row's hat function over the wall, which the weight is divided by. */
  readonly area: number;
  /** By corner: the hat function, and its slope along the flow on the wall. */
  readonly hats: Float64Array;
  readonly slopes: readonly number[];
  /** By corner: the product of its gradient along the wall with the row's. Slabs do not use it. */
  readonly stiffness: readonly number[];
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
    const alongWall = ofCorners.map((gradient) => {
      const across = dotOfList(normal, gradient);
      return normal.map((n, k) => gradient[k] - across * n);
    });
    const stiffnesses = alongWall.map((a) => alongWall.map((b) => dotOfList(a, b)));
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
        const slopes = ofCorners.map((gradient) => dotOfList(flow, gradient));
        yield { facet, point, corner, weight, area, hats, slopes, stiffness: stiffnesses[corner] };
      }
    }
  }
}

/** A row whose symmetric part has this share of its terms is upwinded in full. */
const ROUGH = 0.5;

/**
 * The equation on the wall as a matrix on the `pattern`, off its diagonal, for a lumped mass of one. Galerkin's convection C
 * makes no energy where it is skew. So each row is upwinded as far as C + Cᵀ is not zero there: by O(h) on a smooth wall,
 * and in full on a rough one and at the wall's upstream end.
 */
export function wallOperator(
  points: Iterable<WallPoint>,
  { unknowns, sites }: Surface,
  pattern: Pattern,
  diffusivityOf: (facet: number) => number,
  isFixed: (unknown: number) => boolean,
): Float64Array {
  const { rows, offsets, columns } = pattern;
  const [convection, entries] = [0, 1].map(() => new Float64Array(columns.length));
  const [areas, upwindShares] = [0, 1].map(() => new Float64Array(rows));
  for (const { facet, corner, weight, area, hats, slopes, stiffness } of points) {
    const row = unknowns[facet * sites.size + corner];
    areas[row] = area;
    for (const [j, slope] of slopes.entries()) {
      const slot = slotOf(pattern, row, unknowns[facet * sites.size + j]);
      convection[slot] += area * weight * hats[corner] * slope;
      entries[slot] += weight * diffusivityOf(facet) * stiffness[j];
    }
  }
  const onWall = new Set(unknowns);
  for (const row of onWall) {
    let [symmetric, terms] = [0, 0];
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const [own, mirrored] = [convection[at], convection[slotOf(pattern, columns[at], row)]];
      // A positive diagonal, as at the downstream end, takes energy out.
      symmetric += columns[at] === row ? Math.max(0, -own - mirrored) : Math.abs(own + mirrored);
      terms += Math.abs(own) + Math.abs(mirrored);
    }
    if (symmetric > 0 && !isFixed(row)) upwindShares[row] = Math.min(1, symmetric / (ROUGH * terms));
  }
  for (const row of onWall) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const diffusion = Math.max(0, convection[at], convection[slotOf(pattern, columns[at], row)]);
      entries[at] += (convection[at] - Math.max(upwindShares[row], upwindShares[columns[at]]) * diffusion) / areas[row];
    }
  }
  return entries;
}
