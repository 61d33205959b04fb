import { angleBetween, dot, minus, norm, unit, vectorAt } from '../../../framework/geometry/vector3.js';
import type { Mesh } from '../../../framework/mesh/mesh.js';
import { cellsAcross } from '../../../framework/mesh/topology.js';
import { areaNormal } from '../../../framework/mesh/triangle.js';

/** A face counts from this share of the whole area. */
const LEAST_SHARE = 1e-3;
/** A facet of a curved face is about as broad as its neighbours. A flat face is at least this many times broader. */
const DOMINANCE = 4;

/**
 * 1 for each triangle of a flat face: a large set of triangles within `rounding` of one plane, that ends at bends over
 * `ridgeAngle` or at far narrower facets. One triangle alone is flat on any surface. It shares no code with the reconstruction, which it is to judge.
 */
export function findFlatFaces(surface: Mesh, rounding: number, ridgeAngle: number): Uint8Array {
  const { coordinates, cells } = surface;
  const across = cellsAcross(surface);
  const corner = (triangle: number, i: number) => vectorAt(coordinates, cells.vertices[3 * triangle + i]);
  const normals = Array.from({ length: cells.count }, (_, triangle) => {
    const [a, b, c] = cells.vertices.subarray(3 * triangle);
    return vectorAt(areaNormal(coordinates, a, b, c, new Float64Array(3)), 0);
  });

  // Each plane is named after its largest triangle, whose normal is the surest.
  const planes = new Int32Array(cells.count).fill(-1);
  const areas = new Float64Array(cells.count);
  for (const seed of [...normals.keys()].sort((a, b) => norm(normals[b]) - norm(normals[a]))) {
    const [origin, normal] = [corner(seed, 0), unit(normals[seed])];
    for (const open = [seed]; open.length > 0; ) {
      const triangle = open.pop() as number;
      if (triangle < 0 || planes[triangle] >= 0) continue;
      if ([0, 1, 2].some((i) => Math.abs(dot(minus(corner(triangle, i), origin), normal)) > rounding)) continue;
      planes[triangle] = seed;
      areas[seed] += norm(normals[triangle]);
      open.push(...across.subarray(3 * triangle, 3 * triangle + 3));
    }
  }

  const total = areas.reduce((sum, area) => sum + area);
  const [perimeters, innerSides] = [new Float64Array(cells.count), new Int32Array(cells.count)];
  for (const [side, neighbour] of across.entries()) {
    const triangle = Math.floor(side / 3);
    const [a, b] = [1, 2].map((turn) => corner(triangle, (side + turn) % 3));
    if (planes[neighbour] !== planes[triangle]) perimeters[planes[triangle]] += norm(minus(a, b));
    else innerSides[planes[triangle]]++;
  }
  const isFlat = Uint8Array.from(areas, (area, plane) => Number(innerSides[plane] > 0 && area >= LEAST_SHARE * total));
  for (const [side, neighbour] of across.entries()) {
    const [own, other] = [planes[Math.floor(side / 3)], planes[neighbour]];
    if (neighbour < 0 || own === other || angleBetween(normals[own], normals[other]) > ridgeAngle) continue;
    if (areas[own] / perimeters[own] < (DOMINANCE * areas[other]) / perimeters[other]) isFlat[own] = 0;
  }
  return Uint8Array.from(planes, (plane) => isFlat[plane]);
}
