import { dot, norm, plus, scaled, unit, type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import { areaNormal } from '../../framework/mesh/triangle.js';
import { Quadric, type Stencil, stencilOf } from './quadric.js';
import { type Jet, STRAIGHT_RATIO } from './tangents.js';
import type { Fans, Web } from './web.js';

/** A fit that leaves less than this unexplained shows the surface to be smooth, whatever the lengths of its edges. */
const CLEAN_FIT = 0.05;

/** The jet at one node of a web of triangles. A plateau stays flat up to its edge, so there it gives the normal. */
export function fitSheet(x: Float64Array, web: Web, fans: Fans, isPlateau: Uint8Array, node: number): Jet {
  const triangles = fans.around.items.subarray(fans.around.offsets[node], fans.around.offsets[node + 1]);
  let level: Vector | undefined;
  for (const triangle of triangles) {
    if (!isPlateau[triangle]) continue;
    const [a, b, c] = web.vertices.subarray(3 * triangle, 3 * triangle + 3);
    level = plus(vectorAt(areaNormal(x, a, b, c, new Float64Array(3)), 0), level ?? [0, 0, 0]);
  }
  if (level && triangles.every((triangle) => isPlateau[triangle]))
    return { direction: unit(level), curvatures: [], coarseness: 0 };

  const stencil = stencilOf(x, fans, node);
  const quadric = new Quadric(stencil);
  const straight = fans.isOpen[node] || quadric.misfit < CLEAN_FIT ? [] : longSpokes(stencil);
  const direction = level ? unit(level) : straight.length > 0 ? new Quadric(stencil, straight).normal : quadric.normal;
  const curvatures = principalCurvatures(quadric);
  const sags = stencil.offsets.slice(0, stencil.ringSize).map((offset) => 2 * Math.abs(dot(offset, direction)));
  const [[, major], [, minor]] = curvatures;
  // Edges point all ways, so on average they see the mean of the two curvatures.
  const typical = (sags.reduce((a, b) => a + b) / sags.length) * ((2 * major) / (major + minor) || 1);
  return { direction, curvatures, coarseness: sags.reduce((a, b) => Math.max(a, Math.min(b, typical)), 0) };
}

function longSpokes({ offsets, ringSize }: Stencil): Vector[] {
  const ring = offsets.slice(0, ringSize);
  return ring.filter((spoke) => ring.every((other) => -STRAIGHT_RATIO * dot(other, spoke) < norm(spoke) ** 2));
}

/** The greater first. */
function principalCurvatures({ first, second, form: [xx, xy, yy] }: Quadric): [Vector, number][] {
  const angle = Math.atan2(2 * xy, xx - yy) / 2;
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const spread = Math.hypot((xx - yy) / 2, xy);
  const pairs: [Vector, number][] = [
    [plus(scaled(first, cosine), second, sine), Math.abs((xx + yy) / 2 + spread)],
    [plus(scaled(first, -sine), second, cosine), Math.abs((xx + yy) / 2 - spread)],
  ];
  return xx + yy < 0 ? pairs.reverse() : pairs;
}
