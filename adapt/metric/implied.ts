import { tensorSize } from '../../framework/geometry/tensor.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { verticesAround } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { tensorLogarithms } from './logarithm.js';

/** Keeps the tensor of a vertex between nearly flat cells positive definite. */
const FLATNESS_FLOOR = 1e-12;

/** Logarithms of the metric that a mesh already meets: the inverse of the second moment of the edges at each vertex. */
export function impliedLogarithms(mesh: Mesh): Float64Array {
  const { dim, coordinates: x, vertexCount } = mesh;
  const { offsets, items } = verticesAround(mesh);
  const moments = sharedFloats(vertexCount * tensorSize(dim));
  for (let v = 0, entry = 0; v < vertexCount; v++) {
    for (let i = 0; i < dim; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let at = offsets[v]; at < offsets[v + 1]; at++) {
          sum += (x[items[at] * dim + i] - x[v * dim + i]) * (x[items[at] * dim + j] - x[v * dim + j]);
        }
        moments[entry++] = ((i === j ? 1 + FLATNESS_FLOOR : 1) * sum * dim) / (offsets[v + 1] - offsets[v] - 1);
      }
    }
  }
  const logarithms = tensorLogarithms(dim, moments);
  for (let i = 0; i < logarithms.length; i++) logarithms[i] = -logarithms[i];
  return logarithms;
}
