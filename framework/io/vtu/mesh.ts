import type { CellField } from '../../mesh/cell-field.js';
import type { Field } from '../../mesh/field.js';
import { rankOf } from '../../mesh/mesh.js';
import { createSimplices } from '../../mesh/simplices.js';
import { asBlock, type Block } from '../blocks.js';
import { namedApart } from '../file-layout.js';
import type { MeshContent } from '../mesh-content.js';
import { unflattened } from '../plane-fields.js';
import { PRISM } from '../shapes.js';
import { mirroredPrisms } from './cell-types.js';
import { MARKS, VERTEX_TAGS } from './read.js';
import { forParaView, joined, type NamedArray, writeVtu } from './write.js';

/** The elements that say something, each once for each of its groups. */
function taggedOnce(list: Block): Block {
  const { size, count, vertices, tags, extraTags, marks, shape } = list;
  const rows: [element: number, tag: number][] = [];
  for (let element = 0; element < count; element++)
    if (tags[element] || marks[element]) rows.push([element, tags[element]]);
  for (let at = 0; at < extraTags.length; at += 2) rows.push([extraTags[at], extraTags[at + 1]]);
  const corners = rows.flatMap(([element]) => [...vertices.subarray(element * size, (element + 1) * size)]);
  const details = { tags: rows.map(([, tag]) => tag), marks: rows.map(([element]) => marks[element]) };
  return { ...createSimplices(size, corners, details), shape };
}

/** Writes a whole mesh: its cells, then its tagged facets, lines and points. Returns notes on what it could not hold. */
export async function writeVtuMesh(
  path: string,
  { mesh, fields, blocks: given, cellFieldsOn, form }: MeshContent,
): Promise<string[]> {
  const inSpace = (parts: readonly Field[]): readonly Field[] => (mesh.dim === 2 ? unflattened(parts) : parts);
  const isCell = ({ shape }: Block): boolean => shape.dim === rankOf(mesh);
  const simplices = [mesh.cells, mesh.facets, mesh.lines, mesh.points];
  const lower = [...simplices.slice(1).map(asBlock), ...given.filter((block) => !isCell(block))].map(taggedOnce);
  const lists = [asBlock(mesh.cells), ...given.filter(isCell), ...lower.filter(({ count }) => count > 0)];
  const column = (name: string, valuesOf: (list: Block) => ArrayLike<number> | false): NamedArray => ({
    name,
    values: joined(lists.map((list) => Int32Array.from(valuesOf(list) || new Int32Array(list.count)))),
  });
  const cellData = [column('region', (list) => isCell(list) && list.tags)];
  if (!lists.every(isCell)) cellData.push(column('patch', (list) => !isCell(list) && list.tags));
  if (lists.some(({ marks }) => marks.some(Boolean))) cellData.push(column(MARKS, ({ marks }) => marks));
  const cellFields = inSpace(concatenated(lists.map(cellFieldsOn)));
  cellData.push(
    ...namedApart(
      cellFields,
      cellData.map(({ name }) => name),
    ).map(asArray),
  );
  const fieldData = simplices.flatMap(({ size, names }) =>
    Object.entries(names).map(([tag, name]) => ({ name, values: Int32Array.of(Number(tag), size - 1) })),
  );
  const pointTags = mesh.vertexTags.some(Boolean) ? [{ name: VERTEX_TAGS, values: mesh.vertexTags }] : [];
  const isOld = form.vtkVersion === '9.6';
  const blocks = lists
    .slice(1)
    .map((list) => (isOld && list.shape === PRISM ? { ...list, vertices: mirroredPrisms(list.vertices) } : list));
  await writeVtu(path, mesh, { blocks, pointData: inSpace(fields), fieldDim: 3, pointTags, cellData, fieldData });

  const notes: string[] = [];
  if (mesh.periods.length > 0) notes.push('a .vtu file holds no periodic sides; .mesh and .msh keep them');
  if (lists.some((list) => isCell(list) && list.extraTags.length > 0))
    notes.push('a .vtu file gives a cell only the first of its regions; .msh keeps all');
  if (!form.vtkVersion && blocks.some(({ shape }) => shape === PRISM))
    notes.push(
      'prisms are numbered as in VTK 9.7; for meshio or an earlier VTK, where they would be inside out, use "convert --vtk-version 9.6"',
    );
  return notes;
}

/** Each field over all the lists, from all the fields on each list. */
function concatenated(byList: readonly (readonly CellField[])[]): CellField[] {
  return byList[0].map((field, k) => ({ ...field, values: joined(byList.map((fields) => fields[k].values)) }));
}

function asArray(field: CellField): NamedArray {
  const { name, components, values } = forParaView(field, 3);
  const areIntegers = field.isLabel && values.every((value) => (value | 0) === value);
  return { name, components, values: areIntegers ? Int32Array.from(values) : values };
}
