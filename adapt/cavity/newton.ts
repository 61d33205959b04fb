import { form2, form3, form4 } from '../../framework/geometry/tensor.js';

/**
 * Adds one term of the energy to the Newton system for the position of a vertex: `system` holds the packed Hessian and
 * then the gradient. `slope` and `curvature` are the term's derivatives by the logarithm of what it measures, and the
 * Hessian keeps only its positive parts.
 */
export interface NewtonKernels {
  /** For the distortion of the simplex at `vertices[at]`, whose first vertex moves. */
  readonly addCell: CellTerm;
  /** For the squared length of the edge from `a`, which moves, to `b`. */
  readonly addEdge: EdgeTerm;
}

type CellTerm = (
  system: Float64Array,
  x: Float64Array,
  vertices: Int32Array,
  at: number,
  m: Float64Array,
  tensor: number,
  weights: Float64Array,
) => void;
type EdgeTerm = (
  system: Float64Array,
  x: Float64Array,
  a: number,
  b: number,
  m: Float64Array,
  tensor: number,
  weights: Float64Array,
) => void;

function add2(
  s: Float64Array,
  m: Float64Array,
  t: number,
  w: Float64Array,
  spring: number,
  x: number,
  y: number,
): void {
  s[0] += w[1] * x * x + spring * m[t];
  s[1] += w[1] * y * x + spring * m[t + 1];
  s[2] += w[1] * y * y + spring * m[t + 2];
  s[3] += w[0] * x;
  s[4] += w[0] * y;
}

function add3(
  s: Float64Array,
  m: Float64Array,
  t: number,
  w: Float64Array,
  spring: number,
  x: number,
  y: number,
  z: number,
): void {
  const slope = w[0];
  const curvature = w[1];
  s[0] += curvature * x * x + spring * m[t];
  s[1] += curvature * y * x + spring * m[t + 1];
  s[2] += curvature * y * y + spring * m[t + 2];
  s[3] += curvature * z * x + spring * m[t + 3];
  s[4] += curvature * z * y + spring * m[t + 4];
  s[5] += curvature * z * z + spring * m[t + 5];
  s[6] += slope * x;
  s[7] += slope * y;
  s[8] += slope * z;
}

const direction = new Float64Array(4);

function add4(s: Float64Array, m: Float64Array, t: number, w: Float64Array, spring: number): void {
  const slope = w[0];
  const curvature = w[1];
  const x = direction[0];
  const y = direction[1];
  const z = direction[2];
  const u = direction[3];
  s[0] += curvature * x * x + spring * m[t];
  s[1] += curvature * y * x + spring * m[t + 1];
  s[2] += curvature * y * y + spring * m[t + 2];
  s[3] += curvature * z * x + spring * m[t + 3];
  s[4] += curvature * z * y + spring * m[t + 4];
  s[5] += curvature * z * z + spring * m[t + 5];
  s[6] += curvature * u * x + spring * m[t + 6];
  s[7] += curvature * u * y + spring * m[t + 7];
  s[8] += curvature * u * z + spring * m[t + 8];
  s[9] += curvature * u * u + spring * m[t + 9];
  s[10] += slope * x;
  s[11] += slope * y;
  s[12] += slope * z;
  s[13] += slope * u;
}

/** Sets `direction` to `scale` times the tensor applied to a vector. */
function apply4(m: Float64Array, t: number, scale: number, x: number, y: number, z: number, u: number): void {
  direction[0] = scale * (m[t] * x + m[t + 1] * y + m[t + 3] * z + m[t + 6] * u);
  direction[1] = scale * (m[t + 1] * x + m[t + 2] * y + m[t + 4] * z + m[t + 7] * u);
  direction[2] = scale * (m[t + 3] * x + m[t + 4] * y + m[t + 5] * z + m[t + 8] * u);
  direction[3] = scale * (m[t + 6] * x + m[t + 7] * y + m[t + 8] * z + m[t + 9] * u);
}

// In each cell term a, b, c span the opposite facet, n is its normal and r leads from its centroid to the moving vertex.
// The distortion is S^dim / V², where the sum S of squared edges is that of the facet's, scaled, plus dim |r|².

const plane: NewtonKernels = {
  addCell(system, x, vertices, at, m, t, weights) {
    const p = 2 * vertices[at];
    const o = 2 * vertices[at + 1];
    const a0 = x[2 * vertices[at + 2]] - x[o];
    const a1 = x[2 * vertices[at + 2] + 1] - x[o + 1];
    const r0 = x[p] - x[o] - a0 / 2;
    const r1 = x[p + 1] - x[o + 1] - a1 / 2;
    const spring = 8 / (1.5 * form2(m, t, a0, a1) + 2 * form2(m, t, r0, r1));
    const lift = 2 / (a0 * r1 - a1 * r0);
    const g0 = spring * (m[t] * r0 + m[t + 1] * r1) + lift * a1;
    const g1 = spring * (m[t + 1] * r0 + m[t + 2] * r1) - lift * a0;
    add2(system, m, t, weights, weights[0] * spring, g0, g1);
  },
  addEdge(system, x, a, b, m, t, weights) {
    const r0 = x[2 * a] - x[2 * b];
    const r1 = x[2 * a + 1] - x[2 * b + 1];
    const scale = 2 / form2(m, t, r0, r1);
    add2(system, m, t, weights, 0, scale * (m[t] * r0 + m[t + 1] * r1), scale * (m[t + 1] * r0 + m[t + 2] * r1));
  },
};

const space: NewtonKernels = {
  addCell(system, x, vertices, at, m, t, weights) {
    const p = 3 * vertices[at];
    const o = 3 * vertices[at + 1];
    const a = 3 * vertices[at + 2];
    const b = 3 * vertices[at + 3];
    const a0 = x[a] - x[o];
    const a1 = x[a + 1] - x[o + 1];
    const a2 = x[a + 2] - x[o + 2];
    const b0 = x[b] - x[o] - a0 / 2;
    const b1 = x[b + 1] - x[o + 1] - a1 / 2;
    const b2 = x[b + 2] - x[o + 2] - a2 / 2;
    const r0 = x[p] - x[o] - a0 / 2 - b0 * THIRD;
    const r1 = x[p + 1] - x[o + 1] - a1 / 2 - b1 * THIRD;
    const r2 = x[p + 2] - x[o + 2] - a2 / 2 - b2 * THIRD;
    const n0 = a1 * b2 - a2 * b1;
    const n1 = a2 * b0 - a0 * b2;
    const n2 = a0 * b1 - a1 * b0;
    const m0 = m[t] * r0 + m[t + 1] * r1 + m[t + 3] * r2;
    const m1 = m[t + 1] * r0 + m[t + 2] * r1 + m[t + 4] * r2;
    const m2 = m[t + 3] * r0 + m[t + 4] * r1 + m[t + 5] * r2;
    const spring =
      18 / (2 * form3(m, t, a0, a1, a2) + 8 * THIRD * form3(m, t, b0, b1, b2) + 3 * (m0 * r0 + m1 * r1 + m2 * r2));
    const lift = 2 / (n0 * r0 + n1 * r1 + n2 * r2);
    add3(
      system,
      m,
      t,
      weights,
      weights[0] * spring,
      spring * m0 - lift * n0,
      spring * m1 - lift * n1,
      spring * m2 - lift * n2,
    );
  },
  addEdge(system, x, a, b, m, t, weights) {
    const r0 = x[3 * a] - x[3 * b];
    const r1 = x[3 * a + 1] - x[3 * b + 1];
    const r2 = x[3 * a + 2] - x[3 * b + 2];
    const m0 = m[t] * r0 + m[t + 1] * r1 + m[t + 3] * r2;
    const m1 = m[t + 1] * r0 + m[t + 2] * r1 + m[t + 4] * r2;
    const m2 = m[t + 3] * r0 + m[t + 4] * r1 + m[t + 5] * r2;
    const scale = 2 / (m0 * r0 + m1 * r1 + m2 * r2);
    add3(system, m, t, weights, 0, scale * m0, scale * m1, scale * m2);
  },
};

/** For a triangle in space, the square of the area is `aa * rr - ar * ar`, in products under the metric. */
const surface: NewtonKernels = {
  addCell(system, x, vertices, at, m, t, weights) {
    const p = 3 * vertices[at];
    const o = 3 * vertices[at + 1];
    const a = 3 * vertices[at + 2];
    const a0 = x[a] - x[o];
    const a1 = x[a + 1] - x[o + 1];
    const a2 = x[a + 2] - x[o + 2];
    const r0 = x[p] - x[o] - a0 / 2;
    const r1 = x[p + 1] - x[o + 1] - a1 / 2;
    const r2 = x[p + 2] - x[o + 2] - a2 / 2;
    const aa = form3(m, t, a0, a1, a2);
    const rr = form3(m, t, r0, r1, r2);
    const ar = (form3(m, t, a0 + r0, a1 + r1, a2 + r2) - aa - rr) / 2;
    const spring = 8 / (1.5 * aa + 2 * rr);
    const lift = 2 / (aa * rr - ar * ar);
    const g0 = (spring - lift * aa) * r0 + lift * ar * a0;
    const g1 = (spring - lift * aa) * r1 + lift * ar * a1;
    const g2 = (spring - lift * aa) * r2 + lift * ar * a2;
    const m0 = m[t] * g0 + m[t + 1] * g1 + m[t + 3] * g2;
    const m1 = m[t + 1] * g0 + m[t + 2] * g1 + m[t + 4] * g2;
    const m2 = m[t + 3] * g0 + m[t + 4] * g1 + m[t + 5] * g2;
    add3(system, m, t, weights, weights[0] * spring, m0, m1, m2);
  },
  addEdge: space.addEdge,
};

const spacetime: NewtonKernels = {
  addCell(system, x, vertices, at, m, t, weights) {
    const p = 4 * vertices[at];
    const o = 4 * vertices[at + 1];
    const a = 4 * vertices[at + 2];
    const q = 4 * vertices[at + 3];
    const b = 4 * vertices[at + 4];
    const a0 = x[a] - x[o];
    const a1 = x[a + 1] - x[o + 1];
    const a2 = x[a + 2] - x[o + 2];
    const a3 = x[a + 3] - x[o + 3];
    const b0 = x[b] - x[q];
    const b1 = x[b + 1] - x[q + 1];
    const b2 = x[b + 2] - x[q + 2];
    const b3 = x[b + 3] - x[q + 3];
    const c0 = x[q] - x[o] + (b0 - a0) / 2;
    const c1 = x[q + 1] - x[o + 1] + (b1 - a1) / 2;
    const c2 = x[q + 2] - x[o + 2] + (b2 - a2) / 2;
    const c3 = x[q + 3] - x[o + 3] + (b3 - a3) / 2;
    const r0 = x[p] - x[o] - (a0 + c0) / 2;
    const r1 = x[p + 1] - x[o + 1] - (a1 + c1) / 2;
    const r2 = x[p + 2] - x[o + 2] - (a2 + c2) / 2;
    const r3 = x[p + 3] - x[o + 3] - (a3 + c3) / 2;
    const m01 = a0 * b1 - a1 * b0;
    const m02 = a0 * b2 - a2 * b0;
    const m03 = a0 * b3 - a3 * b0;
    const m12 = a1 * b2 - a2 * b1;
    const m13 = a1 * b3 - a3 * b1;
    const m23 = a2 * b3 - a3 * b2;
    const n0 = c1 * m23 - c2 * m13 + c3 * m12;
    const n1 = c2 * m03 - c0 * m23 - c3 * m02;
    const n2 = c0 * m13 - c1 * m03 + c3 * m01;
    const n3 = c1 * m02 - c0 * m12 - c2 * m01;
    const moment =
      m[t] * (a0 * a0 + b0 * b0 + 2 * c0 * c0 + 1.6 * r0 * r0) +
      2 * m[t + 1] * (a1 * a0 + b1 * b0 + 2 * c1 * c0 + 1.6 * r1 * r0) +
      m[t + 2] * (a1 * a1 + b1 * b1 + 2 * c1 * c1 + 1.6 * r1 * r1) +
      2 * m[t + 3] * (a2 * a0 + b2 * b0 + 2 * c2 * c0 + 1.6 * r2 * r0) +
      2 * m[t + 4] * (a2 * a1 + b2 * b1 + 2 * c2 * c1 + 1.6 * r2 * r1) +
      m[t + 5] * (a2 * a2 + b2 * b2 + 2 * c2 * c2 + 1.6 * r2 * r2) +
      2 * m[t + 6] * (a3 * a0 + b3 * b0 + 2 * c3 * c0 + 1.6 * r3 * r0) +
      2 * m[t + 7] * (a3 * a1 + b3 * b1 + 2 * c3 * c1 + 1.6 * r3 * r1) +
      2 * m[t + 8] * (a3 * a2 + b3 * b2 + 2 * c3 * c2 + 1.6 * r3 * r2) +
      m[t + 9] * (a3 * a3 + b3 * b3 + 2 * c3 * c3 + 1.6 * r3 * r3);
    const spring = 12.8 / moment;
    const lift = 2 / (n0 * r0 + n1 * r1 + n2 * r2 + n3 * r3);
    apply4(m, t, spring, r0, r1, r2, r3);
    direction[0] -= lift * n0;
    direction[1] -= lift * n1;
    direction[2] -= lift * n2;
    direction[3] -= lift * n3;
    add4(system, m, t, weights, weights[0] * spring);
  },
  addEdge(system, x, a, b, m, t, weights) {
    const r0 = x[4 * a] - x[4 * b];
    const r1 = x[4 * a + 1] - x[4 * b + 1];
    const r2 = x[4 * a + 2] - x[4 * b + 2];
    const r3 = x[4 * a + 3] - x[4 * b + 3];
    apply4(m, t, 2 / form4(m, t, r0, r1, r2, r3), r0, r1, r2, r3);
    add4(system, m, t, weights, 0);
  },
};

const THIRD = 1 / 3;

export function newtonKernels(dim: number, rank = dim): NewtonKernels {
  return rank < dim ? surface : [plane, space, spacetime][dim - 2];
}
