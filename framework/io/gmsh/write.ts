import type { Field } from '../../mesh/field.js';
import type { Mesh } from '../../mesh/mesh.js';
import type { Simplices } from '../../mesh/simplices.js';
import { type Chunk, writeAtomically } from '../atomic.js';
import { asBlock } from '../blocks.js';
import { BinaryEmitter, type Emitter, TextEmitter } from '../emitter.js';
import { inSpace, splitUnknownKind } from '../field-layout.js';
import type { MeshContent } from '../mesh-content.js';
import { unflattened } from '../plane-fields.js';
import { SIMPLICES } from '../shapes.js';
import { layOut, type Run } from './layout.js';
import { positiveTagging } from './negative-tags.js';
import { nodeRecords, version2Chunks } from './write-version2.js';
import { version4Chunks } from './write-version4.js';

const listsOf = ({ points, lines, facets, cells }: Mesh): Simplices[] => [points, lines, facets, cells];

/** Returns notes on what the format could not hold. */
export function writeGmsh(path: string, content: MeshContent): string[] {
  const { mesh, blocks, fields, cellFieldsOn, form } = content;
  const positive = withPositiveTags(content);
  writeAtomically(path, chunks(positive));

  const lists = listsOf(mesh);
  const notes: string[] = [];
  if (lists.some(({ marks }) => marks.some((mark) => mark !== 0))) {
    notes.push('Gmsh files do not mark corners, ridges or required entities; .mesh does');
  }
  if (mesh.vertexTags.some((tag) => tag !== 0)) notes.push('Gmsh files hold no tags of vertices; .mesh does');
  if (listsOf(positive.mesh).some((list, k) => list !== lists[k])) {
    notes.push(
      'Gmsh has no negative groups, so those got free numbers and names such as "tag-1", by which driftmesh knows them again',
    );
  }
  const cellFields = cellFieldsOn(mesh.points);
  const shapes = [...lists, ...blocks].filter(({ count }) => count > 0);
  if (cellFields.length > 0 && shapes.length > 1 && !form.mshVersion)
    notes.push('meshio cannot read cell fields from format 2.2; for it, use "convert --msh-version 4.1" or .vtu');
  const names = [...fields, ...cellFields].map(({ name }) => name);
  if ([...names, ...lists.flatMap((list) => Object.values(list.names))].some((name) => quotable(name) !== name)) {
    notes.push('Gmsh names cannot hold double quotes or line breaks, so these became single quotes and spaces');
  }
  return notes;
}

const quotable = (name: string): string => name.replaceAll('"', "'").replace(/[\r\n]/g, ' ');

function withPositiveTags(content: MeshContent): MeshContent {
  const { mesh, blocks } = content;
  const all = [...listsOf(mesh).map(asBlock), ...blocks];
  const byDimension = SIMPLICES.map(({ dim }) => positiveTagging(all.filter(({ shape }) => shape.dim === dim)));
  const [points, lines, facets, cells] = listsOf(mesh).map((list) => byDimension[list.size - 1](list));
  return {
    ...content,
    // Where the cells are triangles, the facets have the names of edges.
    mesh: { ...mesh, points, lines: facets.size > 2 ? lines : mesh.lines, facets, cells },
    blocks: blocks.map((block) => byDimension[block.shape.dim](block)),
  };
}

function* chunks({ mesh, fields, blocks, cellFieldsOn, form }: MeshContent): Generator<Chunk> {
  const { mshVersion = '2.2', binary = false } = form;
  const out = binary ? new BinaryEmitter() : new TextEmitter();
  yield `$MeshFormat\n${mshVersion} ${Number(binary)} 8\n`;
  // This shows the byte order.
  if (binary) yield* out.records(1, 1, () => out.integer(1));
  yield `${out.ending}$EndMeshFormat\n`;

  const names = listsOf(mesh).flatMap(({ size, names }) =>
    Object.entries(names).map(([tag, name]) => `${size - 1} ${tag} "${quotable(name)}"\n`),
  );
  if (names.length > 0) yield `$PhysicalNames\n${names.length}\n${names.join('')}$EndPhysicalNames\n`;
  const runs = yield* (mshVersion === '2.2' ? version2Chunks : version4Chunks)(out, layOut(mesh, blocks));

  for (const field of asViews(fields, mesh.dim)) {
    yield `$NodeData\n${viewHeader(field, mesh.vertexCount)}`;
    yield* nodeRecords(out, field);
    yield `${out.ending}$EndNodeData\n`;
  }
  const lists = [...new Set(runs.map(({ list }) => list))];
  yield* elementData(out, runs, new Map(lists.map((list) => [list, asViews(cellFieldsOn(list), mesh.dim)])));
}

/** With 1, 3 or 9 components. */
function asViews(fields: readonly Field[], dim: number): Field[] {
  const known = fields.flatMap((field) => splitUnknownKind(field, dim));
  return (dim === 2 ? unflattened(known) : known).map((field) => inSpace(field, 3));
}

const viewHeader = ({ name, components }: Field, count: number): string =>
  `1\n"${quotable(name)}"\n1\n0\n3\n0\n${components}\n${count}\n`;

/** Facets get values too, since meshio takes them for all the elements in order. */
function* elementData(out: Emitter, runs: readonly Run[], views: ReadonlyMap<Simplices, Field[]>): Generator<Chunk> {
  const total = runs.reduce((sum, { elements }) => sum + elements.length, 0);
  const [first = []] = views.values();
  for (const [view, field] of first.entries()) {
    yield `$ElementData\n${viewHeader(field, total)}`;
    let number = 1;
    for (const { list, elements } of runs) {
      const { components, values } = (views.get(list) as Field[])[view];
      yield* out.records(elements.length, components + 1, (row) => {
        out.integer(number++);
        for (let k = 0; k < components; k++) out.real(values[elements[row] * components + k]);
      });
    }
    yield `${out.ending}$EndElementData\n`;
  }
}
