import { sharedBytes, sharedFloats, sharedInts } from '../parallel/shared.js';

const ALLOCATORS = { Float64Array: sharedFloats, Int32Array: sharedInts, Uint8Array: sharedBytes };
type Numbers = Float64Array | Int32Array | Uint8Array;

/** What JSON holds as it is; `[index]` of a node; or `[text]` for `undefined` and the numbers that JSON lacks. */
type Value = string | number | boolean | null | [number] | [string];
type Node =
  | { readonly list: Value[] }
  | { readonly record: Record<string, Value> }
  | { readonly array: keyof typeof ALLOCATORS; readonly length: number };

/** Plain data without its typed arrays, which lie one after another in the order of their nodes. */
export interface Graph {
  readonly root: Value;
  readonly nodes: readonly Node[];
}

const mapValues = <From, To>(record: Record<string, From>, map: (value: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));

/** What is one object stays one, since a moved mesh is known by the arrays that it shares. */
export function toGraph(data: unknown): { graph: Graph; arrays: Uint8Array[] } {
  const nodes: Node[] = [];
  const arrays: Uint8Array[] = [];
  const indices = new Map<object, number>();
  const nodeOf = (item: object): Node => {
    if (Array.isArray(item)) return { list: Array.from(item, encode) };
    const kind = item.constructor.name;
    if (kind === 'Object') return { record: mapValues(item as Record<string, unknown>, encode) };
    if (!(kind in ALLOCATORS)) throw new TypeError(`a ${kind} is not plain data`);
    const { buffer, byteOffset, byteLength, length } = item as Numbers;
    arrays.push(new Uint8Array(buffer, byteOffset, byteLength));
    return { array: kind as keyof typeof ALLOCATORS, length };
  };
  // A node comes after all that it holds, so reading them back takes one pass.
  const indexOf = (item: object): number => {
    const index = indices.get(item) ?? nodes.push(nodeOf(item)) - 1;
    indices.set(item, index);
    return index;
  };
  const encode = (item: unknown): Value => {
    if (Object.is(item, -0)) return ['-0'];
    if (item === undefined || (typeof item === 'number' && !Number.isFinite(item))) return [String(item)];
    if (Object(item) !== item) return item as Value;
    return [indexOf(item as object)];
  };
  return { graph: { root: encode(data), nodes }, arrays };
}

/** Plain data as it is at present, whatever is later done to its lists and records. Typed arrays are not copied. */
export function snapshotOf<Data>(data: Data): Data {
  const copies = new Map<object, unknown>();
  const copy = (item: unknown): unknown => {
    if (typeof item !== 'object' || item === null || ArrayBuffer.isView(item)) return item;
    // What is not plain is left for `toGraph` to refuse.
    if (!Array.isArray(item) && item.constructor.name !== 'Object') return item;
    if (!copies.has(item))
      copies.set(item, Array.isArray(item) ? item.map(copy) : mapValues(item as Record<string, unknown>, copy));
    return copies.get(item);
  };
  return copy(data) as Data;
}

/** All arrays come back in shared memory. */
export function fromGraph({ root, nodes }: Graph, bytes: Uint8Array): unknown {
  const items: unknown[] = [];
  const decode = (value: Value): unknown => {
    if (!Array.isArray(value)) return value;
    const [held] = value;
    return typeof held === 'number' ? items[held] : held === 'undefined' ? undefined : Number(held);
  };
  let at = 0;
  for (const node of nodes) {
    if ('list' in node) items.push(node.list.map(decode));
    else if ('record' in node) items.push(mapValues(node.record, decode));
    else {
      const array = ALLOCATORS[node.array](node.length);
      new Uint8Array(array.buffer).set(bytes.subarray(at, at + array.byteLength));
      at += array.byteLength;
      items.push(array);
    }
  }
  return decode(root);
}
