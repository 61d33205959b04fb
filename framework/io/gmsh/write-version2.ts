import type { Field } from '../../mesh/field.js';
import type { Chunk } from '../atomic.js';
import type { Emitter } from '../emitter.js';
import { LINEAR_TYPES } from './element-types.js';
import type { EntityList, MeshLayout, Run } from './layout.js';

/** An element's tags are its group and its entity. */
const TAG_COUNT = 2;

/** Each vertex's number, then its values. */
export function nodeRecords(out: Emitter, { components, values }: Field): Iterable<Chunk> {
  return out.records(values.length / components, components + 1, (vertex) => {
    out.integer(vertex + 1);
    for (let k = 0; k < components; k++) out.real(values[vertex * components + k]);
  });
}

/** The sections that hold the mesh in format 2.2. */
export function* version2Chunks(out: Emitter, { positions, lists, links }: MeshLayout): Generator<Chunk, Run[]> {
  yield `$Nodes\n${positions.values.length / 3}\n`;
  yield* nodeRecords(out, positions);
  const runs = lists.filter(({ count }) => count > 0).map(runOf);
  yield `${out.ending}$EndNodes\n$Elements\n${runs.reduce((sum, { elements }) => sum + elements.length, 0)}\n`;
  let firstNumber = 1;
  for (const run of runs) {
    yield* elementRecords(out, run, firstNumber);
    firstNumber += run.elements.length;
  }
  yield `${out.ending}$EndElements\n`;
  if (links.length === 0) return runs;
  // This section is text even in a binary file.
  yield `$Periodic\n${links.length}\n`;
  for (const { entities, affine, nodes } of links)
    yield `${entities.join(' ')}\nAffine ${affine.join(' ')}\n${nodes.length}\n${nodes.map((pair) => `${pair.join(' ')}\n`).join('')}`;
  yield '$EndPeriodic\n';
  return runs;
}

/** An element in several groups is listed once for each, in consecutive rows, as Gmsh does it. */
function runOf(list: EntityList): Run {
  const { count, extraTags } = list;
  const elements = new Int32Array(count + extraTags.length / 2);
  for (let element = 0, row = 0, extra = 0; element < count; element++) {
    elements[row++] = element;
    for (; extra < extraTags.length && extraTags[extra] === element; extra += 2) elements[row++] = element;
  }
  return { list, elements };
}

function* elementRecords(out: Emitter, { list, elements }: Run, firstNumber: number): Generator<Chunk> {
  const { size, vertices, tags, extraTags, entities } = list;
  const type = LINEAR_TYPES.get(list.shape) as number;
  if (out.isBinary) yield* out.records(1, 3, () => out.integers(type, elements.length, TAG_COUNT));
  let extra = 0;
  yield* out.records(elements.length, size + 5, (row) => {
    const simplex = elements[row];
    const isRepeat = row > 0 && elements[row - 1] === simplex;
    if (isRepeat) extra += 2;
    out.integer(firstNumber + row);
    if (!out.isBinary) {
      out.integer(type);
      out.integer(TAG_COUNT);
    }
    out.integer(isRepeat ? extraTags[extra - 1] : tags[simplex]);
    out.integer(entities[simplex]);
    for (let i = simplex * size; i < (simplex + 1) * size; i++) out.integer(vertices[i] + 1);
  });
}
