import { Spectrum } from '../../framework/geometry/spectrum.js';
import { tensorSize } from '../../framework/geometry/tensor.js';
import { isSurface, type Mesh } from '../../framework/mesh/mesh.js';
import { cellsAround, verticesAround } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { tensorLogarithms } from './logarithm.js';

/** Keeps the tensor of a vertex between nearly flat cells positive definite. */
const FLATNESS_FLOOR = 1e-12;

/** Logarithms of the metric that a mesh already meets: the inverse of the second moment of the edges at each vertex. */
export function impliedLogarithms(mesh: Mesh): Float64Array {
  if (isSurface(mesh)) return impliedOnSurface(mesh);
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

/**
 * The edges at a vertex of a surface span no plane, so this averages over triangles instead. Each takes its smaller
 * size across itself too.
 */
function impliedOnSurface(mesh: Mesh): Float64Array {
  const { coordinates: x, cells } = mesh;
  const { offsets } = cellsAround(mesh);
  const spectrum = new Spectrum(3);
  const { values } = spectrum;
  const tensor = new Float64Array(tensorSize(3));
  const logarithms = sharedFloats(mesh.vertexCount * tensor.length);
  for (let first = 0; first < cells.vertices.length; first += 3) {
    tensor.fill(0);
    for (let edge = 0; edge < 3; edge++) {
      const a = 3 * cells.vertices[first + edge];
      const b = 3 * cells.vertices[first + ((edge + 1) % 3)];
      for (let i = 0, entry = 0; i < 3; i++) {
        for (let j = 0; j <= i; j++) tensor[entry++] += (2 / 3) * (x[b + i] - x[a + i]) * (x[b + j] - x[a + j]);
      }
    }
    spectrum.decompose(tensor, 0);
    const largest = Math.max(values[0], values[1], values[2]);
    const middle = Math.max(values[0] + values[1] + values[2] - largest, FLATNESS_FLOOR * largest);
    for (let k = 0; k < 3; k++) values[k] = -Math.log(values[k] === largest ? largest : Math.min(largest, middle));
    spectrum.compose(tensor, 0);
    for (let i = first; i < first + 3; i++) {
      const v = cells.vertices[i];
      for (let k = 0; k < tensor.length; k++)
        logarithms[v * tensor.length + k] += tensor[k] / (offsets[v + 1] - offsets[v]);
    }
  }
  return logarithms;
}
