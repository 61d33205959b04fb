/** An orthonormal basis, grown one direction at a time by Gram–Schmidt. */
export class Frame {
  /** Row `i` starts at `i * dim`. */
  readonly axes: Float64Array;
  rank = 0;

  constructor(readonly dim: number) {
    this.axes = new Float64Array((dim + 1) * dim);
  }

  /** Distance of vertex `to` from the flat that the frame spans through vertex `from`. */
  distance(x: Float64Array, from: number, to: number): number {
    const { dim, axes, rank } = this;
    const rest = rank * dim;
    for (let k = 0; k < dim; k++) axes[rest + k] = x[to * dim + k] - x[from * dim + k];
    // The second pass removes what rounding left of the first, which matters for stretched simplices.
    for (let pass = 0; pass < 2; pass++) {
      for (let axis = 0; axis < rest; axis += dim) {
        let along = 0;
        for (let k = 0; k < dim; k++) along += axes[axis + k] * axes[rest + k];
        for (let k = 0; k < dim; k++) axes[rest + k] -= along * axes[axis + k];
      }
    }
    let squared = 0;
    for (let k = 0; k < dim; k++) squared += axes[rest + k] * axes[rest + k];
    return Math.sqrt(squared);
  }

  /** Adds the direction towards vertex `to`, and returns its `distance`. */
  extend(x: Float64Array, from: number, to: number): number {
    const height = this.distance(x, from, to);
    if (height === 0) return 0;
    for (let k = 0; k < this.dim; k++) this.axes[this.rank * this.dim + k] /= height;
    this.rank++;
    return height;
  }

  /** Becomes the frame of the simplex of `size` vertices at `vertices[at]`, and returns its unsigned measure. */
  span(x: Float64Array, vertices: ArrayLike<number>, at: number, size: number): number {
    this.rank = 0;
    let measure = 1;
    for (let i = 1; i < size; i++) measure *= this.extend(x, vertices[at], vertices[at + i]) / i;
    return measure;
  }
}
