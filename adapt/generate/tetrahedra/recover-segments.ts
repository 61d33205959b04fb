import type { Delaunay } from './delaunay.js';
import { type Segments, tooTight } from './segments.js';
import { GHOST } from './store.js';

/** Long edges that run side by side may ask for any number of points. These limits end that within a minute or so. */
const MOST_POINTS = { base: 500_000, perVertex: 20 };
const MOST_CELLS = { base: 8_000_000, perVertex: 150 };

/** Splits segments until each is an edge of the Delaunay mesh. The surface then has a constrained Delaunay mesh. */
export function recoverSegments(delaunay: Delaunay, segments: Segments): void {
  const { mesh, points, cavity } = delaunay;
  const mostPoints = MOST_POINTS.base + MOST_POINTS.perVertex * points.count;
  const mostCells = MOST_CELLS.base + MOST_CELLS.perVertex * points.count;
  let suspects = Array.from({ length: points.count }, (_, vertex) => vertex);
  const roundOf = suspects.map(() => 0);
  for (let round = 1; suspects.length > 0; round++) {
    const missing = missingSegments(delaunay, segments, suspects);
    suspects = [];
    // No insertion brings a missing edge back, and one that it destroys has both its ends on the cavity.
    for (let i = 0; i < missing.length; i += 2) {
      if (points.count > mostPoints || mesh.end > mostCells) throw tooTight(points.at(missing[i]));
      const point = segments.split(missing[i], missing[i + 1], delaunay);
      delaunay.insert(point, Math.max(missing[i], missing[i + 1]));
      roundOf.push(0);
      const suspect = (vertex: number): void => {
        if (vertex === GHOST || roundOf[vertex] === round) return;
        roundOf[vertex] = round;
        suspects.push(vertex);
      };
      suspect(missing[i]);
      suspect(missing[i + 1]);
      for (const cell of cavity.created) for (let k = 0; k < 4; k++) suspect(mesh.vertices[4 * cell + k]);
    }
  }
}

/** Pairs of vertices. Each segment is looked for from its higher end, which is seldom the hub of a fan. */
function missingSegments({ mesh, points }: Delaunay, { links }: Segments, suspects: readonly number[]): number[] {
  const missing: number[] = [];
  const seenFrom = new Int32Array(points.count + 1).fill(-1);
  const { vertices } = mesh;
  for (const vertex of suspects) {
    if (links[vertex].every((other) => other > vertex)) continue;
    for (const cell of mesh.cellsAround(vertex)) {
      for (let i = 4 * cell; i < 4 * cell + 4; i++) seenFrom[vertices[i] - GHOST] = vertex;
    }
    for (const other of links[vertex]) {
      if (other < vertex && seenFrom[other - GHOST] !== vertex) missing.push(vertex, other);
    }
  }
  return missing;
}
