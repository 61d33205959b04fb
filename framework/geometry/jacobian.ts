import { simplexDeterminant } from './determinant.js';

/**
 * The Jacobian of a hexahedron or a prism is a polynomial of degree 2 along each of its twisting directions. Its Bernstein
 * coefficients are means of determinants of three edges, one of each direction: 27 means of 64 for a hexahedron, and 9 of 12
 * for a prism. If all are positive, so is the Jacobian (Branets, sections 3.3.2 and 3.3.3). They ask too much of twisted cells,
 * so a cell that fails is halved until the coefficients, which close in on the values, settle it.
 */
export interface JacobianForm {
  /** For each determinant: the coefficient that it adds to, its weight, then the two corners of each edge. */
  readonly terms: readonly (readonly number[])[];
  /** The coefficients make polynomials of this many each, which are 3 to a direction. */
  readonly width: number;
  readonly count: number;
}

const BITS = [0, 1];
const SQUARE = BITS.flatMap((i) => BITS.map((j) => [i, j]));
const meanOf = (i: number, j: number): number => (i === j ? 1 : 0.5);
const corner = (i: number, j: number, k: number): number => 4 * k + (j ? 3 - i : i);

// biome-ignore format: one edge to a line
export const HEXAHEDRON_JACOBIAN: JacobianForm = {
  width: 27,
  count: 27,
  terms: SQUARE.flatMap(([j0, k0]) => SQUARE.flatMap(([i1, k1]) => SQUARE.map(([i2, j2]) => [
    i1 + i2 + 3 * (j0 + j2) + 9 * (k0 + k1), meanOf(i1, i2) * meanOf(j0, j2) * meanOf(k0, k1),
    corner(0, j0, k0), corner(1, j0, k0),
    corner(i1, 0, k1), corner(i1, 1, k1),
    corner(i2, j2, 0), corner(i2, j2, 1),
  ]))),
};

/** It is linear across the prism, and so is least on one of the three edges between the triangles. */
// biome-ignore format: one edge to a line
export const PRISM_JACOBIAN: JacobianForm = {
  width: 3,
  count: 9,
  terms: [0, 1, 2].flatMap((i) => SQUARE.map(([k0, k1]) => [
    3 * i + k0 + k1, meanOf(k0, k1),
    3 * k0, 3 * k0 + 1,
    3 * k1, 3 * k1 + 2,
    i, i + 3,
  ])),
};

/** Each coefficient is lowered by this share, so that a Jacobian which just touches zero does not pass. */
const ROUNDING = 1e-12;
/** A cell that is still in doubt after so many halvings is as good as flat somewhere. */
const MOST_HALVINGS = 2000;

const determinant = simplexDeterminant(3);
const CORNERS = Int32Array.of(0, 1, 2, 3);
const edges = new Float64Array(12);

/** Whether the Jacobian of a cell with upright corners is positive all through it. Edges may have collapsed to a vertex. */
export function staysPositive({ terms, width, count }: JacobianForm, x: Float64Array, vertices: Int32Array): boolean {
  const coefficients = new Array<number>(count).fill(0);
  for (const term of terms) {
    for (let edge = 1; edge <= 3; edge++) {
      const from = 3 * vertices[term[2 * edge]];
      const to = 3 * vertices[term[2 * edge + 1]];
      for (let k = 0; k < 3; k++) edges[3 * edge + k] = x[to + k] - x[from + k];
    }
    coefficients[term[0]] += term[1] * determinant(edges, CORNERS, 0);
  }
  if (coefficients.every((value) => value > 0)) return true;
  const lowered = coefficients.map((value) => value - ROUNDING * Math.abs(value));
  const pending = Array.from({ length: count / width }, (_, n) => lowered.slice(n * width, (n + 1) * width));
  for (let halvings = 0; pending.length > 0; ) {
    const part = pending.pop() as number[];
    if (part.every((value) => value >= 0)) continue;
    if (part.some((value, i) => value < 0 && isValue(i)) || halvings++ === MOST_HALVINGS) return false;
    pending.push(...halves(part));
  }
  return true;
}

const placeAlong = (index: number, stride: number): number => Math.floor(index / stride) % 3;

/** The coefficients at the corners of a part are the polynomial's values there. */
const isValue = (index: number): boolean => [1, 3, 9].every((stride) => placeAlong(index, stride) !== 1);

/** De Casteljau's halves, across the direction in which the polynomial sags most. */
function halves(part: number[]): number[][] {
  const sagOf = (stride: number): number =>
    Math.max(...part.map((c, i) => (placeAlong(i, stride) === 1 ? part[i - stride] + part[i + stride] - 2 * c : 0)));
  const stride = [1, 3, 9].reduce((best, next) => (sagOf(next) > sagOf(best) ? next : best));
  return [0, 2].map((side) =>
    part.map((_, i) => {
      const place = placeAlong(i, stride);
      const [a, b, c] = [0, 1, 2].map((step) => part[i + (step - place) * stride]);
      return [a, (a + b) / 2, (a + 2 * b + c) / 4, (b + c) / 2, c][side + place];
    }),
  );
}
