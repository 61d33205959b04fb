import { cellGradients } from '../../../framework/fem/gradients.js';
import { leastSquaredSine } from '../../../framework/geometry/dihedral.js';
import { angleBetween, minus, type Vector, vectorAt } from '../../../framework/geometry/vector3.js';
import { smallestAngle } from '../../../framework/mesh/quality.js';
import { createSimplices, verticesOf } from '../../../framework/mesh/simplices.js';
import { verticesAround } from '../../../framework/mesh/topology.js';
import type { Adaptation } from '../../cavity/finish.js';
import { bendsOf } from '../../surface/bends.js';
import { Flatness } from '../../surface/flatness.js';
import { faceOf, weave } from '../../surface/web.js';
import { type Sizer, sizeAt } from './sizer.js';

/** A cell is poor with a dihedral angle under 25°. */
const POOR_SQUARED_SINE = Math.sin((25 * Math.PI) / 180) ** 2;
/** In radians. The cells in a sharper wedge are poor at any size, to about this many rings from its edge. */
const SHARPEST_WEDGE = 0.45;
const WEDGE_RINGS = 3;
/** A poor cell asks for this many times its height, but for a size between these shares of the present one. */
const HEIGHTS_PER_SIZE = 2;
const LEAST_SHARE = 0.2;
const MOST_SHARE = 0.75;
const MOST_ROUNDS = 8;
/** Towards a cusp, finer cells are only worse. Smaller changes than this mean nothing. */
const WORSENING = 0.85;
/** A wide, thin plate would take more cells than anyone wants. This many times those that were asked for, plus some. */
const MOST_GROWTH = 3;
const FREE_CELLS = 150_000;

/**
 * Cells stay poor where the domain is narrower than the size: in thin walls, and between close ridges or corners. Their
 * own heights measure that local feature size, so sizes are brought down to it there, round by round.
 */
export function resolveNarrows(first: Adaptation, sizer: Sizer): Adaptation {
  const mostCells = MOST_GROWTH * first.mesh.cells.count + FREE_CELLS;
  let [best, bestAngle] = [first, smallestAngle(first.mesh)];
  for (let last = first, round = 0; round < MOST_ROUNDS; round++) {
    const { sizes, needed } = sizesForPoorCells(last);
    if (sizes.size === 0) return last;
    const next = last.mesh.cells.count + needed < mostCells && sizer.refine(last, sizes, {}, mostCells);
    if (!next) break;
    last = next;
    const angle = smallestAngle(last.mesh);
    if (angle < WORSENING * bestAngle) break;
    if (angle > bestAngle / WORSENING) [best, bestAngle] = [last, angle];
  }
  return best;
}

/** The sizes for the next round, and about how many cells it would take to go all the way. */
function sizesForPoorCells(adaptation: Adaptation): { sizes: Map<number, number>; needed: number } {
  const { mesh } = adaptation;
  const sizes = new Map<number, number>();
  const gradients = new Float64Array(12);
  let needed = 0;
  let isInWedge: Uint8Array | undefined;
  for (let cell = 0; cell < mesh.cells.count; cell++) {
    if (leastSquaredSine(mesh.coordinates, mesh.cells.vertices, 4 * cell) >= POOR_SQUARED_SINE) continue;
    isInWedge ??= findWedges(adaptation);
    const vertices = verticesOf(mesh.cells, cell);
    if (vertices.some((vertex) => isInWedge?.[vertex])) continue;
    cellGradients(3)(mesh.coordinates, mesh.cells.vertices, 4 * cell, gradients);
    const height = 1 / Math.max(...[0, 3, 6, 9].map((at) => Math.hypot(...gradients.subarray(at, at + 3))));
    needed += (sizeAt(adaptation, vertices[0]) / (HEIGHTS_PER_SIZE * height)) ** 2;
    for (const vertex of vertices) {
      const now = sizeAt(adaptation, vertex);
      const size = Math.max(LEAST_SHARE * now, Math.min(MOST_SHARE * now, HEIGHTS_PER_SIZE * height));
      sizes.set(vertex, Math.min(size, sizes.get(vertex) ?? size));
    }
  }
  return { sizes, needed };
}

/** 1 at the vertices near an edge where the boundary all but folds back on itself, or a corner where ridges do. */
function findWedges({ mesh, geometry }: Adaptation): Uint8Array {
  const { facets, vertexCount } = mesh;
  const web = weave(facets, new Int32Array(facets.count), createSimplices(2), vertexCount);
  const isNear = new Uint8Array(vertexCount);
  const edge = new Int32Array(2);
  for (const [side, bend] of bendsOf(web, new Flatness(mesh)).angles.entries()) {
    if (bend > Math.PI - SHARPEST_WEDGE) for (const vertex of faceOf(web, side, edge)) isNear[vertex] = 1;
  }
  const [lines] = geometry.strata;
  const spokes = new Map<number, Vector[]>();
  for (const [end, vertex] of lines.vertices.entries()) {
    const spoke = minus(vectorAt(mesh.coordinates, lines.vertices[end ^ 1]), vectorAt(mesh.coordinates, vertex));
    const others = spokes.get(vertex) ?? [];
    if (others.some((other) => angleBetween(spoke, other) < SHARPEST_WEDGE)) isNear[vertex] = 1;
    spokes.set(vertex, [...others, spoke]);
  }
  const { offsets, items } = verticesAround(mesh);
  for (let ring = 0; ring < WEDGE_RINGS; ring++) {
    for (const [vertex, wasNear] of isNear.slice().entries()) {
      for (let at = offsets[vertex]; wasNear && at < offsets[vertex + 1]; at++) isNear[items[at]] = 1;
    }
  }
  return isNear;
}
