import type { Field } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { type Incidence, verticesAround } from '../../framework/mesh/topology.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { QuadraticFit } from './quadratic-fit.js';

const VERTICES_PER_RANGE = 1024;

interface GradientJob {
  readonly mesh: Mesh;
  readonly neighbours: Incidence;
  readonly fields: readonly Field[];
  readonly gradients: readonly Float64Array[];
}

function fitGradients({ mesh, neighbours, fields, gradients }: GradientJob, begin: number, end: number): void {
  const fit = new QuadraticFit(mesh.dim, mesh.coordinates, neighbours);
  for (let v = begin; v < end; v++) {
    fit.centreOn(v);
    for (let f = 0; f < fields.length; f++) {
      const { components, values } = fields[f];
      for (let c = 0; c < components; c++) {
        fit.fit(values, components, c);
        fit.gradient(gradients[f], (v * components + c) * mesh.dim);
      }
    }
  }
}
const gradientKernel = defineKernel(import.meta.url, fitGradients);

/** For each field, the gradient of each of its values. Exact for quadratic fields. */
export function recoverGradients(mesh: Mesh, fields: readonly Field[]): Float64Array[] {
  const gradients = fields.map(({ values }) => sharedFloats(values.length * mesh.dim));
  const job = { mesh, neighbours: verticesAround(mesh), fields, gradients };
  runRanges(gradientKernel, job, mesh.vertexCount, Math.max(VERTICES_PER_RANGE, mesh.vertexCount / 64));
  return gradients;
}
