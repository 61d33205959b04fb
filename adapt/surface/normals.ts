import { dot, plus, scaled, unit, type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import { areaNormal } from '../../framework/mesh/triangle.js';
import { Quadric, type Stencil, stencilOf } from './quadric.js';
import { type Jet, spacingOf } from './tangents.js';
import { addNeighbours, type Fans, type Web } from './web.js';

/** An edge may bulge this many times as far as the bends around its node vouch for. On an even mesh it needs 2. */
const MOST_BULGE = 8;
const MOST_REFITS = 3;

/** A web of triangles, with what is known of how it bends. */
export interface Sheet {
  readonly x: Float64Array;
  readonly web: Web;
  readonly fans: Fans;
  readonly isPlateau: Uint8Array;
  readonly sags: Float64Array;
}

/** The jet at one node. A plateau stays flat up to its edge, so there it gives the normal. */
export function fitSheet(sheet: Sheet, node: number): Jet {
  const { x, web, fans, isPlateau } = sheet;
  const triangles = fans.around.items.subarray(fans.around.offsets[node], fans.around.offsets[node + 1]);
  let level: Vector | undefined;
  for (const triangle of triangles) {
    if (!isPlateau[triangle]) continue;
    const [a, b, c] = web.vertices.subarray(3 * triangle, 3 * triangle + 3);
    level = plus(vectorAt(areaNormal(x, a, b, c, new Float64Array(3)), 0), level ?? [0, 0, 0]);
  }
  if (level && triangles.every((triangle) => isPlateau[triangle]))
    return { direction: unit(level), curvatures: [], coarseness: 0, spacing: 0 };

  const stencil = stencilOf(x, fans, node);
  const quadric = new Quadric(stencil);
  // Half a fan has too few bends to speak for itself.
  const witnesses = fans.isOpen[node] ? addNeighbours(fans, 3, node, [node]) : [node];
  const vouched = witnesses.reduce((most, witness) => Math.max(most, greatestSag(sheet, witness)), 0);
  const direction = level ? unit(level) : restrainedNormal(stencil, quadric.normal, MOST_BULGE * vouched);
  const curvatures = principalCurvatures(quadric);
  const ring = stencil.offsets.slice(0, stencil.ringSize);
  const mean = ring.reduce((sum, offset) => sum + 2 * Math.abs(dot(offset, direction)), 0) / ring.length;
  const [[, major], [, minor]] = curvatures;
  // Edges point all ways, so on average they see the mean of the two curvatures.
  return { direction, curvatures, coarseness: mean * ((2 * major) / (major + minor) || 1), spacing: spacingOf(ring) };
}

function greatestSag({ web, fans: { around }, sags }: Sheet, node: number): number {
  let greatest = 0;
  for (let at = around.offsets[node]; at < around.offsets[node + 1]; at++) {
    for (let side = 3 * around.items[at], last = side + 3; side < last; side++) {
      if (web.across[side] >= 0) greatest = Math.max(greatest, sags[side]);
    }
  }
  return greatest;
}

/** The fitted normal, turned to keep straight those edges that would rise over their chords by more than `bulge`. */
function restrainedNormal(stencil: Stencil, fitted: Vector, bulge: number): Vector {
  const ring = stencil.offsets.slice(0, stencil.ringSize);
  const straight: Vector[] = [];
  let normal = fitted;
  for (let refit = 0; refit < MOST_REFITS; refit++) {
    const bulging = ring.filter((spoke) => Math.abs(dot(spoke, normal)) > 4 * bulge && !straight.includes(spoke));
    if (bulging.length === 0) break;
    straight.push(...bulging);
    normal = new Quadric(stencil, straight).normal;
  }
  return normal;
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
