import { InputError } from '../framework/errors.js';
import * as files from '../framework/io/mesh-files.js';
import { createMesh as assemble } from '../framework/mesh/mesh.js';
import { repairMesh } from '../framework/mesh/repair/repair.js';
import { createSimplices, type Simplices } from '../framework/mesh/simplices.js';
import { describeFaults } from '../framework/mesh/validate.js';
import { sharedFloats } from '../framework/parallel/shared.js';
import { type CellField, exposed, type Field, type Mesh } from './public-mesh.js';

/** A mesh as flat lists of numbers. Vertices count from zero. */
export interface MeshArrays {
  /** 2, 3 or 4. */
  readonly dim: number;
  /** `dim` numbers for each vertex. */
  readonly coordinates: ArrayLike<number>;
  /** `dim + 1` vertices for each cell, in either orientation. */
  readonly cells: ArrayLike<number>;
  /** A tag for each cell. */
  readonly regions?: ArrayLike<number>;
  /** `dim` vertices for each facet that has a tag in `patches`. The rest of the boundary gets tag 0. */
  readonly facets?: ArrayLike<number>;
  readonly patches?: ArrayLike<number>;
}

function demand(holds: boolean, reason: string): void {
  if (!holds) throw new InputError(reason, { file: 'createMesh' });
}

function simplicesOf(
  name: string,
  size: number,
  vertexCount: number,
  given: ArrayLike<number>,
  tags?: ArrayLike<number>,
): Simplices {
  const vertices = Array.from(given);
  demand(vertices.length % size === 0, `${name} needs ${size} vertices for each, but has ${vertices.length} in all.`);
  const stray = vertices.findIndex((vertex) => !(Number.isInteger(vertex) && vertex >= 0 && vertex < vertexCount));
  demand(stray < 0, `${name}[${stray}] is ${vertices[stray]}, but vertices count from 0 to ${vertexCount - 1}.`);
  const count = vertices.length / size;
  const isTagged = !tags || (tags.length === count && Array.from(tags).every((tag) => (tag | 0) === tag));
  demand(isTagged, `the ${count} ${name} need one whole number each as their tags.`);
  return createSimplices(size, vertices, { tags: tags && Array.from(tags) });
}

/** Copies and checks the arrays. Vertices keep their numbers, so that your fields and metrics still fit. */
export function createMesh({ dim, coordinates, cells, regions, facets = [], patches }: MeshArrays): Mesh {
  demand([2, 3, 4].includes(dim), `dim must be 2, 3 or 4, but is ${dim}.`);
  const positions = sharedFloats(coordinates);
  const vertexCount = positions.length / dim;
  demand(
    Number.isInteger(vertexCount) && positions.every(Number.isFinite),
    `coordinates needs ${dim} finite numbers for each vertex.`,
  );
  demand(cells.length > 0, 'there are no cells.');
  const { mesh, kept, repairs, faults } = repairMesh(
    assemble({
      dim,
      coordinates: positions,
      cells: simplicesOf('cells', dim + 1, vertexCount, cells, regions),
      facets: simplicesOf('facets', dim, vertexCount, facets, patches),
    }),
  );
  if (faults.length > 0) demand(false, `the mesh is not valid: ${describeFaults(faults)}.`);
  demand(!kept, `some vertices are unused or repeated, and would lose their numbers if we ${repairs.join(', ')}.`);
  return exposed(mesh);
}

/** Reads any of the mesh formats, by its content. `notes` say what was converted, put right or left out. */
export function readMesh(path: string): { mesh: Mesh; fields: Field[]; cellFields: CellField[]; notes: string[] } {
  const { mesh, fields, cellFields, notes } = files.readMesh(path);
  return { mesh: exposed(mesh), fields, cellFields, notes };
}

/** A user's fields, checked and put where workers can read them. */
export function sharedFields(fields: readonly Field[], { vertexCount }: Mesh): Field[] {
  return fields.map(({ name, components, values }) => {
    if (values.length === components * vertexCount && values.every(Number.isFinite))
      return { name, components, values: sharedFloats(values) };
    throw new InputError(
      `The field "${name}" needs ${components} finite value(s) for each of ${vertexCount} vertices.`,
    );
  });
}

export function sharedCellFields(fields: readonly CellField[], { cells }: Mesh): CellField[] {
  return fields.map(({ name, components, values, isLabel }) => {
    if (values.length === components * cells.count) return { name, components, values: sharedFloats(values), isLabel };
    throw new InputError(`The cell field "${name}" needs ${components} value(s) for each of ${cells.count} cells.`);
  });
}
