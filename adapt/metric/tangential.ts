import { tensorSize } from '../../framework/geometry/tensor.js';
import { isSurface, type Mesh } from '../../framework/mesh/mesh.js';
import { tensorDeterminants } from '../../framework/mesh/quality.js';
import { areaNormal } from '../../framework/mesh/triangle.js';

/** At each vertex of a surface, the packed tensor n nᵀ of the unit normal, averaged over its triangles by area. */
export function normalMoments({ coordinates, cells: { vertices }, vertexCount }: Mesh): Float64Array {
  const size = tensorSize(3);
  const moments = new Float64Array(vertexCount * size);
  const normal = new Float64Array(3);
  for (let first = 0; first < vertices.length; first += 3) {
    areaNormal(coordinates, vertices[first], vertices[first + 1], vertices[first + 2], normal);
    const length = Math.sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]) || 1;
    for (let corner = first; corner < first + 3; corner++) {
      for (let i = 0, entry = vertices[corner] * size; i < 3; i++) {
        for (let j = 0; j <= i; j++) moments[entry++] += (normal[i] * normal[j]) / length;
      }
    }
  }
  for (let at = 0; at < moments.length; at += size) {
    const trace = moments[at] + moments[at + 2] + moments[at + 5] || 1;
    for (let k = at; k < at + size; k++) moments[k] /= trace;
  }
  return moments;
}

/** The determinant of each vertex's tensor within the mesh: on a surface, that of its tangential part. */
export function determinantsWithin(mesh: Mesh, tensors: Float64Array): Float64Array {
  if (!isSurface(mesh)) return tensorDeterminants(mesh.dim, tensors);
  const n = normalMoments(mesh);
  const determinants = new Float64Array(mesh.vertexCount);
  for (let v = 0, at = 0; v < determinants.length; v++, at += tensorSize(3)) {
    const [xx, xy, yy, xz, yz, zz] = tensors.subarray(at, at + tensorSize(3));
    // The adjugate, between two normals.
    const diagonal = n[at] * (yy * zz - yz * yz) + n[at + 2] * (xx * zz - xz * xz) + n[at + 5] * (xx * yy - xy * xy);
    const mixed = n[at + 1] * (xz * yz - xy * zz) + n[at + 3] * (xy * yz - xz * yy) + n[at + 4] * (xy * xz - xx * yz);
    determinants[v] = diagonal + 2 * mixed;
  }
  return determinants;
}
