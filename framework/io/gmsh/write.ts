import type { Field } from '../../mesh/field.js';
import type { Mesh } from '../../mesh/mesh.js';
import { distinctTags, type Simplices } from '../../mesh/simplices.js';
import { type Chunk, writeAtomically } from '../atomic.js';
import type { Block } from '../blocks.js';
import { type Emitter, TextEmitter } from '../emitter.js';
import { inSpace, splitUnknownKind } from '../field-layout.js';
import { SIMPLICES } from '../shapes.js';
import { LINEAR_TYPES } from './element-types.js';
import { linkSection } from './periodic.js';

/** Writes Gmsh 2.2 text, the version that most programs read. Returns notes on what it could not hold. */
export function writeGmsh(path: string, mesh: Mesh, fields: readonly Field[], blocks: readonly Block[] = []): string[] {
  const lists = [mesh.points, mesh.lines, mesh.facets, mesh.cells];
  writeAtomically(path, chunks(mesh, lists, fields, blocks));

  const notes: string[] = [];
  if (lists.some(({ marks }) => marks.some((mark) => mark !== 0))) {
    notes.push('Gmsh files do not mark corners, ridges or required entities; .mesh does');
  }
  if (mesh.vertexTags.some((tag) => tag !== 0)) notes.push('Gmsh files hold no tags of vertices; .mesh does');
  const names = [...fields.map(({ name }) => name), ...lists.flatMap((list) => Object.values(list.names))];
  if (names.some((name) => quotable(name) !== name)) {
    notes.push('Gmsh names cannot hold double quotes or line breaks, so these became single quotes and spaces');
  }
  return notes;
}

const quotable = (name: string): string => name.replaceAll('"', "'").replace(/[\r\n]/g, ' ');

function* chunks(
  mesh: Mesh,
  simplices: Simplices[],
  fields: readonly Field[],
  blocks: readonly Block[],
): Generator<Chunk> {
  const { dim, vertexCount, coordinates } = mesh;
  const out = new TextEmitter();
  yield '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n';

  const names = simplices.flatMap(({ size, names }) =>
    Object.entries(names).map(([tag, name]) => `${size - 1} ${tag} "${quotable(name)}"\n`),
  );
  if (names.length > 0) yield `$PhysicalNames\n${names.length}\n${names.join('')}$EndPhysicalNames\n`;

  yield `$Nodes\n${vertexCount}\n`;
  yield* nodeRecords(out, inSpace({ name: 'positions', components: dim, values: coordinates }, dim));
  yield '$EndNodes\n';

  const lists = [...simplices.map((list) => ({ ...list, shape: SIMPLICES[list.size - 1] })), ...blocks];
  const entities = lists.map(entitiesOf);
  const links = linkSection(mesh, entities[simplices.indexOf(mesh.facets)]);
  const rowCounts = lists.map(({ count, extraTags }) => count + extraTags.length / 2);
  yield `$Elements\n${rowCounts.reduce((sum, count) => sum + count)}\n`;
  let firstNumber = 1;
  for (const [k, list] of lists.entries()) {
    const type = LINEAR_TYPES.get(list.shape) as number;
    yield* elementRecords(out, list, type, entities[k], firstNumber);
    firstNumber += rowCounts[k];
  }
  yield `$EndElements\n${links}`;

  for (const part of fields.flatMap((field) => splitUnknownKind(field, dim))) {
    const field = inSpace(part, dim);
    yield `$NodeData\n1\n"${quotable(field.name)}"\n1\n0\n3\n0\n${field.components}\n${vertexCount}\n`;
    yield* nodeRecords(out, field);
    yield '$EndNodeData\n';
  }
}

function nodeRecords(out: Emitter, { components, values }: Field): Iterable<Chunk> {
  return out.records(values.length / components, components + 1, (vertex) => {
    out.integer(vertex + 1);
    for (let k = 0; k < components; k++) out.real(values[vertex * components + k]);
  });
}

/** An element in several groups is listed once for each, in consecutive rows, as Gmsh does it. */
function elementRecords(
  out: Emitter,
  list: Simplices,
  type: number,
  entities: Int32Array,
  firstNumber: number,
): Iterable<Chunk> {
  const { size, count, vertices, tags, extraTags } = list;
  let simplex = -1;
  let extra = 0;
  return out.records(count + extraTags.length / 2, size + 5, (row) => {
    const isRepeat = extra < extraTags.length && extraTags[extra] === simplex;
    if (isRepeat) extra += 2;
    else simplex++;
    out.integer(firstNumber + row);
    out.integer(type);
    out.integer(2);
    out.integer(isRepeat ? extraTags[extra - 1] : tags[simplex]);
    out.integer(entities[simplex]);
    for (let i = simplex * size; i < (simplex + 1) * size; i++) out.integer(vertices[i] + 1);
  });
}

/**
 * Gmsh gives groups to entities, not to elements, so each set of groups needs an entity of its own. So does each
 * point, since an entity of no dimension is one node.
 */
function entitiesOf(list: Simplices): Int32Array {
  const { size, tags, extraTags } = list;
  if (size === 1) return tags.map((tag, point) => (tag === 0 ? 0 : point + 1));
  const entities = Int32Array.from(tags);
  const taken = new Set(distinctTags(list));
  const bySet = new Map<string, number>();
  let free = 1;
  for (let i = 0; i < extraTags.length; ) {
    const simplex = extraTags[i];
    let set = `${tags[simplex]}`;
    for (; extraTags[i] === simplex; i += 2) set += ` ${extraTags[i + 1]}`;
    while (taken.has(free)) free++;
    if (!bySet.has(set)) bySet.set(set, free++);
    entities[simplex] = bySet.get(set) as number;
  }
  return entities;
}
