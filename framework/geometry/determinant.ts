/** Determinant of the edge vectors from the first vertex of the simplex at `vertices[at]`: dim! times its volume. */
export type SimplexDeterminant = (x: Float64Array, vertices: Int32Array, at: number) => number;

function determinant2(x: Float64Array, vertices: Int32Array, at: number): number {
  const o = 2 * vertices[at];
  const a = 2 * vertices[at + 1];
  const b = 2 * vertices[at + 2];
  return (x[a] - x[o]) * (x[b + 1] - x[o + 1]) - (x[a + 1] - x[o + 1]) * (x[b] - x[o]);
}

function determinant3(x: Float64Array, vertices: Int32Array, at: number): number {
  const o = 3 * vertices[at];
  const a = 3 * vertices[at + 1];
  const b = 3 * vertices[at + 2];
  const c = 3 * vertices[at + 3];
  const b0 = x[b] - x[o];
  const b1 = x[b + 1] - x[o + 1];
  const b2 = x[b + 2] - x[o + 2];
  const c0 = x[c] - x[o];
  const c1 = x[c + 1] - x[o + 1];
  const c2 = x[c + 2] - x[o + 2];
  return (
    (x[a] - x[o]) * (b1 * c2 - b2 * c1) +
    (x[a + 1] - x[o + 1]) * (b2 * c0 - b0 * c2) +
    (x[a + 2] - x[o + 2]) * (b0 * c1 - b1 * c0)
  );
}

const spokes = new Float64Array(16);

function determinant4(x: Float64Array, vertices: Int32Array, at: number): number {
  const e = spokes;
  const o = 4 * vertices[at];
  for (let i = 0; i < 4; i++) {
    const p = 4 * vertices[at + 1 + i];
    for (let k = 0; k < 4; k++) e[4 * i + k] = x[p + k] - x[o + k];
  }
  return (
    (e[0] * e[5] - e[1] * e[4]) * (e[10] * e[15] - e[11] * e[14]) -
    (e[0] * e[6] - e[2] * e[4]) * (e[9] * e[15] - e[11] * e[13]) +
    (e[0] * e[7] - e[3] * e[4]) * (e[9] * e[14] - e[10] * e[13]) +
    (e[1] * e[6] - e[2] * e[5]) * (e[8] * e[15] - e[11] * e[12]) -
    (e[1] * e[7] - e[3] * e[5]) * (e[8] * e[14] - e[10] * e[12]) +
    (e[2] * e[7] - e[3] * e[6]) * (e[8] * e[13] - e[9] * e[12])
  );
}

export function simplexDeterminant(dim: number): SimplexDeterminant {
  return [determinant2, determinant3, determinant4][dim - 2];
}

export const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** Volume of the regular simplex with unit edges. */
export const regularVolume = (dim: number): number => Math.sqrt((dim + 1) / 2 ** dim) / factorial(dim);
