import type { Field } from '../mesh/field.js';
import { isSurface, type Mesh } from '../mesh/mesh.js';
import { outerSurfaceOf } from '../mesh/outer-surface.js';
import { isBlank, withoutBlanks } from '../mesh/repair/boundary.js';
import { weldTargets } from '../mesh/repair/weld.js';
import { createSimplices, distinctTags, SHARP, type Simplices } from '../mesh/simplices.js';
import { type Chunk, writeAtomically } from './atomic.js';
import { atVertices, inSpace, pointsInSpace } from './field-layout.js';
import type { MeshContent } from './mesh-content.js';
import { objChunks } from './obj/write.js';
import { offChunks } from './off/write.js';
import { unflattened } from './plane-fields.js';
import { plyChunks } from './ply/write.js';
import { stlChunks } from './stl/write.js';
import { asOneWord } from './tag-names.js';

interface Content {
  readonly mesh: Mesh;
  readonly fields: readonly Field[];
  readonly cellFields: readonly Field[];
}

const isTagged = (list: Simplices): boolean => distinctTags(list).some((tag) => tag !== 0 || tag in list.names);
const listsOf = ({ cells, facets, points }: Mesh): Simplices[] => [cells, facets, points];

/** What a surface may have besides its triangles, by the words that a note uses for it. */
const EXTRAS = {
  'tags of triangles': ({ mesh }) => isTagged(mesh.cells),
  'tagged or marked edges': ({ mesh: { facets } }) => facets.tags.some((_, facet) => !isBlank(facets, facet)),
  points: ({ mesh }) => mesh.points.count > 0,
  'tags of vertices': ({ mesh }) => mesh.vertexTags.some((tag) => tag !== 0),
  'second groups of an element': ({ mesh }) => listsOf(mesh).some(({ extraTags }) => extraTags.length > 0),
  'marks of tagged or required entities': ({ mesh }) =>
    listsOf(mesh).some(({ marks, tags }) => marks.some((mark, i) => mark !== 0 && (mark !== SHARP || tags[i] !== 0))),
  'spaces or signs such as # in names': ({ mesh }) =>
    listsOf(mesh).some(({ names }) => Object.values(names).some((name) => asOneWord(name) !== name)),
  'periodic sides': ({ mesh }) => mesh.periods.length > 0,
  fields: ({ fields, cellFields }) => fields.length + cellFields.length > 0,
} satisfies Record<string, (content: Content) => boolean>;

export interface SurfaceFormat {
  readonly name: string;
  readonly chunks: (mesh: Mesh, fields: readonly Field[], cellFields: readonly Field[]) => Iterable<Chunk>;
  readonly holds: readonly (keyof typeof EXTRAS)[];
}

export const STL: SurfaceFormat = { name: 'STL', chunks: stlChunks, holds: ['tags of triangles'] };
export const OFF: SurfaceFormat = { name: 'OFF', chunks: offChunks, holds: [] };
export const OBJ: SurfaceFormat = {
  name: 'OBJ',
  chunks: objChunks,
  holds: ['tags of triangles', 'tagged or marked edges', 'points'],
};
export const PLY: SurfaceFormat = {
  name: 'PLY',
  chunks: plyChunks,
  holds: ['tags of triangles', 'tagged or marked edges', 'spaces or signs such as # in names', 'fields'],
};

/** Writes a surface, a plane mesh at z = 0, or the boundary of a solid. Returns notes on what was left out. */
export function writeSurface(
  format: SurfaceFormat,
  path: string,
  { mesh: given, fields, cellFieldsOn }: MeshContent,
): string[] {
  const { name, chunks, holds } = format;
  const notes: string[] = [];
  let content: Content = { mesh: given, fields, cellFields: cellFieldsOn(given.cells) };
  if (given.dim === 2) content = lifted(content);
  else if (!isSurface(given)) {
    content = onBoundary(content, cellFieldsOn);
    notes.push(`${name} holds surfaces, so only the boundary was written, with its patches as the triangles' tags`);
  }
  writeAtomically(path, chunks(content.mesh, content.fields, content.cellFields));

  const lost = Object.entries(EXTRAS).filter(([extra, isIn]) => !holds.some((held) => held === extra) && isIn(content));
  if (lost.length > 0) notes.push(`${name} cannot hold ${lost.map(([extra]) => extra).join(', ')}; .mesh keeps more`);
  if (losesSlit(content.mesh, format)) notes.push(`${name} does not keep the sides of a slit apart; .mesh and .msh do`);
  return notes;
}

function lifted({ mesh, fields, cellFields }: Content): Content {
  const coordinates = pointsInSpace(mesh.coordinates, 2).values;
  const whole = (parts: readonly Field[]): Field[] => unflattened(parts).map((field) => inSpace(field, 3));
  return { mesh: { ...mesh, dim: 3, coordinates }, fields: whole(fields), cellFields: whole(cellFields) };
}

function onBoundary({ mesh, fields }: Content, cellFieldsOn: MeshContent['cellFieldsOn']): Content {
  const { surface, origins } = outerSurfaceOf(mesh);
  const facets = { ...surface.cells, vertices: surface.cells.vertices.map((vertex) => origins[vertex]) };
  return { mesh: surface, fields: fields.map((field) => atVertices(field, origins)), cellFields: cellFieldsOn(facets) };
}

/** Whether reading the file would weld vertices that the mesh has apart. */
function losesSlit(mesh: Mesh, { holds }: SurfaceFormat): boolean {
  const facets = holds.includes('tagged or marked edges') ? withoutBlanks(mesh.facets) : createSimplices(2);
  return weldTargets({ ...mesh, facets, periods: [] }).some((target, vertex) => target !== vertex);
}
