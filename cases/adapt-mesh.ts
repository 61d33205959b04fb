import { adaptOnce } from '../adapt/adapt-once.js';
import { InputError } from '../framework/errors.js';
import type { Field } from '../framework/mesh/field.js';
import type { Mesh } from '../framework/mesh/mesh.js';
import { withWorkers } from '../framework/parallel/ranges.js';
import { sharedFloats } from '../framework/parallel/shared.js';
import { readRequest } from './build/adaptation.js';
import { Scope } from './build/scope.js';
import { parseCase } from './file/read.js';

/** The keys of a case's `adapt`. A string is a formula of `x y z t`. */
export interface AdaptMeshOptions {
  readonly size?: number | string;
  readonly sizes?: readonly (number | string)[];
  readonly directions?: readonly (readonly (number | string)[])[];
  readonly field?: string | readonly string[];
  readonly vertices?: number;
  readonly tolerance?: number;
  readonly norm?: number;
  readonly minSize?: number;
  readonly maxSize?: number;
  readonly maxStretch?: number;
  readonly gradation?: number;
  readonly maxCells?: number;
  readonly curvature?: number;
  readonly hausdorff?: number;
  readonly ridgeAngle?: number;
  readonly keepVolume?: boolean;
  readonly frozen?: boolean | string | number | readonly (string | number)[];
  /** Threads to compute on; all cores by default. */
  readonly workers?: number;
}

/** Adapts a mesh that `readMesh` or this function gave, and carries `fields` over. */
export async function adaptMesh(
  mesh: Mesh,
  { workers, ...adapt }: AdaptMeshOptions,
  fields: readonly Field[] = [],
): Promise<{ mesh: Mesh; fields: Field[] }> {
  // Read as a case, so that the options mean the same and meet the same checks.
  const source = 'adaptMesh';
  const root = parseCase(JSON.stringify({ mesh: {}, adapt }), source);
  const names = fields.map(({ name }) => name);
  const scope = new Scope(root, source, () => {});
  const request = readRequest(root.child('adapt', root.value.adapt ?? {}), names, mesh, scope);
  const shared = fields.map((field) => sharedField(field, mesh));
  const adapted = await withWorkers(workers, () => adaptOnce(mesh, shared, request));
  return { mesh: adapted.mesh, fields: adapted.fields };
}

function sharedField({ name, components, values }: Field, { vertexCount }: Mesh): Field {
  if (values.length !== components * vertexCount || !values.every(Number.isFinite)) {
    throw new InputError(
      `The field "${name}" needs ${components} finite value(s) for each of ${vertexCount} vertices.`,
    );
  }
  return { name, components, values: sharedFloats(values) };
}
