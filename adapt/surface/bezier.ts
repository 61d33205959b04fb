import {
  angleBetween,
  cross,
  dot,
  minus,
  norm,
  perpendicularPart,
  plus,
  scaled,
  unit,
  type Vector,
  vectorAt,
  ZERO,
} from '../../framework/geometry/vector3.js';
import { cornerOf } from '../../framework/mesh/fans.js';
import type { ReferenceMesh, ReferenceShape } from './reference-shape.js';

/**
 * The curved simplices of one reference mesh. Control points are offsets from a simplex's first node, which keeps their
 * digits far from the origin, and a coordinate that is constant exact.
 */
export interface CurvedSimplices {
  readonly net: ReferenceMesh;
  /**
   * Writes to `tangent` the corners of the flat simplex that touches `simplex` at the barycentric `weights`, and has the
   * same point there.
   */
  linearise(simplex: number, weights: Float64Array, tangent: Float64Array): void;
}

export type ControlLegs = readonly [Vector, Vector, Vector];

export const chordOf = ([first, middle, last]: ControlLegs): Vector => plus(plus(first, middle), last);

/** How far the two inner control points of an arc lie from its chord. */
export function offsetsOf(legs: ControlLegs): [Vector, Vector] {
  const axis = unit(chordOf(legs));
  return [perpendicularPart(legs[0], axis), perpendicularPart(scaled(legs[2], -1), axis)];
}

/** A unit tangent, turned back towards the chord so that it keeps a `share` of its slope. */
const heldBack = (tangent: Vector, chord: Vector, share = 1): Vector =>
  share === 1 ? tangent : unit(plus(scaled(unit(chord), 1 - share), tangent, share));

/** The three legs of the control polygon of the cubic with this chord and these unit tangents: near a circle's arc. */
function legsOf(chord: Vector, start: Vector, end: Vector): ControlLegs {
  const length = norm(chord);
  const leg = (tangent: Vector): Vector =>
    scaled(tangent, (2 * length) / (3 * (1 + Math.max(0, dot(tangent, chord) / length))));
  const [first, last] = [leg(start), leg(end)];
  return [first, minus(minus(chord, first), last), last];
}

/** The chord and the end tangents of the arc that starts at a `corner` of the curves, whichever way that runs. */
function arcFrom({ nodes, points, directions, shares }: ReferenceMesh, corner: number): [Vector, Vector, Vector] {
  const [from, to] = [nodes[corner], nodes[corner ^ 1]];
  const chord = minus(vectorAt(points, to), vectorAt(points, from));
  const tangentAt = (node: number): Vector =>
    heldBack(scaled(vectorAt(directions, node), corner & 1 ? -1 : 1), chord, shares?.[corner >> 1]);
  return [chord, tangentAt(from), tangentAt(to)];
}

export const legsOfEdge = (curves: ReferenceMesh, edge: number): ControlLegs => legsOf(...arcFrom(curves, 2 * edge));

export function legsOfSide({ curves, sheets, rims }: ReferenceShape, side: number): ControlLegs {
  if (rims[side] >= 0) return legsOf(...arcFrom(curves, rims[side]));
  const { nodes, points, directions, shares } = sheets;
  const [from, to] = [1, 2].map((turn) => nodes[cornerOf(3, side, turn)]);
  const chord = minus(vectorAt(points, to), vectorAt(points, from));
  const tangentAt = (node: number): Vector =>
    heldBack(unit(perpendicularPart(chord, vectorAt(directions, node))), chord, shares?.[side]);
  return legsOf(chord, tangentAt(from), tangentAt(to));
}

/** Rational cubic arcs that share their tangents. One that leaves its chord alike at both ends is exactly a circle's. */
export class RationalArcs implements CurvedSimplices {
  constructor(readonly net: ReferenceMesh) {}

  linearise(edge: number, [s, t]: Float64Array, tangent: Float64Array): void {
    const [chord, start, end] = arcFrom(this.net, 2 * edge);
    const length = norm(chord);
    // The weight of the two inner control points, which are length / (3 weight) along the tangents.
    const weight = (1 + Math.max(0, dot(plus(start, end), chord) / length)) / 3;
    const [sum, growth] = [1 + 3 * s * t * (weight - 1), 3 * (s - t) * (weight - 1)];
    for (let k = 0; k < 3; k++) {
      const [second, third] = [(length * start[k]) / 3, weight * chord[k] - (length * end[k]) / 3];
      const point = (3 * s * t * (s * second + t * third) + t * t * t * chord[k]) / sum;
      const rate = 3 * (s * s * second + 2 * s * t * (third - second) + t * t * (chord[k] - third));
      const slope = (rate - point * growth) / sum;
      tangent[k] = point - t * slope;
      tangent[3 + k] = point + s * slope;
    }
  }
}

/** Control points: four along each of the three sides, then two inner ones for each. */
const INNER = 36;
const PATCH_SIZE = INNER + 18;
/** Work stays in one neighbourhood for long, so a few patches serve most requests. */
const KEPT_PATCHES = 1024;

/**
 * Quartic Gregory patches (Walton and Meek). Along each side the tangent plane depends on that side's data alone, so
 * neighbours agree on it. Farin's scheme, which Castro-Díaz and Hecht use, needs three patches to a triangle for that.
 * A patch with a side that is flattened has no use for its normals, and is spanned between its sides alone: as
 * a cone, if two of them are straight.
 */
export class GregoryPatches implements CurvedSimplices {
  readonly net: ReferenceMesh;
  private readonly controls = new Float64Array(KEPT_PATCHES * PATCH_SIZE);
  private readonly owners = new Int32Array(KEPT_PATCHES).fill(-1);
  /** By slot: the corner from which the patch is a cone over its far side, or -1. */
  private readonly apexes = new Int8Array(KEPT_PATCHES);

  constructor(private readonly reference: ReferenceShape) {
    this.net = reference.sheets;
  }

  /** It leaves out the slope of Gregory's blend, which is zero on the sides and small within. */
  linearise(triangle: number, weights: Float64Array, tangent: Float64Array): void {
    const { controls: c } = this;
    const slot = triangle % KEPT_PATCHES;
    if (this.owners[slot] !== triangle) this.build(triangle, slot);
    if (this.apexes[slot] >= 0) {
      this.lineariseCone(slot, weights, tangent);
      return;
    }
    const [u, v, w] = [weights[0], weights[1], weights[2]];
    const [blendU, blendV, blendW] = [v / (v + w) || 0, w / (w + u) || 0, u / (u + v) || 0];
    const [uuu, vvv, www, uvw] = [u * u * u, v * v * v, w * w * w, 6 * u * v * w];
    const [uuv, uvv, vvw] = [3 * u * u * v, 3 * u * v * v, 3 * v * v * w];
    const [vww, wwu, wuu] = [3 * v * w * w, 3 * w * w * u, 3 * w * u * u];
    for (let k = 0, at = slot * PATCH_SIZE; k < 3; k++, at++) {
      const b211 = c[at + INNER + 15] + blendU * (c[at + INNER] - c[at + INNER + 15]);
      const b121 = c[at + INNER + 3] + blendV * (c[at + INNER + 6] - c[at + INNER + 3]);
      const b112 = c[at + INNER + 9] + blendW * (c[at + INNER + 12] - c[at + INNER + 9]);
      // The three points that de Casteljau's algorithm has left before its last step.
      // biome-ignore format: one side of the net to a line
      const nearU =
        uuu * c[at] + uuv * c[at + 3] + uvv * c[at + 6] +
        vvv * c[at + 9] + vvw * b121 + vww * b112 +
        www * c[at + 27] + wwu * c[at + 30] + wuu * c[at + 33] + uvw * b211;
      // biome-ignore format: as above
      const nearV =
        uuu * c[at + 3] + uuv * c[at + 6] + uvv * c[at + 9] +
        vvv * c[at + 12] + vvw * c[at + 15] + vww * c[at + 18] +
        www * c[at + 21] + wwu * b112 + wuu * b211 + uvw * b121;
      // biome-ignore format: as above
      const nearW =
        uuu * c[at + 33] + uuv * b211 + uvv * b121 +
        vvv * c[at + 15] + vvw * c[at + 18] + vww * c[at + 21] +
        www * c[at + 24] + wwu * c[at + 27] + wuu * c[at + 30] + uvw * b112;
      const point = u * nearU + v * nearV + w * nearW;
      tangent[k] = 4 * nearU - 3 * point;
      tangent[3 + k] = 4 * nearV - 3 * point;
      tangent[6 + k] = 4 * nearW - 3 * point;
    }
  }

  private lineariseCone(slot: number, weights: Float64Array, tangent: Float64Array): void {
    const { controls: c } = this;
    const apex = this.apexes[slot];
    const [from, to] = [(apex + 1) % 3, (apex + 2) % 3];
    const t = weights[from] + weights[to] > 0 ? weights[to] / (weights[from] + weights[to]) : 1 / 2;
    const s = 1 - t;
    for (let k = 0, base = slot * PATCH_SIZE; k < 3; k++, base++) {
      const at = base + 12 * from;
      const before = s * s * s * c[at] + 3 * s * t * (s * c[at + 3] + t * c[at + 6]) + t * t * t * c[at + 9];
      const after = s * s * s * c[at + 3] + 3 * s * t * (s * c[at + 6] + t * c[at + 9]) + t * t * t * c[base + 12 * to];
      const point = s * before + t * after;
      tangent[3 * apex + k] = c[base + 12 * apex];
      tangent[3 * from + k] = 4 * before - 3 * point;
      tangent[3 * to + k] = 4 * after - 3 * point;
    }
  }

  private build(triangle: number, slot: number): void {
    const { nodes, points, directions, shares } = this.net;
    const origin = vectorAt(points, nodes[3 * triangle]);
    const corners = [0, 1, 2].map((i) => minus(vectorAt(points, nodes[3 * triangle + i]), origin));
    const normals = [0, 1, 2].map((i) => vectorAt(directions, nodes[3 * triangle + i]));
    const legs = corners.map((_, i) => legsOfSide(this.reference, 3 * triangle + ((i + 2) % 3)));
    const sides = legs.map((ofSide, i) => quarticOf(corners[i], ofSide));
    const isBounded = shares?.subarray(3 * triangle, 3 * triangle + 3).some((share) => share < 1);
    const isStraight = legs.map(([a, b, c]) => angleBetween(a, b) + angleBetween(b, c) < Math.sqrt(Number.EPSILON));
    this.apexes[slot] = isBounded ? isStraight.findIndex((is, i) => is && isStraight[(i + 2) % 3]) : -1;
    const spanned = isBounded ? spannedPoints(corners, legs) : undefined;
    for (const [i, side] of sides.entries()) {
      const flanks = [sides[(i + 2) % 3][3], sides[(i + 1) % 3][1]];
      const inner = spanned
        ? [spanned[i], spanned[(i + 1) % 3]]
        : innerPoints(side, legs[i], flanks, [normals[i], normals[(i + 1) % 3]]);
      for (let j = 0; j < 4; j++) this.controls.set(side[j], slot * PATCH_SIZE + 12 * i + 3 * j);
      for (let j = 0; j < 2; j++) this.controls.set(inner[j], slot * PATCH_SIZE + INNER + 6 * i + 3 * j);
    }
    this.owners[slot] = triangle;
  }
}

/** The five control points of a cubic, raised to degree four. */
function quarticOf(start: Vector, [a, b, c]: readonly Vector[]): Vector[] {
  const [second, third] = [plus(start, a), plus(plus(start, a), b)];
  return [start, plus(start, a, 3 / 4), plus(second, b, 1 / 2), plus(third, c, 1 / 4), plus(third, c)];
}

/** By corner, the inner control point of the cubic between these sides that is exact for quadratics (Farin), as a quartic. */
function spannedPoints(corners: readonly Vector[], legs: readonly ControlLegs[]): Vector[] {
  const flanks = corners.map((corner, i) => plus(minus(legs[i][0], legs[(i + 2) % 3][2]), corner, 2));
  const centre = corners.reduce((sum, corner, i) => plus(plus(sum, flanks[i], 1 / 4), corner, -1 / 6), ZERO);
  return flanks.map((flank) => scaled(plus(flank, centre, 2), 1 / 4));
}

/**
 * The two control points beside a `side`, between the `flanks` that the other sides give. The slope across the side is
 * to be a mix, linear along it, of its tangent and of a quadratic field at right angles to the `normals` of its ends.
 */
function innerPoints(
  side: readonly Vector[],
  legs: readonly Vector[],
  flanks: readonly Vector[],
  normals: readonly Vector[],
): Vector[] {
  const middle = (j: number): Vector => scaled(plus(side[j], side[j + 1]), 1 / 2);
  const [start, end] = [unit(cross(normals[0], legs[0])), unit(cross(normals[1], legs[2]))];
  const inward = [start, unit(plus(start, end)), end];
  const [atStart, atEnd] = [0, 1].map((e) => {
    const slope = minus(flanks[e], middle(3 * e));
    const along = dot(slope, legs[2 * e]) / dot(legs[2 * e], legs[2 * e]) || 0;
    return (j: number): Vector => plus(scaled(legs[j], along), inward[j], dot(slope, inward[2 * e]));
  });
  const mix = (major: Vector, minor: Vector): Vector => plus(plus(ZERO, major, 2 / 3), minor, 1 / 3);
  return [plus(middle(1), mix(atStart(1), atEnd(0))), plus(middle(2), mix(atEnd(1), atStart(2)))];
}
