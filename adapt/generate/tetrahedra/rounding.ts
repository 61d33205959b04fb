import { ComputationError, describePoint } from '../../../framework/errors.js';
import { ExactPoints } from '../../../framework/geometry/exact-points.js';
import { cross, minus, norm, plus, scaled, unit, type Vector, vectorAt } from '../../../framework/geometry/vector3.js';
import { reportProgress } from '../../../framework/progress.js';
import { type CellTest, replaceByCone } from './cone.js';
import type { Tetrahedra } from './store.js';
import { isThick } from './thickness.js';

/** Cells that one repair may replace: first few, so that the mesh stays close to Delaunay, then a whole flat patch. */
const REACHES = [8, 400];
/** Distances of a new vertex from a flat cell, over the size of that cell. */
const LIFTS = [0.3, 0.1, 0.02, 3e-3, 3e-4, 1e-5, 1e-7];
/** One repair may clear the way for another. */
const MOST_SWEEPS = 8;

/**
 * Rounds the points to doubles, and replaces the cells that this turns over or that are flat to within rounding. Faces
 * with labels stay. Gives the rounded points, with any that had to be added inside.
 */
export function roundMesh(mesh: Tetrahedra, exact: ExactPoints): ExactPoints {
  const points = new ExactPoints(exact.coordinates.subarray(0, 3 * exact.count));
  const thick: CellTest = (a, b, c, d) => isThick(points, a, b, c, d);
  const upright: CellTest = (a, b, c, d) => points.orientation(a, b, c, d) > 0;
  const all = Array.from({ length: mesh.end }, (_, cell) => cell);
  const flat = mendAll(mesh, all, thick, (cell) => swap(mesh, cell, thick) || lift(mesh, points, cell, thick));
  const inverted = mendAll(
    mesh,
    flat,
    upright,
    (cell) => swap(mesh, cell, upright) || lift(mesh, points, cell, upright),
  );
  if (inverted.length === 0) return points;
  const place = describePoint(points.at(mesh.vertices[4 * inverted[0]]));
  throw new ComputationError(`The surface is too thin near ${place} for a mesh with coordinates of double precision.`);
}

/** Gives the cells that still fail. */
function mendAll(mesh: Tetrahedra, cells: number[], accepts: CellTest, mend: (cell: number) => boolean): number[] {
  const fails = (cell: number): boolean => {
    const { vertices } = mesh;
    const at = 4 * cell;
    return mesh.isAlive(cell) && !accepts(vertices[at], vertices[at + 1], vertices[at + 2], vertices[at + 3]);
  };
  let failing = cells.filter(fails);
  for (let sweep = 0, before = Number.POSITIVE_INFINITY; sweep < MOST_SWEEPS && failing.length < before; sweep++) {
    before = failing.length;
    for (const [done, cell] of failing.entries()) {
      reportProgress('flat cells mended', done, before);
      if (fails(cell)) mend(cell);
    }
    failing = failing.filter(fails);
  }
  return failing;
}

/** Tries a cone from each vertex that faces the cell, and from its own. */
function swap(mesh: Tetrahedra, cell: number, accepts: CellTest): boolean {
  const twins = [...mesh.twins.subarray(4 * cell, 4 * cell + 4)].filter((twin) => twin >= 0);
  return REACHES.some((reach) =>
    twins.some((twin) => {
      const seeds = [cell, twin >> 2];
      const isOpen = mesh.labels[twin] < 0;
      const apexes = isOpen ? mesh.vertices.slice(twin & ~3, (twin & ~3) + 4) : [];
      return apexes.some((apex) => replaceByCone(mesh, { seeds, apex, accepts, reach }));
    }),
  );
}

/** Tries a cone from a new vertex, on either side of the flat cell. */
function lift(mesh: Tetrahedra, points: ExactPoints, cell: number, accepts: CellTest): boolean {
  const corners = [0, 1, 2, 3].map((i) => vectorAt(points.coordinates, mesh.vertices[4 * cell + i]));
  const offsets = corners.map((corner) => minus(corner, corners[0]));
  const centre = plus(
    corners[0],
    offsets.reduce((sum, offset) => plus(sum, offset)),
    1 / 4,
  );
  const normals = corners.map((corner, i) =>
    cross(minus(corners[(i + 1) % 4], corner), minus(corners[(i + 2) % 4], corner)),
  );
  const widest = normals.reduce((best, normal) => (norm(normal) > norm(best) ? normal : best));
  const step: Vector = scaled(unit(widest), Math.sqrt(norm(widest)));
  const apex = points.add(...centre);
  for (const share of LIFTS.flatMap((lift) => [lift, -lift])) {
    points.move(apex, ...plus(centre, step, share));
    if (replaceByCone(mesh, { seeds: [cell], apex, accepts, reach: REACHES[1] })) return true;
  }
  return false;
}
