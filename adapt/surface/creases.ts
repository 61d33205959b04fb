import { angleBetween, minus, type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { bendsOf, COPLANAR, kinksOf, plateausOf } from './bends.js';
import { Flatness } from './flatness.js';
import { FAINT_SHARE, LOOSE_END_ANGLE, RidgeFinder } from './ridges.js';
import { addNeighbours, cut, faceOf, fansOf, twinOf, type Web } from './web.js';

/** A bend stands out if it is this many times the others of the simplex beyond it. */
const PROMINENCE = 1.5;
/** Plateaus that meet at less than this are one, and were parted by rounding. */
const ROUNDING_BEND = 1e-4;
/** The tip of a cone holds this many times the Gaussian curvature of any neighbour. */
const TIP_PROMINENCE = 4;

/** Finds from its shape where a mesh is not smooth. Give it the triangles first, then the edges that bound them. */
export class Creases {
  /** Corners inside smooth surfaces. */
  tips: number[] = [];
  private readonly flatness: Flatness;
  /** 1 at each vertex where a smooth surface is bent. */
  private readonly isRound: Uint8Array;

  constructor(
    private readonly mesh: Mesh,
    private readonly angle: number,
    private readonly ignoresFolds = false,
  ) {
    this.flatness = new Flatness(mesh);
    this.isRound = new Uint8Array(mesh.vertexCount);
  }

  /**
   * Cuts a web where it turns by more than the angle, and between flats however little it turns. Returns the sides of
   * the ridges that are fainter than the angle: another mesh of the same shape might not show those.
   */
  cut(web: Web): ReadonlySet<number> {
    const bends = bendsOf(web, this.flatness);
    const { mesh, angle } = this;
    const { angles } = bends;
    for (let side = 0; this.ignoresFolds && side < angles.length; side++)
      if (angles[side] > Math.PI - COPLANAR) angles[side] = bends.sags[side] = bends.isWide[side] = 0;
    if (angles.every((bend) => bend === 0)) return new Set();
    const joined = web.across.slice();
    const isPlateau = plateausOf(web, fansOf(web), angles);
    for (let side = 0; side < angles.length; side++) {
      if (web.across[side] >= 0 && angles[side] > 0 && this.isPlainCrease(web, angles, isPlateau, side)) cut(web, side);
    }
    if (angle === 0) return new Set();
    if (web.size === 2) {
      for (const side of kinksOf(web, bends)) cut(web, side);
      return new Set();
    }
    new RidgeFinder(mesh.coordinates, web, angles, angle).cutRidges();
    // A ridge between two flats needs no help to be found again.
    const isFaint = (side: number): boolean =>
      angles[side] > FAINT_SHARE * angle &&
      angles[side] <= angle &&
      !(isPlateau[(side / 3) | 0] && isPlateau[joined[side]]);
    const faint = new Set([...joined.keys()].filter((side) => web.across[side] < 0 && isFaint(side)));
    const kinks = kinksOf(web, bends);
    if (kinks.length > 0) new RidgeFinder(mesh.coordinates, web, angles, angle).cutAnchored(kinks);
    this.tips = findTips(mesh, web, angle);
    const face = new Int32Array(2);
    for (let side = 0; side < angles.length; side++) {
      if (web.across[side] >= 0 && angles[side] > COPLANAR)
        for (const vertex of faceOf(web, side, face)) this.isRound[vertex] = 1;
    }
    return faint;
  }

  /** What can be told at one side, without tracing a ridge. */
  private isPlainCrease(web: Web, angles: Float64Array, isPlateau: Uint8Array, side: number): boolean {
    const { size, across, vertices } = web;
    const { angle } = this;
    const isSteep = angles[side] > angle;
    const standsOut = (): boolean => {
      const twin = twinOf(web, side);
      const beyond = angles
        .subarray(across[side] * size, (across[side] + 1) * size)
        .filter((_, i) => i !== twin % size);
      return angles[side] > Math.max(FAINT_SHARE * angle, PROMINENCE * Math.max(...beyond));
    };
    if (angle === 0) return true;
    if (isPlateau[(side / size) | 0])
      return isSteep || (isPlateau[across[side]] === 1 && angles[side] > ROUNDING_BEND) || standsOut();
    // The rim of a coarse round hole is as smooth as its wall.
    return (
      size === 2 &&
      isSteep &&
      (!this.isRound[vertices[side ^ 1]] || angles[side] > LOOSE_END_ANGLE * angle || standsOut())
    );
  }
}

/** The vertices inside a web of triangles that no smooth surface passes through: tips of cones, and pinches. */
function findTips({ coordinates: x, vertexCount }: Mesh, web: Web, angle: number): number[] {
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
