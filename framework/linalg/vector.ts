export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Over the length of a short list. It stands apart so that `dot` sees one kind of array, and stays fast. */
export function dotOfList(a: readonly number[], b: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * b[k];
  return sum;
}

/** Values below this are as good as zero: not far under it, numbers lose their digits and their reciprocals overflow. */
export const UNDERFLOW = 1e-290;

/** A power of two near `size`, by which numbers are divided without rounding. */
export const binaryUnit = (size: number): number => (size > UNDERFLOW ? 2 ** Math.floor(Math.log2(size)) : 1);

/** The root of a sum of squares at any magnitude. `squaresTimes` sums the squares of the terms times a factor. */
export function rootOfSquares(squaresTimes: (factor: number) => number): number {
  const plain = squaresTimes(1);
  if (plain > 1e-200 && plain < 1e200) return Math.sqrt(plain);
  const factor = plain < 1 ? 2 ** 600 : 2 ** -600;
  return Math.sqrt(squaresTimes(factor)) / factor;
}

/** The Euclidean norm of `scales[i] * a[i]`. */
export const scaledNorm = (a: Float64Array, scales: Float64Array): number =>
  rootOfSquares((factor) => {
    let sum = 0;
    for (let i = 0; i < a.length; i++) {
      const scaled = a[i] * scales[i] * factor;
      sum += scaled * scaled;
    }
    return sum;
  });

/** `out = a + shift`, where `out` may be `a`. */
export function addConstant(a: Float64Array, shift: number, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + shift;
  return out;
}

/** `out = a + factor b`, where `out` may be either of them. */
export function addScaled(a: Float64Array, factor: number, b: Float64Array, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + factor * b[i];
}

/** A number between −1 and 1 that looks random, and depends on `index` alone. */
export function rippleOf(index: number): number {
  const mixed = Math.imul(index + 1, 0x9e3779b1);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  return Math.imul(again ^ (again >>> 13), 0xc2b2ae35) / 2 ** 31;
}

export function zeroAt(indices: Int32Array, a: Float64Array): void {
  for (let i = 0; i < indices.length; i++) a[indices[i]] = 0;
}

/** Views of the two blocks of a vector. */
export function halves(a: Float64Array): [Float64Array, Float64Array] {
  return [a.subarray(0, a.length / 2), a.subarray(a.length / 2)];
}

export function isAllZero(x: Float64Array): boolean {
  for (let i = 0; i < x.length; i++) if (x[i] !== 0) return false;
  return true;
}
