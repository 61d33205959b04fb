import { form2, form3, form4 } from './tensor.js';

/**
 * The mean-ratio quality of the simplex at `vertices[at]`, to the power of minus its dimension: 1 if it is regular in
 * the tensor at `m[tensor]`, and infinite if it is flat or inverted. That power needs no root.
 */
export type Distortion = (
  x: Float64Array,
  vertices: Int32Array,
  at: number,
  m: Float64Array,
  tensor: number,
  tensorDeterminant: number,
) => number;

const distortion2: Distortion = (x, vertices, at, m, tensor, tensorDeterminant) => {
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
  return (squares * squares) / (12 * tensorDeterminant * volume * volume);
};

const distortion3: Distortion = (x, vertices, at, m, tensor, tensorDeterminant) => {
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
  const squares =
    form3(m, tensor, a0 + b0 - c0, a1 + b1 - c1, a2 + b2 - c2) +
    form3(m, tensor, a0 - b0 + c0, a1 - b1 + c1, a2 - b2 + c2) +
    form3(m, tensor, b0 + c0 - a0, b1 + c1 - a1, b2 + c2 - a2);
  return (squares * squares * squares) / (432 * tensorDeterminant * volume * volume);
};

const distortion4: Distortion = (x, vertices, at, m, tensor, tensorDeterminant) => {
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
  const squares =
    2.5 * (form4(m, tensor, a0, a1, a2, a3) + form4(m, tensor, b0, b1, b2, b3)) +
    5 * form4(m, tensor, c0, c1, c2, c3) +
    4 * form4(m, tensor, d0, d1, d2, d3);
  return (squares * squares * squares * squares) / (32000 * tensorDeterminant * volume * volume);
};

export function simplexDistortion(dim: number): Distortion {
  return [distortion2, distortion3, distortion4][dim - 2];
}

export function qualityOfDistortion(distortion: number, dim: number): number {
  return 1 / (dim === 3 ? Math.cbrt(distortion) : Math.sqrt(dim === 2 ? distortion : Math.sqrt(distortion)));
}

/** Length of an edge whose metric varies geometrically between lengths `a` and `b` at its ends. */
export function logarithmicMean(a: number, b: number): number {
  // The quotient loses its digits as a approaches b, where the arithmetic mean is exact to second order.
  return Math.abs(a - b) <= 1e-5 * a ? (a + b) / 2 : (a - b) / Math.log(a / b);
}
