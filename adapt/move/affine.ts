import { DenseLu } from '../../framework/linalg/dense.js';
import { boundsOf, type Mesh } from '../../framework/mesh/mesh.js';

/** Where the pinned vertices lie in one plane, this sets the slope across it to zero, and changes nothing else. */
const REGULARISATION = 1e-14;

/** The affine field that comes closest to `displacements` at the `pinned` vertices, at all vertices. */
export function fitAffine(mesh: Mesh, pinned: Int32Array, displacements: Float64Array): Float64Array {
  const { dim, vertexCount, coordinates } = mesh;
  const size = dim + 1;
  const { min, max } = boundsOf(mesh);
  const centre = new Float64Array(dim);
  for (const vertex of pinned) for (let k = 0; k < dim; k++) centre[k] += coordinates[vertex * dim + k] / pinned.length;
  const basis = new Float64Array(size).fill(1);
  const evaluateBasis = (vertex: number): void => {
    for (let k = 0; k < dim; k++) basis[k] = (coordinates[vertex * dim + k] - centre[k]) / (max[k] - min[k]);
  };

  const gram = new Float64Array(size * size);
  const moments = min.map(() => new Float64Array(size));
  for (const vertex of pinned) {
    evaluateBasis(vertex);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) gram[i * size + j] += basis[i] * basis[j];
      for (let k = 0; k < dim; k++) moments[k][i] += basis[i] * displacements[vertex * dim + k];
    }
  }
  for (let k = 0; k < dim; k++) gram[k * size + k] += REGULARISATION * pinned.length;
  const lu = new DenseLu(size, gram);
  const weights = moments.map((moment) => lu.solve(moment));

  const fitted = new Float64Array(vertexCount * dim);
  for (let vertex = 0; vertex < vertexCount; vertex++) {
    evaluateBasis(vertex);
    for (let k = 0; k < dim; k++) for (let i = 0; i < size; i++) fitted[vertex * dim + k] += weights[k][i] * basis[i];
  }
  return fitted;
}
