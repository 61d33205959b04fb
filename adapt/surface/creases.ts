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
/** A ridge that ends in the open needs this many times the angle, or the bends beside it. Others are accidents of a coarse mesh. */
const LOOSE_END_ANGLE = 1.75;
const LOOSE_END_PROMINENCE = 2.5;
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
  /** Each edge as the lower of its two sides. */
  private readonly ridges = new Set<number>();
  /** By node: the ridges and borders that meet there. */
  private readonly degrees: Int32Array;

  constructor(
    private readonly x: Float64Array,
    private readonly web: Web,
    private readonly bends: Float64Array,
    private readonly angle: number,
  ) {
    this.fans = fansOf(web);
    this.degrees = Int32Array.from(this.fans.isOpen, (isOpen) => 2 * isOpen);
  }

  cutRidges(): void {
    const { web, bends, angle, ridges, degrees } = this;
    for (let side = 0; side < bends.length; side++) {
      if (web.across[side] * 3 > side && bends[side] > angle && !this.isSmooth(side)) this.mark(side, 1);
    }
    const looseEnds = (): number[] => [...ridges].flatMap((side) => this.endsOf(side).filter((node) => degrees[node] === 1));
    // Each loop also visits what it adds, and so follows its ridge.
    for (const step of [(node: number): number => this.trim(node), (node: number): number => this.prolong(node)]) {
      const nodes = looseEnds();
      for (const node of nodes) if (degrees[node] === 1) nodes.push(step(node));
    }
    for (const side of ridges) cut(web, side);
  }

  private mark(side: number, change: 1 | -1): void {
    if (change > 0) this.ridges.add(side);
    else this.ridges.delete(side);
    for (const node of this.endsOf(side)) this.degrees[node] += change;
  }

  /** Drops the last edge of a ridge if it does not stand out. Returns the new end, or -1. */
  private trim(node: number): number {
    const { bends, ridges } = this;
    const [ridge] = this.spokesAt(node).filter((side) => ridges.has(side));
    const beside = this.endsOf(ridge).flatMap((end) => this.spokesAt(end).filter((side) => !ridges.has(side)));
    const across = beside.filter((side) => this.turnBetween(ridge, side) > this.angle);
    const usual = across.reduce((greatest, side) => Math.max(greatest, bends[side]), 0);
    if (bends[ridge] > Math.min(LOOSE_END_ANGLE * this.angle, LOOSE_END_PROMINENCE * usual)) return -1;
    this.mark(ridge, -1);
    return this.farEnd(ridge, node);
  }

  /** Adds the edge along which a ridge goes on more faintly. Returns the new end, or -1. */
  private prolong(node: number): number {
    const { bends, ridges, angle } = this;
    const spokes = this.spokesAt(node);
    const [ridge] = spokes.filter((side) => ridges.has(side));
    const [best, next] = spokes.filter((side) => side !== ridge).sort((a, b) => bends[b] - bends[a]);
    const isClear = bends[best] > Math.max(FAINT_SHARE * angle, LOOSE_END_PROMINENCE * bends[next]);
    if (!isClear || bends[best] > angle || this.turnBetween(ridge, best) > angle) return -1;
    this.mark(best, 1);
    return this.farEnd(best, node);
  }

  private spokesAt(node: number): number[] {
    const { web, fans } = this;
    return [...fans.around.items.subarray(fans.around.offsets[node], fans.around.offsets[node + 1])].flatMap((triangle) => {
      const side = 3 * triangle + ((fans.nodes.indexOf(node, 3 * triangle) + 1) % 3);
      return web.across[side] < 0 ? [] : Math.min(side, twinOf(web, side));
    });
  }

  private farEnd(side: number, node: number): number {
    const [a, b] = this.endsOf(side);
    return a + b - node;
  }

  /** From one edge to another that shares a node with it. */
  private turnBetween(first: number, second: number): number {
    const [node] = this.endsOf(first).filter((end) => this.endsOf(second).includes(end));
    return angleBetween(this.offset(this.farEnd(first, node), node), this.offset(node, this.farEnd(second, node)));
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
