import type { SampledField } from '../../framework/fem/problem.js';
import { interpolant } from '../../framework/mesh/interpolant.js';
import { boundsOf, isSurface } from '../../framework/mesh/mesh.js';
import { sliceMesh } from '../../framework/mesh/slice.js';
import { finalMeshIn } from '../../framework/output/folder.js';
import { suggestName } from '../../framework/suggest.js';
import type { Entry } from '../file/entry.js';
import type { StoredField } from '../file/schema.js';
import { type Domain, readMeshOf } from './domain.js';
import type { Scope } from './scope.js';

/** The components of a field of a mesh file or of an earlier run's last state. `role` is its name by default. */
export function storedComponents(
  entry: Entry<StoredField>,
  { role, components }: { role: string; components: number },
  domain: Domain,
  scope: Scope,
): SampledField[] {
  const file = entry.get('file');
  const { mesh, fields } = file ? lastStateIn(file, domain.mesh.dim, scope) : domain;
  if (isSurface(mesh)) throw entry.error('takes a field from a surface, which says nothing of the space around it.');
  if (mesh.dim !== domain.mesh.dim) {
    throw entry.error(`takes a field from a ${mesh.dim}D mesh, but the case's mesh is ${domain.mesh.dim}D.`);
  }
  if (fields.length === 0) throw entry.error('takes a field from a mesh that has none. Name a file that holds one.');
  const name = String(entry.value.field ?? (fields.length === 1 ? fields[0].name : role));
  const field = fields.find((candidate) => candidate.name === name);
  if (!field) {
    const names = fields.map((candidate) => candidate.name);
    throw entry.error(`asks for a field "${name}" that the file lacks. ${suggestName(name, names)}`);
  }
  if (field.components !== components) {
    throw entry.error(`needs a field of ${components} component(s), but "${name}" has ${field.components}.`);
  }
  return Array.from({ length: components }, (_, component) => interpolant(mesh, field, component));
}

/** A run's folder stands for its last mesh, and a slab for its last time. */
function lastStateIn(file: Entry<string>, dim: number, scope: Scope): Pick<Domain, 'mesh' | 'fields'> {
  const inFolder = finalMeshIn(scope.path(file), scope.earlierInputs);
  const { mesh, fields } = readMeshOf(file, scope, inFolder);
  return inFolder && mesh.dim === dim + 1 && Object.values(mesh.facets.names).includes('tmax')
    ? sliceMesh(mesh, fields, boundsOf(mesh).max[dim])
    : { mesh, fields };
}
