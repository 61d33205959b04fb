import type { QuadMesh } from '../../../framework/mesh/quad-mesh.js';
import { type Incidence, incidenceOf } from '../../../framework/mesh/topology.js';
import { sharedFloats } from '../../../framework/parallel/shared.js';
import { reportProgress } from '../../../framework/progress.js';
import { norm } from './curve.js';

const SWEEPS = 6;
/** A move may worsen corners as long as they stay within 45° to 135°, since it evens out the rest. */
const FAIR_SINE = 0.7;
/** In edge lengths: a vertex that would move less stays, and does not wake its neighbours. */
const SETTLED = 0.02;
/** Shares of the way to the mean of the neighbours, tried in turn. */
const STEPS = [1, 0.4];

/** The sine of the angle at `corner` in a polygon; positive where a counter-clockwise one is convex. */
export function cornerSine(x: Float64Array, before: number, corner: number, after: number): number {
  const ux = x[2 * after] - x[2 * corner];
  const uy = x[2 * after + 1] - x[2 * corner + 1];
  const vx = x[2 * before] - x[2 * corner];
  const vy = x[2 * before + 1] - x[2 * corner + 1];
  return (ux * vy - uy * vx) / Math.sqrt((ux * ux + uy * uy) * (vx * vx + vy * vy));
}

/** Moves vertices that are among quadrilaterals of one region towards their neighbours, where no corner suffers much. */
export function smoothQuadrilaterals(mesh: QuadMesh): QuadMesh {
  const { quadrilaterals, vertexCount } = mesh;
  const x = sharedFloats(mesh.coordinates);
  const around = incidenceOf(quadrilaterals, vertexCount);
  const isFixed = new Uint8Array(vertexCount);
  for (const list of [mesh.facets, mesh.points, mesh.triangles])
    for (const vertex of list.vertices) isFixed[vertex] = 1;
  const { vertices, tags } = quadrilaterals;
  for (let i = 0; i < vertices.length; i++) {
    if (tags[i >> 2] !== tags[around.items[around.offsets[vertices[i]]]]) isFixed[vertices[i]] = 1;
  }
  const awake = new Uint8Array(vertexCount).fill(1);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    reportProgress('sweeps of smoothing', sweep, SWEEPS);
    for (let vertex = 0; vertex < vertexCount; vertex++) {
      if (isFixed[vertex] || !awake[vertex]) continue;
      awake[vertex] = 0;
      if (!relax(x, vertices, around, vertex)) continue;
      for (let n = around.offsets[vertex]; n < around.offsets[vertex + 1]; n++) {
        for (let i = 0; i < 4; i++) awake[vertices[4 * around.items[n] + i]] = 1;
      }
    }
  }
  return { ...mesh, coordinates: x };
}

function relax(x: Float64Array, vertices: Int32Array, around: Incidence, vertex: number): boolean {
  const { offsets, items } = around;
  const [px, py] = [x[2 * vertex], x[2 * vertex + 1]];
  const count = offsets[vertex + 1] - offsets[vertex];
  let [dx, dy, reach] = [0, 0, 0];
  for (let n = offsets[vertex]; n < offsets[vertex + 1]; n++) {
    const neighbour = vertices[4 * items[n] + ((vertices.indexOf(vertex, 4 * items[n]) + 1) & 3)];
    dx += (x[2 * neighbour] - px) / count;
    dy += (x[2 * neighbour + 1] - py) / count;
    reach += norm(x[2 * neighbour] - px, x[2 * neighbour + 1] - py) / count;
  }
  if (norm(dx, dy) < SETTLED * reach) return false;
  const least = Math.min(FAIR_SINE, worstSine(x, vertices, around, vertex));
  for (const step of STEPS) {
    x[2 * vertex] = px + step * dx;
    x[2 * vertex + 1] = py + step * dy;
    if (worstSine(x, vertices, around, vertex) > least) return true;
  }
  x[2 * vertex] = px;
  x[2 * vertex + 1] = py;
  return false;
}

function worstSine(x: Float64Array, vertices: Int32Array, { offsets, items }: Incidence, vertex: number): number {
  let worst = 1;
  for (let n = offsets[vertex]; n < offsets[vertex + 1]; n++) {
    for (let i = 0, at = 4 * items[n]; i < 4; i++) {
      worst = Math.min(
        worst,
        cornerSine(x, vertices[at + ((i + 3) & 3)], vertices[at + i], vertices[at + ((i + 1) & 3)]),
      );
    }
  }
  return worst;
}
