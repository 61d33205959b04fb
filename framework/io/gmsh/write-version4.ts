import { addToGroup } from '../../mesh/grouping.js';
import type { Chunk } from '../atomic.js';
import type { Emitter } from '../emitter.js';
import { LINEAR_TYPES } from './element-types.js';
import type { EntityList, MeshLayout, Run } from './layout.js';

interface Entity {
  readonly dim: number;
  readonly tag: number;
  readonly groups: readonly number[];
  /** The least corner of its bounding box, then the greatest. */
  readonly box: number[];
  readonly elements: Map<EntityList, number[]>;
}

function entitiesOf({ positions, lists }: MeshLayout): Entity[] {
  const byDimension = [0, 1, 2, 3].map(() => new Map<number, Entity>());
  for (const list of lists) {
    const { shape, size, count, vertices, tags, extraTags, entities } = list;
    const known = byDimension[shape.dim];
    // Points without a group are only marks, which the format lacks.
    for (let element = 0; element < count; element++) {
      if (shape.dim === 0 && tags[element] === 0) continue;
      const tag = entities[element];
      if (!known.has(tag)) {
        const further = extraTags.filter((_, at) => at % 2 === 1 && extraTags[at - 1] === element);
        const groups = [tags[element], ...further].filter((group) => group !== 0);
        const box = [0, 1, 2, 3, 4, 5].map((k) => positions.values[3 * vertices[element * size] + (k % 3)]);
        known.set(tag, { dim: shape.dim, tag, groups, box, elements: new Map() });
      }
      const { box, elements } = known.get(tag) as Entity;
      addToGroup(elements, list, element);
      for (let i = element * size; i < (element + 1) * size; i++) {
        for (let k = 0; k < 3; k++) {
          box[k] = Math.min(box[k], positions.values[3 * vertices[i] + k]);
          box[3 + k] = Math.max(box[3 + k], positions.values[3 * vertices[i] + k]);
        }
      }
    }
  }
  const all = byDimension.flatMap((known) => [...known.values()]);
  // meshio needs a group for every entity or for none, and Gmsh takes group 0 for no group in format 2.2 too.
  const isMixed = all.some(({ groups }) => groups.length > 0);
  return all.map((entity) => (isMixed && entity.groups.length === 0 ? { ...entity, groups: [0] } : entity));
}

function* entityChunks(out: Emitter, entities: readonly Entity[]): Generator<Chunk> {
  yield '$Entities\n';
  yield* out.records(1, 4, () =>
    out.indices(...[0, 1, 2, 3].map((dim) => entities.filter((entity) => entity.dim === dim).length)),
  );
  for (const { dim, tag, groups, box } of entities) {
    yield* out.records(1, 9 + groups.length, () => {
      out.integer(tag);
      for (const coordinate of dim === 0 ? box.slice(0, 3) : box) out.real(coordinate);
      out.index(groups.length);
      out.integers(...groups);
      // It has no bounding entities.
      if (dim > 0) out.index(0);
    });
  }
  yield `${out.ending}$EndEntities\n`;
}

/** All in one block, so that they keep their order. */
function* nodeChunks(out: Emitter, positions: Float64Array, { dim, tag }: Entity): Generator<Chunk> {
  const count = positions.length / 3;
  yield '$Nodes\n';
  yield* out.records(1, 4, () => out.indices(1, count, 1, count));
  yield* blockHeader(out, [dim, tag, 0], count);
  yield* out.records(count, 1, (vertex) => out.index(vertex + 1));
  yield* out.records(count, 3, (vertex) => {
    for (let k = 0; k < 3; k++) out.real(positions[3 * vertex + k]);
  });
  yield `${out.ending}$EndNodes\n`;
}

function blockHeader(out: Emitter, integers: readonly number[], count: number): Iterable<Chunk> {
  return out.records(1, 4, () => {
    out.integers(...integers);
    out.index(count);
  });
}

function* elementChunks(out: Emitter, entities: readonly Entity[]): Generator<Chunk, Run[]> {
  const blocks = entities.flatMap((entity) =>
    [...entity.elements].map(([list, elements]) => ({ entity, list, elements })),
  );
  const total = blocks.reduce((sum, { elements }) => sum + elements.length, 0);
  yield '$Elements\n';
  yield* out.records(1, 4, () => out.indices(blocks.length, total, 1, total));
  let number = 1;
  for (const { entity, list, elements } of blocks) {
    const { size, vertices, shape } = list;
    yield* blockHeader(out, [entity.dim, entity.tag, LINEAR_TYPES.get(shape) as number], elements.length);
    yield* out.records(elements.length, size + 1, (row) => {
      out.index(number++);
      for (let k = 0; k < size; k++) out.index(vertices[elements[row] * size + k] + 1);
    });
  }
  yield `${out.ending}$EndElements\n`;
  return blocks;
}

/** The sections that hold the mesh in format 4.1. */
export function* version4Chunks(out: Emitter, layout: MeshLayout): Generator<Chunk, Run[]> {
  const { positions, links } = layout;
  const entities = entitiesOf(layout);
  yield* entityChunks(out, entities);
  yield* nodeChunks(out, positions.values, entities[entities.length - 1]);
  const runs = yield* elementChunks(out, entities);
  if (links.length === 0) return runs;
  yield '$Periodic\n';
  yield* out.records(1, 1, () => out.index(links.length));
  for (const { entities, affine, nodes } of links) {
    yield* out.records(1, 3, () => out.integers(...entities));
    yield* out.records(1, 1 + affine.length, () => {
      out.index(affine.length);
      for (const entry of affine) out.real(entry);
    });
    yield* out.records(1, 1, () => out.index(nodes.length));
    yield* out.records(nodes.length, 2, (pair) => out.indices(...nodes[pair]));
  }
  yield `${out.ending}$EndPeriodic\n`;
  return runs;
}
