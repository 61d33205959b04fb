const edges = new Float64Array(9);
const normals = new Float64Array(12);
const squares = new Float64Array(12);

/** The least squared sine of the six dihedral angles of the tetrahedron at `vertices[at]`. */
export function leastSquaredSine(x: Float64Array, vertices: Int32Array, at: number): number {
  const o = 3 * vertices[at];
  for (let i = 0; i < 3; i++) {
    for (let k = 0; k < 3; k++) edges[3 * i + k] = x[3 * vertices[at + 1 + i] + k] - x[o + k];
  }
  // Twice the area normals of the faces opposite the last three vertices; the four sum to zero.
  for (let k = 0; k < 3; k++) {
    const [p, q] = [(k + 1) % 3, (k + 2) % 3];
    normals[k] = edges[3 + p] * edges[6 + q] - edges[3 + q] * edges[6 + p];
    normals[3 + k] = edges[6 + p] * edges[q] - edges[6 + q] * edges[p];
    normals[6 + k] = edges[p] * edges[3 + q] - edges[q] * edges[3 + p];
    normals[9 + k] = -normals[k] - normals[3 + k] - normals[6 + k];
  }
  let greatest = 0;
  for (let i = 0; i < 12; i += 3) {
    squares[i] = normals[i] * normals[i] + normals[i + 1] * normals[i + 1] + normals[i + 2] * normals[i + 2];
    for (let j = 0; j < i; j += 3) {
      const product = normals[i] * normals[j] + normals[i + 1] * normals[j + 1] + normals[i + 2] * normals[j + 2];
      greatest = Math.max(greatest, (product * product) / (squares[i] * squares[j]));
    }
  }
  return Math.max(0, 1 - greatest);
}
