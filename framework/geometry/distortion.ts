import { form2, form3, tensorKernels } from './tensor.js';

/**
 * Divided by the determinant of the tensor at `m[tensor]`, this is the mean-ratio quality of the simplex at
 * `vertices[at]` to the power of minus its dimension: 1 if it is regular in the tensor, and infinite if it is flat or
 * inverted. That power needs no root.
 */
export type Distortion = (x: Float64Array, vertices: Int32Array, at: number, m: Float64Array, tensor: number) => number;

const distortion2: Distortion = (x, vertices, at, m, tensor) => {
  const o = 2 * vertices[at];
  const a = 2 * vertices[at + 1];
  const b = 2 * vertices[at + 2];
  const a0 = x[a] - x[o];
  const a1 = x[a + 1] - x[o + 1];
  const b0 = x[b] - x[o];
  const b1 = x[b + 1] - x[o + 1];
  const volume = a0 * b1 - a1 * b0;
  if (!(volume > 0)) return Number.POSITIVE_INFINITY;
  const squares = form2(m, tensor, a0, a1) + form2(m, tensor, b0, b1) + form2(m, tensor, b0 - a0, b1 - a1);
  return (squares * squares) / (12 * volume * volume);
};

const distortion3: Distortion = (x, vertices, at, m, tensor) => {
  const o = 3 * vertices[at];
  const a = 3 * vertices[at + 1];
  const b = 3 * vertices[at + 2];
  const c = 3 * vertices[at + 3];
  const a0 = x[a] - x[o];
  const a1 = x[a + 1] - x[o + 1];
  const a2 = x[a + 2] - x[o + 2];
  const b0 = x[b] - x[o];
  const b1 = x[b + 1] - x[o + 1];
  const b2 = x[b + 2] - x[o + 2];
  const c0 = x[c] - x[o];
  const c1 = x[c + 1] - x[o + 1];
  const c2 = x[c + 2] - x[o + 2];
  const volume = a0 * (b1 * c2 - b2 * c1) + a1 * (b2 * c0 - b0 * c2) + a2 * (b0 * c1 - b1 * c0);
  if (!(volume > 0)) return Number.POSITIVE_INFINITY;
  // The six squared edges sum to those of the three vectors that join, doubled, the midpoints of opposite edges.
  // That is the tensor contracted with their second moment.
  const p0 = a0 + b0 - c0;
  const p1 = a1 + b1 - c1;
  const p2 = a2 + b2 - c2;
  const q0 = a0 - b0 + c0;
  const q1 = a1 - b1 + c1;
  const q2 = a2 - b2 + c2;
  const r0 = b0 + c0 - a0;
  const r1 = b1 + c1 - a1;
  const r2 = b2 + c2 - a2;
  const squares =
    m[tensor] * (p0 * p0 + q0 * q0 + r0 * r0) +
    m[tensor + 2] * (p1 * p1 + q1 * q1 + r1 * r1) +
    m[tensor + 5] * (p2 * p2 + q2 * q2 + r2 * r2) +
    2 * m[tensor + 1] * (p0 * p1 + q0 * q1 + r0 * r1) +
    2 * m[tensor + 3] * (p0 * p2 + q0 * q2 + r0 * r2) +
    2 * m[tensor + 4] * (p1 * p2 + q1 * q2 + r1 * r2);
  return (squares * squares * squares) / (432 * volume * volume);
};

const distortion4: Distortion = (x, vertices, at, m, tensor) => {
  const p = 4 * vertices[at];
  const q = 4 * vertices[at + 1];
  const r = 4 * vertices[at + 2];
  const s = 4 * vertices[at + 3];
  const t = 4 * vertices[at + 4];
  // Helmert's contrasts a, b, c, d: they span the simplex, and the ten squared edges are a weighted sum of their squares.
  const a0 = x[q] - x[p];
  const a1 = x[q + 1] - x[p + 1];
  const a2 = x[q + 2] - x[p + 2];
  const a3 = x[q + 3] - x[p + 3];
  const b0 = x[s] - x[r];
  const b1 = x[s + 1] - x[r + 1];
  const b2 = x[s + 2] - x[r + 2];
  const b3 = x[s + 3] - x[r + 3];
  const c0 = x[r] - x[p] + (b0 - a0) / 2;
  const c1 = x[r + 1] - x[p + 1] + (b1 - a1) / 2;
  const c2 = x[r + 2] - x[p + 2] + (b2 - a2) / 2;
  const c3 = x[r + 3] - x[p + 3] + (b3 - a3) / 2;
  const d0 = x[t] - x[p] - (a0 + c0) / 2;
  const d1 = x[t + 1] - x[p + 1] - (a1 + c1) / 2;
  const d2 = x[t + 2] - x[p + 2] - (a2 + c2) / 2;
  const d3 = x[t + 3] - x[p + 3] - (a3 + c3) / 2;
  const volume =
    (a0 * c1 - a1 * c0) * (b2 * d3 - b3 * d2) -
    (a0 * c2 - a2 * c0) * (b1 * d3 - b3 * d1) +
    (a0 * c3 - a3 * c0) * (b1 * d2 - b2 * d1) +
    (a1 * c2 - a2 * c1) * (b0 * d3 - b3 * d0) -
    (a1 * c3 - a3 * c1) * (b0 * d2 - b2 * d0) +
    (a2 * c3 - a3 * c2) * (b0 * d1 - b1 * d0);
  if (!(volume > 0)) return Number.POSITIVE_INFINITY;
  const moment =
    m[tensor] * (a0 * a0 + b0 * b0 + 2 * c0 * c0 + 1.6 * d0 * d0) +
    2 * m[tensor + 1] * (a1 * a0 + b1 * b0 + 2 * c1 * c0 + 1.6 * d1 * d0) +
    m[tensor + 2] * (a1 * a1 + b1 * b1 + 2 * c1 * c1 + 1.6 * d1 * d1) +
    2 * m[tensor + 3] * (a2 * a0 + b2 * b0 + 2 * c2 * c0 + 1.6 * d2 * d0) +
    2 * m[tensor + 4] * (a2 * a1 + b2 * b1 + 2 * c2 * c1 + 1.6 * d2 * d1) +
    m[tensor + 5] * (a2 * a2 + b2 * b2 + 2 * c2 * c2 + 1.6 * d2 * d2) +
    2 * m[tensor + 6] * (a3 * a0 + b3 * b0 + 2 * c3 * c0 + 1.6 * d3 * d0) +
    2 * m[tensor + 7] * (a3 * a1 + b3 * b1 + 2 * c3 * c1 + 1.6 * d3 * d1) +
    2 * m[tensor + 8] * (a3 * a2 + b3 * b2 + 2 * c3 * c2 + 1.6 * d3 * d2) +
    m[tensor + 9] * (a3 * a3 + b3 * b3 + 2 * c3 * c3 + 1.6 * d3 * d3);
  const squares = 2.5 * moment;
  return (squares * squares * squares * squares) / (32000 * volume * volume);
};

const { determinant: determinant3 } = tensorKernels(3);

/** A triangle in space has no sign, so only a flat one is infinitely distorted. */
const surfaceDistortion: Distortion = (x, vertices, at, m, tensor) => {
  const o = 3 * vertices[at];
  const a = 3 * vertices[at + 1];
  const b = 3 * vertices[at + 2];
  const first = form3(m, tensor, x[a] - x[o], x[a + 1] - x[o + 1], x[a + 2] - x[o + 2]);
  const second = form3(m, tensor, x[b] - x[o], x[b + 1] - x[o + 1], x[b + 2] - x[o + 2]);
  const third = form3(m, tensor, x[b] - x[a], x[b + 1] - x[a + 1], x[b + 2] - x[a + 2]);
  const product = first + second - third;
  const area = 4 * first * second - product * product;
  if (!(area > 0)) return Number.POSITIVE_INFINITY;
  const squares = first + second + third;
  return (squares * squares * determinant3(m, tensor)) / (3 * area);
};

/** For simplices of `rank` dimensions in a space of `dim`. */
export function simplexDistortion(dim: number, rank = dim): Distortion {
  return rank < dim ? surfaceDistortion : [distortion2, distortion3, distortion4][dim - 2];
}

export function qualityOfDistortion(distortion: number, dim: number): number {
  return 1 / (dim === 3 ? Math.cbrt(distortion) : Math.sqrt(dim === 2 ? distortion : Math.sqrt(distortion)));
}

/** Length of an edge whose metric varies geometrically between lengths `a` and `b` at its ends. */
export function logarithmicMean(a: number, b: number): number {
  // The quotient loses its digits as a approaches b, where the arithmetic mean is exact to second order.
  return Math.abs(a - b) <= 1e-5 * a ? (a + b) / 2 : (a - b) / Math.log(a / b);
}
