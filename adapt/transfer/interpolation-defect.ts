import { simplexDeterminant } from '../../framework/geometry/determinant.js';
import { isSurface, type Mesh } from '../../framework/mesh/mesh.js';
import { cellsAround, type Incidence } from '../../framework/mesh/topology.js';
import { areaNormal } from '../../framework/mesh/triangle.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { sharedFloats } from '../../framework/parallel/shared.js';

const CELLS_PER_RANGE = 16384;
const VERTICES_PER_RANGE = 8192;

interface DefectJob {
  readonly mesh: Mesh;
  readonly around: Incidence;
  readonly components: number;
  readonly gradients: Float64Array;
  /** For each cell, a multiple of its volume, then that times the defect of each component. */
  readonly byCell: Float64Array;
  readonly defects: Float64Array;
}

const normal = new Float64Array(3);

function twiceArea(x: Float64Array, vertices: Int32Array, at: number): number {
  areaNormal(x, vertices[at], vertices[at + 1], vertices[at + 2], normal);
  return Math.sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]);
}

function defectOfCells({ mesh, components, gradients, byCell }: DefectJob, begin: number, end: number): void {
  const { dim, coordinates: x } = mesh;
  const { size, vertices } = mesh.cells;
  const determinant = isSurface(mesh) ? twiceArea : simplexDeterminant(dim);
  for (let cell = begin; cell < end; cell++) {
    const volume = determinant(x, vertices, cell * size);
    const origin = vertices[cell * size] * dim;
    byCell[cell * (components + 1)] = volume;
    for (let c = 0; c < components; c++) {
      // The sum over edges of (change of gradient)·(edge), from sums over vertices.
      let bend = 0;
      for (let k = 0; k < dim; k++) {
        let products = 0;
        let slopes = 0;
        let offsets = 0;
        for (let i = cell * size; i < (cell + 1) * size; i++) {
          const slope = gradients[(vertices[i] * components + c) * dim + k];
          const offset = x[vertices[i] * dim + k] - x[origin + k];
          products += slope * offset;
          slopes += slope;
          offsets += offset;
        }
        bend += size * products - slopes * offsets;
      }
      byCell[cell * (components + 1) + 1 + c] = (-volume * bend) / (2 * size * (size + 1));
    }
  }
}
const cellKernel = defineKernel(import.meta.url, defectOfCells);

function defectOfVertices({ around, components, byCell, defects }: DefectJob, begin: number, end: number): void {
  for (let v = begin; v < end; v++) {
    for (let c = 0; c < components; c++) {
      let volume = 0;
      let sum = 0;
      for (let at = around.offsets[v]; at < around.offsets[v + 1]; at++) {
        volume += byCell[around.items[at] * (components + 1)];
        sum += byCell[around.items[at] * (components + 1) + 1 + c];
      }
      defects[v * components + c] = sum / volume;
    }
  }
}
const vertexKernel = defineKernel(import.meta.url, defectOfVertices);

/** How far, on average around each vertex, a linear interpolant hangs below a smooth field with these gradients. */
export function interpolationDefects(mesh: Mesh, gradients: Float64Array, components: number): Float64Array {
  const byCell = sharedFloats(mesh.cells.count * (components + 1));
  const defects = sharedFloats(mesh.vertexCount * components);
  const job = { mesh, around: cellsAround(mesh), components, gradients, byCell, defects };
  runRanges(cellKernel, job, mesh.cells.count, CELLS_PER_RANGE);
  runRanges(vertexKernel, job, mesh.vertexCount, VERTICES_PER_RANGE);
  return defects;
}
