import type { Field } from '../../mesh/field.js';
import type { Mesh } from '../../mesh/mesh.js';
import { withoutBlanks } from '../../mesh/repair/boundary.js';
import { verticesOf } from '../../mesh/simplices.js';
import type { Chunk } from '../atomic.js';
import { TextEmitter } from '../emitter.js';
import { groupLabels, type Label, labelText } from '../labels.js';

/**
 * Text, with a property for each component of a field and for the tags of triangles. Tagged edges go into comments,
 * since meshio refuses any element but vertices and faces.
 */
export function* plyChunks(mesh: Mesh, fields: readonly Field[], cellFields: readonly Field[]): Generator<Chunk> {
  const { vertexCount, coordinates, cells, facets } = mesh;
  const edges = withoutBlanks(facets);
  const columns = columnsOf(fields, 'field', ['x', 'y', 'z']);
  const cellColumns = columnsOf(cellFields, 'cellfield', ['vertex_indices', 'tag']);
  const renamed = [...columns, ...cellColumns].filter(({ name, property }) => name !== property);
  const doubles = (names: readonly { property: string }[]): string[] =>
    names.map(({ property }) => `property double ${property}`);
  yield [
    'ply',
    'format ascii 1.0',
    ...[...groupLabels([cells, edges]), ...renamed].map((label) => `comment ${inAscii(labelText(label))}`),
    ...Array.from(edges.tags, (tag, edge) => `comment tagged_edge ${verticesOf(edges, edge).join(' ')} ${tag}`),
    `element vertex ${vertexCount}`,
    ...['x', 'y', 'z'].map((axis) => `property double ${axis}`),
    ...doubles(columns),
    `element face ${cells.count}`,
    'property list uchar int vertex_indices',
    'property int tag',
    ...doubles(cellColumns),
    'end_header\n',
  ].join('\n');

  const out = new TextEmitter();
  const writeValues = (all: readonly Omit<Field, 'name'>[], record: number): void => {
    for (const { components, values } of all) {
      for (let k = 0; k < components; k++) out.real(values[record * components + k]);
    }
  };
  const atVertices = [{ components: 3, values: coordinates }, ...fields];
  yield* out.records(vertexCount, 3 + columns.length, (vertex) => writeValues(atVertices, vertex));
  yield* out.records(cells.count, 5 + cellColumns.length, (cell) => {
    out.integer(3);
    for (let k = 0; k < 3; k++) out.integer(cells.vertices[3 * cell + k]);
    out.integer(cells.tags[cell]);
    writeValues(cellFields, cell);
  });
}

/** A label for each component of each field, with a name for its property that is one word and its own. */
function columnsOf(
  fields: readonly Field[],
  owner: string,
  reserved: readonly string[],
): (Label & { property: string })[] {
  const taken = new Set(reserved);
  const parts = fields.flatMap(({ name, components }) =>
    Array.from({ length: components }, (_, k) => ({ name, suffix: components > 1 ? `_${k + 1}` : '' })),
  );
  return parts.map(({ name, suffix }, k) => {
    let property = name.replace(/\W/g, '_') + suffix;
    while (taken.has(property.toLowerCase())) property += '_';
    taken.add(property.toLowerCase());
    return { owner, number: k + 1, name, property };
  });
}

/** A header must be ASCII, and names in labels are JSON. */
const inAscii = (text: string): string =>
  text.replace(/[^ -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
