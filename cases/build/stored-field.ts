import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SampledField } from '../../framework/fem/problem.js';
import type { Field } from '../../framework/mesh/field.js';
import { Locator } from '../../framework/mesh/locate.js';
import { isSurface, type Mesh, pointOf } from '../../framework/mesh/mesh.js';
import { MESH_FILE } from '../../framework/output/folder.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { rememberLast } from '../../framework/remember.js';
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
  const { mesh, fields } = file ? readMeshOf(file, scope, meshAt(scope.path(file))) : domain;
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

/** A run's folder stands for its last mesh. */
function meshAt(path: string): string {
  return existsSync(join(path, MESH_FILE)) ? join(path, MESH_FILE) : path;
}

/** Linear inside the field's own mesh. A point outside takes its value from a cell nearby, with no extrapolation. */
function interpolant(source: Mesh, { values, components }: Field, component: number): SampledField {
  const locator = new Locator(source);
  const { size, vertices } = source.cells;
  return rememberLast((mesh: Mesh) => {
    const sampled = sharedFloats(mesh.vertexCount);
    if (mesh.coordinates === source.coordinates) {
      for (let vertex = 0; vertex < mesh.vertexCount; vertex++)
        sampled[vertex] = values[vertex * components + component];
      return sampled;
    }
    for (let vertex = 0, cell = 0; vertex < mesh.vertexCount; vertex++) {
      cell = locator.locate(pointOf(mesh, vertex), cell);
      for (let i = 0; i < size; i++) {
        sampled[vertex] += locator.weights[i] * values[vertices[cell * size + i] * components + component];
      }
    }
    return sampled;
  });
}
