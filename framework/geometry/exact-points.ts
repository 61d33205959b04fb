import { insphere, orient3d } from 'robust-predicates';
import {
  type DyadicPoint,
  dyadicBetween,
  dyadicDifference,
  dyadicInSphere,
  dyadicOrientation,
  roundDyadic,
  toDyadic,
} from './dyadic.js';

// The product of a determinant's column sums holds all its terms. Each column is off by four roundings of its sum.
/** Three columns, five roundings in each term, and room for the bound's own. */
const ORIENTATION_BOUND = 24 * 2 ** -53;
/** Three columns and one of squares, twelve roundings in each term, and room for the bound's own. */
const SPHERE_BOUND = 40 * 2 ** -53;
/** Times a coordinate, the offset whose rounding outweighs what two doubles miss of that coordinate. */
const RESIDUE_SHARE = 2 ** -48;
/** Below this, products may have underflowed and the bounds do not hold. */
const SMALLEST_FILTERED = 1e-250;

/**
 * A growing list of points in space, with exact predicates. A point is either explicit, three doubles, or implicit: it
 * lies exactly on the segment between two explicit ones (the LNC points of Diazzi et al. 2023).
 */
export class ExactPoints {
  count: number;
  /** Three for each point, rounded for implicit ones. The array is replaced as it grows. */
  coordinates: Float64Array;
  /** What rounding took from each coordinate. */
  private residues: Float64Array;
  /** By point: the ends of its segment, or itself twice. */
  private readonly parents: number[] = [];
  private readonly dyadics: (DyadicPoint | undefined)[] = [];
  private firstImplicit = 2 ** 30;
  private slack = 0;

  constructor(coordinates: ArrayLike<number> = []) {
    this.count = coordinates.length / 3;
    this.coordinates = Float64Array.from(coordinates);
    this.residues = new Float64Array(coordinates.length);
    for (let point = 0; point < this.count; point++) {
      this.parents.push(point, point);
      this.dyadics.push(undefined);
    }
  }

  add(x: number, y: number, z: number): number {
    if (3 * this.count === this.coordinates.length) {
      const [coordinates, residues] = [0, 1].map(() => new Float64Array(6 * this.count + 48));
      coordinates.set(this.coordinates);
      residues.set(this.residues);
      this.coordinates = coordinates;
      this.residues = residues;
    }
    this.move(this.count, x, y, z);
    return this.count++;
  }

  /** Makes a point explicit, at the given place. No implicit point may rest on it. */
  move(point: number, x: number, y: number, z: number): void {
    this.coordinates[3 * point] = x;
    this.coordinates[3 * point + 1] = y;
    this.coordinates[3 * point + 2] = z;
    this.residues[3 * point] = this.residues[3 * point + 1] = this.residues[3 * point + 2] = 0;
    this.parents[2 * point] = this.parents[2 * point + 1] = point;
    this.dyadics[point] = undefined;
  }

  /** Adds the implicit point `a + share * (b - a)`. */
  addBetween(a: number, b: number, share: number): number {
    const exact = dyadicBetween(this.dyadicOf(a), this.dyadicOf(b), share);
    const rounded = roundDyadic(exact);
    const point = this.add(rounded[0], rounded[1], rounded[2]);
    this.residues.set(roundDyadic(dyadicDifference(exact, toDyadic(rounded))), 3 * point);
    this.parents[2 * point] = a;
    this.parents[2 * point + 1] = b;
    this.dyadics[point] = exact;
    this.firstImplicit = Math.min(this.firstImplicit, point);
    for (const value of rounded) this.slack = Math.max(this.slack, RESIDUE_SHARE * Math.abs(value));
    return point;
  }

  at(point: number): Float64Array {
    return this.coordinates.subarray(3 * point, 3 * point + 3);
  }

  /** 1 if the tetrahedron is right-handed, -1 if it is left-handed, 0 if it is flat. */
  orientation(a: number, b: number, c: number, d: number): number {
    if (Math.max(a, b, c, d) >= this.firstImplicit) return this.implicitOrientation(a, b, c, d);
    const x = this.coordinates;
    // biome-ignore format: one point to a group
    const value = orient3d(
      x[3 * a], x[3 * a + 1], x[3 * a + 2],  x[3 * b], x[3 * b + 1], x[3 * b + 2],
      x[3 * c], x[3 * c + 1], x[3 * c + 2],  x[3 * d], x[3 * d + 1], x[3 * d + 2],
    );
    return value < 0 ? 1 : value > 0 ? -1 : 0;
  }

  /**
   * Whether `e` is inside the sphere of the right-handed tetrahedron `a b c d`. Ties are broken as if each point were
   * lifted off the paraboloid, by infinitely more than the one before it, so every set has one Delaunay mesh.
   */
  isInSphere(a: number, b: number, c: number, d: number, e: number): boolean {
    let sign = this.clearlyInSphere(a, b, c, d, e) || this.exactlyInSphere(a, b, c, d, e);
    for (let lifted = this.count; sign === 0; ) {
      lifted = Math.max(a < lifted ? a : e, b < lifted ? b : e, c < lifted ? c : e, d < lifted ? d : e, e);
      if (lifted === e) return false;
      sign = this.orientation(a === lifted ? e : a, b === lifted ? e : b, c === lifted ? e : c, d === lifted ? e : d);
    }
    return sign > 0;
  }

  private exactlyInSphere(a: number, b: number, c: number, d: number, e: number): number {
    if (Math.max(a, b, c, d, e) >= this.firstImplicit)
      return dyadicInSphere([this.dyadicOf(a), this.dyadicOf(b), this.dyadicOf(c), this.dyadicOf(d)], this.dyadicOf(e));
    const x = this.coordinates;
    // biome-ignore format: one point to a group
    const value = insphere(
      x[3 * a], x[3 * a + 1], x[3 * a + 2],  x[3 * b], x[3 * b + 1], x[3 * b + 2],  x[3 * c], x[3 * c + 1], x[3 * c + 2],
      x[3 * d], x[3 * d + 1], x[3 * d + 2],  x[3 * e], x[3 * e + 1], x[3 * e + 2],
    );
    return value > 0 ? 1 : value < 0 ? -1 : 0;
  }

  // biome-ignore format: one point to a line
  private implicitOrientation(a: number, b: number, c: number, d: number): number {
    const { coordinates: x, residues: r, slack } = this;
    const o = 3 * a, i = 3 * b, j = 3 * c, k = 3 * d;
    const bx = x[i] - x[o] + (r[i] - r[o]), by = x[i + 1] - x[o + 1] + (r[i + 1] - r[o + 1]), bz = x[i + 2] - x[o + 2] + (r[i + 2] - r[o + 2]);
    const cx = x[j] - x[o] + (r[j] - r[o]), cy = x[j + 1] - x[o + 1] + (r[j + 1] - r[o + 1]), cz = x[j + 2] - x[o + 2] + (r[j + 2] - r[o + 2]);
    const dx = x[k] - x[o] + (r[k] - r[o]), dy = x[k + 1] - x[o + 1] + (r[k + 1] - r[o + 1]), dz = x[k + 2] - x[o + 2] + (r[k + 2] - r[o + 2]);
    const estimate = bz * (cx * dy - cy * dx) - cz * (bx * dy - by * dx) + dz * (bx * cy - by * cx);
    const width = Math.abs(bx) + Math.abs(cx) + Math.abs(dx) + slack;
    const depth = Math.abs(by) + Math.abs(cy) + Math.abs(dy) + slack;
    const height = Math.abs(bz) + Math.abs(cz) + Math.abs(dz) + slack;
    if (Math.abs(estimate) > ORIENTATION_BOUND * width * depth * height + SMALLEST_FILTERED) return estimate > 0 ? 1 : -1;
    if (this.isPlainlyFlat(a, b, c, d)) return 0;
    return dyadicOrientation(this.dyadicOf(a), [this.dyadicOf(b), this.dyadicOf(c), this.dyadicOf(d)]);
  }

  /** Zero where rounding leaves a doubt. It serves explicit points too: a call of the library boxes fifteen doubles. */
  // biome-ignore format: one point to a line
  private clearlyInSphere(a: number, b: number, c: number, d: number, e: number): number {
    const { coordinates: x, residues: r, slack } = this;
    const o = 3 * e, h = 3 * a, i = 3 * b, j = 3 * c, k = 3 * d;
    const ax = x[h] - x[o] + (r[h] - r[o]), ay = x[h + 1] - x[o + 1] + (r[h + 1] - r[o + 1]), az = x[h + 2] - x[o + 2] + (r[h + 2] - r[o + 2]);
    const bx = x[i] - x[o] + (r[i] - r[o]), by = x[i + 1] - x[o + 1] + (r[i + 1] - r[o + 1]), bz = x[i + 2] - x[o + 2] + (r[i + 2] - r[o + 2]);
    const cx = x[j] - x[o] + (r[j] - r[o]), cy = x[j + 1] - x[o + 1] + (r[j + 1] - r[o + 1]), cz = x[j + 2] - x[o + 2] + (r[j + 2] - r[o + 2]);
    const dx = x[k] - x[o] + (r[k] - r[o]), dy = x[k + 1] - x[o + 1] + (r[k + 1] - r[o + 1]), dz = x[k + 2] - x[o + 2] + (r[k + 2] - r[o + 2]);
    const ab = ax * by - ay * bx, ac = ax * cy - ay * cx, ad = ax * dy - ay * dx;
    const bc = bx * cy - by * cx, bd = bx * dy - by * dx, cd = cx * dy - cy * dx;
    const estimate =
      (ax * ax + ay * ay + az * az) * (bz * cd - cz * bd + dz * bc) -
      (bx * bx + by * by + bz * bz) * (az * cd - cz * ad + dz * ac) +
      (cx * cx + cy * cy + cz * cz) * (az * bd - bz * ad + dz * ab) -
      (dx * dx + dy * dy + dz * dz) * (az * bc - bz * ac + cz * ab);
    const width = Math.abs(ax) + Math.abs(bx) + Math.abs(cx) + Math.abs(dx) + slack;
    const depth = Math.abs(ay) + Math.abs(by) + Math.abs(cy) + Math.abs(dy) + slack;
    const height = Math.abs(az) + Math.abs(bz) + Math.abs(cz) + Math.abs(dz) + slack;
    const magnitude = width * depth * height * (width * width + depth * depth + height * height);
    if (Math.abs(estimate) > SPHERE_BOUND * magnitude + SMALLEST_FILTERED) return estimate > 0 ? 1 : -1;
    return 0;
  }

  /** The common ways to be exactly flat: all rest on one triangle, or on a plane along the axes. */
  private isPlainlyFlat(a: number, b: number, c: number, d: number): boolean {
    const { parents, coordinates: x } = this;
    const first = parents[2 * a];
    let second = first;
    let third = first;
    let isOnTriangle = true;
    let levelAxes = 7;
    for (let i = 1; i < 8; i++) {
      const parent = parents[2 * (i < 2 ? a : i < 4 ? b : i < 6 ? c : d) + (i & 1)];
      if (parent === first || parent === second || parent === third) continue;
      if (second === first) second = parent;
      else if (third === first) third = parent;
      else isOnTriangle = false;
      for (let k = 0; k < 3; k++) if (x[3 * parent + k] !== x[3 * first + k]) levelAxes &= ~(1 << k);
    }
    return isOnTriangle || levelAxes !== 0;
  }

  private dyadicOf(point: number): DyadicPoint {
    this.dyadics[point] ??= toDyadic([...this.at(point)]);
    return this.dyadics[point];
  }
}
