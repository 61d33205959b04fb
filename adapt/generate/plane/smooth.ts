import { withRoom } from '../../../framework/int-list.js';
import { reportProgress } from '../../../framework/progress.js';
import { NONE, next, type Triangulation } from './triangulation.js';

const SWEEPS = 6;
/** In edge lengths: a vertex that would move less stays, and does not wake its neighbours. */
const SETTLED = 0.01;
/** Averaging may lower the worst shape around a vertex down to this, since it evens out the rest. */
const FAIR_SHAPE = 0.7;
/** Vertices of triangles below this shape, which is that of 48° or 84°, search for a better place. */
const GOOD_SHAPE = 0.8;
const POLISHES = 4;
/** In edge lengths: the first and the last step of the search. */
const WIDEST_STEP = 0.16;
const FINEST_STEP = 0.015;
/** Of the squared edges: an area above this is positive whatever the rounding. */
const CLEAR_AREA = 1e-12;
const DIRECTIONS = [0, 1, 2, 3, 4, 5].map((i) => [Math.cos((i * Math.PI) / 3), Math.sin((i * Math.PI) / 3)]);

/** Moves the free vertices and flips edges, first for the mean shape and then for the worst. */
export function smoothTriangles(mesh: Triangulation): void {
  const star = new Star(mesh);
  const awake = new Uint8Array(mesh.vertexCount).fill(1);
  for (let sweep = 0; sweep < SWEEPS + POLISHES; sweep++) {
    reportProgress('sweeps of smoothing', sweep, SWEEPS + POLISHES);
    if (sweep === SWEEPS) awake.fill(1);
    const upset: number[] = [];
    for (let vertex = 0; vertex < mesh.vertexCount; vertex++) {
      if (!awake[vertex] || mesh.carriers[vertex] !== NONE) continue;
      awake[vertex] = 0;
      star.gather(vertex);
      if (!(sweep < SWEEPS ? star.average() : star.search())) continue;
      let edge = mesh.exits[vertex];
      for (let i = 0; i < star.count; i++, edge = mesh.turn(edge)) {
        awake[mesh.target(edge)] = 1;
        upset.push(edge, next(edge));
      }
    }
    mesh.restoreDelaunay(upset);
  }
}

/** The triangles around one vertex. */
class Star {
  count = 0;
  private vertex = 0;
  /** The neighbours in order, with the first one again at the end. */
  private ring: Float64Array = new Float64Array(32);
  private reach = 0;

  constructor(private readonly mesh: Triangulation) {}

  gather(vertex: number): void {
    const { mesh } = this;
    const first = mesh.exits[vertex];
    let edge = first;
    let count = 0;
    let squares = 0;
    do {
      if (2 * count + 4 > this.ring.length) this.ring = withRoom(this.ring, 2 * count + 4);
      const neighbour = mesh.target(edge);
      this.ring[2 * count] = mesh.x[2 * neighbour];
      this.ring[2 * count++ + 1] = mesh.x[2 * neighbour + 1];
      squares += mesh.squaredDistance(vertex, neighbour);
      edge = mesh.turn(edge);
    } while (edge !== first);
    this.ring[2 * count] = this.ring[0];
    this.ring[2 * count + 1] = this.ring[1];
    this.vertex = vertex;
    this.count = count;
    this.reach = Math.sqrt(squares / count);
  }

  /** Moves the vertex to the mean of its neighbours, if that does no harm. */
  average(): boolean {
    const { ring, count, vertex } = this;
    const { x } = this.mesh;
    const px = x[2 * vertex];
    const py = x[2 * vertex + 1];
    let dx = 0;
    let dy = 0;
    for (let i = 0; i < count; i++) {
      dx += (ring[2 * i] - px) / count;
      dy += (ring[2 * i + 1] - py) / count;
    }
    if (Math.sqrt(dx * dx + dy * dy) < SETTLED * this.reach) return false;
    const after = this.worstShape(px + dx, py + dy);
    if (after < FAIR_SHAPE && after <= this.worstShape(px, py)) return false;
    x[2 * vertex] = px + dx;
    x[2 * vertex + 1] = py + dy;
    return true;
  }

  /** Raises the worst shape by a pattern search. */
  search(): boolean {
    const { x } = this.mesh;
    const at = 2 * this.vertex;
    const before = this.worstShape(x[at], x[at + 1]);
    let best = before;
    for (let step = WIDEST_STEP; step > FINEST_STEP && best < GOOD_SHAPE; step /= 2) {
      for (const direction of DIRECTIONS) {
        const px = x[at] + step * this.reach * direction[0];
        const py = x[at + 1] + step * this.reach * direction[1];
        const shape = this.worstShape(px, py);
        if (shape <= best) continue;
        best = shape;
        x[at] = px;
        x[at + 1] = py;
      }
    }
    return best > before;
  }

  /**
   * With the vertex at the point: 1 if all angles are 60°, falling as the smallest shrinks or the largest grows. It is
   * -1 unless every triangle is positive beyond doubt.
   */
  private worstShape(px: number, py: number): number {
    const { ring, count } = this;
    let leastCotangent = 1;
    let mostCotangent = 0;
    for (let i = 0; i < 2 * count; i += 2) {
      const ax = ring[i] - px;
      const ay = ring[i + 1] - py;
      const bx = ring[i + 2] - px;
      const by = ring[i + 3] - py;
      const area = ax * by - ay * bx;
      const aa = ax * ax + ay * ay;
      const bb = bx * bx + by * by;
      if (!(area > CLEAR_AREA * (aa + bb))) return -1;
      const ab = ax * bx + ay * by;
      leastCotangent = Math.min(leastCotangent, Math.min(ab, aa - ab, bb - ab) / area);
      mostCotangent = Math.max(mostCotangent, Math.max(ab, aa - ab, bb - ab) / area);
    }
    const largestAngle = Math.atan2(1, leastCotangent);
    return Math.min(Math.atan2(1, mostCotangent), (Math.PI - largestAngle) / 2) / (Math.PI / 3);
  }
}
