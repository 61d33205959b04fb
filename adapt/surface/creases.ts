import {
  across as acrossAxis,
  angleBetween,
  minus,
  norm,
  unit,
  type Vector,
  vectorAt,
} from '../../framework/geometry/vector3.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { plateausOf } from './bends.js';
import { Quadric, stencilOf } from './quadric.js';
import { addNeighbours, cut, type Fans, fansOf, twinOf, type Web } from './web.js';

/** A bend of this share of the ridge angle is still a crease if it is this many times those beside it. */
const FAINT_SHARE = 0.25;
const PROMINENCE = 1.5;
/** A ridge of one edge that meets no other needs this many times the angle. Others are accidents of a coarse mesh. */
const LONE_RIDGE = 1.5;
/** A fit accounts for a fold if it misses its vertices by less than this share of the triangles' heights. */
const EXPLAINED = 0.2;
/** The tip of a cone holds this many times the Gaussian curvature of any neighbour. */
const TIP_PROMINENCE = 4;

/** Cuts a web of edges or triangles at its corners or ridges: where it turns by more than `angle`, and around plateaus. */
export function cutCreases(mesh: Mesh, web: Web, bends: Float64Array, angle: number): void {
  const { size, across } = web;
  const isPlateau = plateausOf(web, fansOf(web), bends);
  const standsOut = (side: number): boolean => {
    const twin = twinOf(web, side);
    const beside = bends.subarray(across[side] * size, (across[side] + 1) * size).filter((_, i) => i !== twin % size);
    return bends[side] > Math.max(FAINT_SHARE * angle, PROMINENCE * Math.max(...beside));
  };
  for (let side = 0; side < across.length; side++) {
    if (across[side] < 0 || bends[side] === 0) continue;
    const isSteep = bends[side] > angle;
    if (isPlateau[(side / size) | 0] ? isSteep || isPlateau[across[side]] || standsOut(side) : isSteep && size === 2) {
      cut(web, side);
    }
  }
  if (size === 3) new RidgeFinder(mesh.coordinates, web, bends, angle).cutRidges();
}

class RidgeFinder {
  private readonly fans: Fans;

  constructor(
    private readonly x: Float64Array,
    private readonly web: Web,
    private readonly bends: Float64Array,
    private readonly angle: number,
  ) {
    this.fans = fansOf(web);
  }

  cutRidges(): void {
    const { web, bends, angle, fans } = this;
    const ridges = new Set<number>();
    const degrees = Int32Array.from(fans.isOpen, (isOpen) => 2 * isOpen);
    const add = (side: number): void => {
      ridges.add(side);
      for (const node of this.endsOf(side)) degrees[node]++;
    };
    for (let side = 0; side < bends.length; side++) {
      if (web.across[side] * 3 > side && bends[side] > angle && !this.isSmooth(side)) add(side);
    }
    // The loop also visits what it adds, and so follows each fading ridge to its end.
    for (const side of ridges) {
      for (const node of this.endsOf(side)) {
        const next = degrees[node] === 1 ? this.continuation(side, node) : -1;
        if (next >= 0) add(next);
      }
    }
    for (const side of ridges) {
      if (bends[side] > LONE_RIDGE * angle || this.endsOf(side).some((node) => degrees[node] > 1)) cut(web, side);
    }
  }

  private endsOf(side: number): number[] {
    const base = side - (side % 3);
    return [this.fans.nodes[base + ((side + 1) % 3)], this.fans.nodes[base + ((side + 2) % 3)]];
  }

  private offset(from: number, to: number): Vector {
    return minus(vectorAt(this.x, this.fans.vertices[to]), vectorAt(this.x, this.fans.vertices[from]));
  }

  /** Stretched triangles on a smooth surface fold like a paper lantern. A smooth fit then gives those very folds. */
  private isSmooth(side: number): boolean {
    const { fans, angle } = this;
    const ends = this.endsOf(side);
    const wings = [fans.nodes[side], fans.nodes[twinOf(this.web, side)]];
    return ends.some((node, end) => {
      const quadric = new Quadric(stencilOf(this.x, fans, node));
      const [edge, left, right] = [ends[1 - end], ...wings].map((other) => this.offset(node, other));
      const height = Math.min(...[left, right].map((wing) => norm(acrossAxis(wing, unit(edge)))));
      return (
        [edge, left, right].every((offset) => Math.abs(quadric.heightOf(offset)) < EXPLAINED * height) &&
        angleBetween(quadric.normalAt(left), quadric.normalAt(right)) < angle
      );
    });
  }

  /** The side along which a ridge that ends at `node` goes on more faintly, or -1. */
  private continuation(ridge: number, node: number): number {
    const { web, fans, bends, angle } = this;
    const farEnd = (side: number): number => this.endsOf(side).reduce((a, b) => a + b) - node;
    const spokes: number[] = [];
    for (const triangle of fans.around.items.subarray(fans.around.offsets[node], fans.around.offsets[node + 1])) {
      const side = 3 * triangle + ((fans.nodes.indexOf(node, 3 * triangle) + 1) % 3);
      if (web.across[side] >= 0 && farEnd(side) !== farEnd(ridge)) spokes.push(side);
    }
    const [best, next] = spokes.sort((a, b) => bends[b] - bends[a]);
    const isClear = bends[best] > Math.max(FAINT_SHARE * angle, PROMINENCE * bends[next]);
    if (!isClear || bends[best] > angle) return -1;
    return angleBetween(this.offset(farEnd(ridge), node), this.offset(node, farEnd(best))) < angle ? best : -1;
  }
}

/** The vertices inside a web of triangles that no smooth surface passes through: tips of cones, and pinches. */
export function findTips({ coordinates: x, vertexCount }: Mesh, web: Web, angle: number): number[] {
  const fans = fansOf(web);
  const { nodes, vertices, isOpen } = fans;
  const defects = new Float64Array(vertices.length).fill(2 * Math.PI);
  for (let corner = 0; corner < nodes.length; corner++) {
    const base = corner - (corner % 3);
    const spoke = (turn: number): Vector =>
      minus(vectorAt(x, web.vertices[base + ((corner + turn) % 3)]), vectorAt(x, web.vertices[corner]));
    defects[nodes[corner]] -= angleBetween(spoke(1), spoke(2));
  }
  const fanCounts = new Int32Array(vertexCount);
  for (const vertex of vertices) fanCounts[vertex]++;
  // The defect of a cone whose profile turns by the ridge angle.
  const least = 2 * Math.PI * (1 - Math.cos(angle / 2));
  const isTip = (node: number): boolean =>
    defects[node] > least &&
    addNeighbours(fans, 3, node, []).every((other) => isOpen[other] || TIP_PROMINENCE * defects[other] < defects[node]);
  return Array.from(vertices.filter((vertex, node) => !isOpen[node] && (fanCounts[vertex] > 1 || isTip(node))));
}
