import { cellGradients } from '../../framework/fem/gradients.js';
import { distanceBetween, type Mesh } from '../../framework/mesh/mesh.js';

/** All angles between two facets of a cell, in degrees and ascending: the dihedral angles of tetrahedra. */
export function sortedAngles({ dim, coordinates, cells: { size, count, vertices } }: Mesh): Float64Array {
  const gradientsOf = cellGradients(dim);
  const normals = new Float64Array(size * dim);
  const product = (i: number, j: number): number => {
    let sum = 0;
    for (let k = 0; k < dim; k++) sum += normals[i * dim + k] * normals[j * dim + k];
    return sum;
  };
  const angles = new Float64Array((count * size * dim) / 2);
  for (let cell = 0, at = 0; cell < count; cell++) {
    gradientsOf(coordinates, vertices, cell * size, normals);
    for (let i = 1; i < size; i++) {
      for (let j = 0; j < i; j++) {
        const cosine = -product(i, j) / Math.sqrt(product(i, i) * product(j, j));
        angles[at++] = (Math.acos(Math.max(-1, Math.min(1, cosine))) * 180) / Math.PI;
      }
    }
  }
  return angles.sort();
}

/** Of triangles: twice the inradius over the circumradius. */
export function radiusRatios(mesh: Mesh): { worst: number; mean: number } {
  const { count, vertices } = mesh.cells;
  let [worst, total] = [1, 0];
  for (let at = 0; at < vertices.length; at += 3) {
    const [a, b, c] = [0, 1, 2].map((i) => distanceBetween(mesh, vertices[at + i], vertices[at + ((i + 1) % 3)]));
    const ratio = ((b + c - a) * (c + a - b) * (a + b - c)) / (a * b * c);
    worst = Math.min(worst, ratio);
    total += ratio;
  }
  return { worst, mean: total / count };
}
