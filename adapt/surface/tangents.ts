import {
  across,
  cross,
  dot,
  minus,
  norm,
  plus,
  scaled,
  unit,
  type Vector,
  vectorAt,
} from '../../framework/geometry/vector3.js';
import { STRAIGHT_RATIO } from './bends.js';
import type { Fans, Web } from './web.js';

const ALIKE = 2;

/** What is known of a curve or a surface at a node. */
export interface Jet {
  /** The unit tangent of a curve, or the unit normal of a surface. */
  readonly direction: Vector;
  /** Principal directions, each with the absolute curvature along it. */
  readonly curvatures: readonly (readonly [Vector, number])[];
  /** The greatest curvature times the square of the mesh's typical edge length across it. */
  readonly coarseness: number;
  /** The mean length of the edges, if they are about alike; otherwise zero. */
  readonly spacing: number;
}

export function spacingOf(edges: readonly Vector[]): number {
  const lengths = edges.map(norm);
  const mean = lengths.reduce((a, b) => a + b) / lengths.length;
  return lengths.every((length) => mean < ALIKE * length) ? mean : 0;
}

/** The jet at each node of a web of edges, from the circle through the node and its neighbours. */
export function fitCurves(points: Float64Array, web: Web, { nodes, vertices }: Fans, isPlateau: Uint8Array): Jet[] {
  const chord = (edge: number): Vector =>
    minus(vectorAt(points, nodes[2 * edge + 1]), vectorAt(points, nodes[2 * edge]));
  const curvatureOf = (a: number, b: number): number =>
    a < 0 || b < 0
      ? Number.POSITIVE_INFINITY
      : (2 * norm(cross(unit(chord(a)), unit(chord(b))))) / norm(plus(chord(a), chord(b)));
  const [following, preceding] = [
    (edge: number): number => web.across[2 * edge],
    (edge: number): number => web.across[2 * edge + 1],
  ];

  const jets = new Array<Jet>(vertices.length);
  for (let before = 0; before < web.count; before++) {
    const after = following(before);
    if (after < 0) continue;
    const [a, b] = [chord(before), chord(after)];
    const ratio = norm(a) / norm(b);
    const curvature = curvatureOf(before, after);
    const isStraight = (edge: number, length: number, beyond: number): boolean =>
      isPlateau[edge] === 1 || (length > STRAIGHT_RATIO && curvature < beyond / 2);
    let tangent = plus(scaled(a, 1 / ratio), b, ratio);
    if (isStraight(before, ratio, curvatureOf(after, following(after)))) tangent = a;
    else if (isStraight(after, 1 / ratio, curvatureOf(preceding(before), before))) tangent = b;
    const direction = unit(tangent);
    const coarseness = norm(across(a, direction)) + norm(across(b, direction));
    jets[nodes[2 * after]] = {
      direction,
      curvatures: [[direction, curvature]],
      coarseness,
      spacing: spacingOf([a, b]),
    };
  }
  // An end continues the circle of its neighbour.
  for (let corner = 0; corner < nodes.length; corner++) {
    if (web.across[corner ^ 1] >= 0) continue;
    const along = unit(chord(corner >> 1));
    const inner = web.across[corner] < 0 ? along : jets[nodes[corner ^ 1]].direction;
    const direction = plus(scaled(inner, -1), along, 2 * dot(inner, along));
    const [length, sine] = [norm(chord(corner >> 1)), norm(across(inner, along))];
    jets[nodes[corner]] = {
      direction,
      curvatures: [[direction, (2 * sine) / length]],
      coarseness: 2 * sine * length,
      spacing: length,
    };
  }
  return jets;
}
