import { existsSync } from 'node:fs';
import { DEFAULT_MAX_CELLS } from '../../adapt/request.js';
import { describePoint } from '../../framework/errors.js';
import { compilePoint } from '../../framework/formula/compile.js';
import { factorial } from '../../framework/geometry/determinant.js';
import { readMesh } from '../../framework/io/mesh-files.js';
import { boxMesh } from '../../framework/mesh/box.js';
import type { Field } from '../../framework/mesh/field.js';
import { volumeOf } from '../../framework/mesh/measure.js';
import { type Mesh, movedMesh, pointOf } from '../../framework/mesh/mesh.js';
import { withoutPeriods } from '../../framework/mesh/pairing/periods.js';
import { describeFaults, validate } from '../../framework/mesh/validate.js';
import { sharedFloats, sharedInts } from '../../framework/parallel/shared.js';
import type { Entry } from '../file/entry.js';
import type { Section, Written } from '../file/schema.js';
import { Groups } from './groups.js';
import { withCasePeriods } from './periods.js';
import type { Scope } from './scope.js';

export interface Domain {
  readonly mesh: Mesh;
  /** Those of the mesh's file. */
  readonly fields: readonly Field[];
  readonly patches: Groups;
  readonly regions: Groups;
  readonly maxCells: number;
}

/** By dimension: a few thousand cells, enough for adaptation to see the initial data. */
const DEFAULT_DIVISIONS = [0, 0, 32, 10, 3];

export function buildDomain(entry: Entry<Section<'mesh'>>, scope: Scope): Domain {
  const [box, file, map] = [entry.get('box'), entry.get('file'), entry.get('map')];
  const maxCells = scope.atLeast(1, entry.get('maxCells')) ?? DEFAULT_MAX_CELLS;
  if (box && file) throw file.error('and mesh.box cannot both be given. Keep one.');
  const source = box ? { mesh: buildBox(box, maxCells, scope), fields: [] } : file && readMeshOf(file, scope);
  if (!source) throw entry.error('needs a box or a file, such as box: { max: [1, 1] }.');
  checkCellCount(source.mesh.cells.count, maxCells, file ?? entry);
  const shaped = map ? mapped(withoutPeriods(source.mesh), map, scope) : source.mesh;
  // The reader has vouched for a file's mesh as it stands.
  const faults = map || box ? validate(shaped) : [];
  if (faults.length > 0) {
    const fix = map ? 'The map must not fold or flatten the mesh.' : 'Its cells are too small for its coordinates.';
    throw (map ?? entry).error(`gives a mesh that is not valid: ${describeFaults(faults)}. ${fix}`);
  }
  const mesh = withCasePeriods(shaped, source.mesh.periods, entry);
  const { fields } = source;
  return { mesh, fields, patches: new Groups(mesh, 'patch'), regions: new Groups(mesh, 'region'), maxCells };
}

export function readMeshOf(
  entry: Entry<string>,
  scope: Scope,
  path = scope.path(entry),
): Pick<Domain, 'mesh' | 'fields'> {
  if (!existsSync(path)) throw entry.error(`names ${path}, which does not exist. Paths are relative to the case file.`);
  const { mesh, fields, notes } = readMesh(path);
  for (const note of notes) scope.note(`${path}: ${note}`);
  return { mesh, fields };
}

function buildBox(entry: Entry<NonNullable<Section<'mesh'>['box']>>, maxCells: number, scope: Scope): Mesh {
  const [lowest, highest, divisions] = [entry.get('min'), entry.get('max'), entry.get('cells')];
  const dim = (lowest ?? highest).value.length;
  if (dim < 2 || dim > 4) throw (lowest ?? highest).error(`needs two, three or four coordinates, but has ${dim}.`);
  const corner = (point: Entry<Written[]>): number[] => scope.axes(point, dim).map((item) => scope.number(item));
  const max = corner(highest);
  const min = lowest ? corner(lowest) : max.map(() => 0);
  if (max.some((high, axis) => high <= min[axis])) {
    throw highest.error(
      `must exceed min along every axis, but the box is ${describePoint(min)} to ${describePoint(max)}.`,
    );
  }
  const cells = divisions ? divisionsOf(divisions, dim, scope) : max.map(() => DEFAULT_DIVISIONS[dim]);
  checkCellCount(
    cells.reduce((count, n) => count * n, factorial(dim)),
    maxCells,
    divisions ?? entry,
  );
  return boxMesh({ min, max, cells });
}

function divisionsOf(entry: Entry<Written | Written[]>, dim: number, scope: Scope): number[] {
  const { value } = entry;
  const items = Array.isArray(value) ? scope.axes(entry.as(value), dim) : new Array(dim).fill(entry);
  return items.map((item) => {
    const count = scope.above(0, item);
    // A quotient such as 0.3/0.1 misses its whole number by rounding.
    if (Math.abs(count - Math.round(count)) < 1e-9 * count) return Math.round(count);
    throw item.error(`must be a whole number, but is ${count}. In a formula, use round(...).`);
  });
}

/** Vertex lists are indexed by 32-bit integers, up to five for each cell. */
const ADDRESSABLE_CELLS = Math.floor(2 ** 31 / 5);

function checkCellCount(count: number, maxCells: number, entry: Entry<unknown>): void {
  const limit = Math.min(maxCells, ADDRESSABLE_CELLS);
  if (count <= limit) return;
  const fix = limit === maxCells ? 'Ask for fewer, or raise it with mesh.maxCells.' : 'No mesh can hold more.';
  throw entry.error(
    `gives ${count.toLocaleString('en')} cells, past the limit of ${limit.toLocaleString('en')}. ${fix}`,
  );
}

function mapped(mesh: Mesh, entry: Entry<Written[]>, scope: Scope): Mesh {
  const { dim, vertexCount, cells } = mesh;
  const components = scope.vector(entry, dim).map(compilePoint);
  const coordinates = sharedFloats(vertexCount * dim);
  for (let vertex = 0; vertex < vertexCount; vertex++) {
    const point = pointOf(mesh, vertex);
    for (let k = 0; k < dim; k++) {
      coordinates[vertex * dim + k] = components[k](point[0], point[1], point[2] ?? 0, point[3] ?? 0);
      if (!Number.isFinite(coordinates[vertex * dim + k])) {
        throw entry.error(`is not finite at ${describePoint(point)}. Look for a division by zero or a negative root.`);
      }
    }
  }
  const moved = movedMesh(mesh, coordinates);
  if (volumeOf(moved) >= 0) return moved;
  // A mirror image is a sound mesh whose cells are all numbered the other way round.
  const vertices = sharedInts(cells.vertices);
  for (let at = 0; at < vertices.length; at += cells.size) vertices.subarray(at, at + 2).reverse();
  return { ...moved, cells: { ...cells, vertices } };
}
