/** Shared memory that may pile up unreclaimed. A collection takes some milliseconds, since the heap itself is small. */
const BYTES_BETWEEN_COLLECTIONS = 96 * 2 ** 20;

let allocatedBytes = 0;
let bytesAtLastCollection = 0;

/** How much shared memory this thread has allocated or been told of, ever. */
export const sharedBytesSeen = (): number => allocatedBytes;

/**
 * V8 does not count shared buffers towards its next collection, so left alone a long run would never free them. It does
 * count a plain buffer, which stands in for them, and costs no memory since it is never touched.
 */
export function accountSharedBytes(bytes: number): void {
  allocatedBytes += bytes;
  if (allocatedBytes - bytesAtLastCollection < BYTES_BETWEEN_COLLECTIONS) return;
  bytesAtLastCollection = allocatedBytes;
  new ArrayBuffer(BYTES_BETWEEN_COLLECTIONS);
}

function sharedBuffer(bytes: number): SharedArrayBuffer {
  accountSharedBytes(bytes);
  return new SharedArrayBuffer(bytes);
}

function allocator<T extends { set(values: ArrayLike<number>): void }>(type: {
  new (buffer: SharedArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}): (lengthOrValues: number | ArrayLike<number>) => T {
  return (lengthOrValues) => {
    if (typeof lengthOrValues === 'number') return new type(sharedBuffer(lengthOrValues * type.BYTES_PER_ELEMENT));
    const array = new type(sharedBuffer(lengthOrValues.length * type.BYTES_PER_ELEMENT));
    array.set(lengthOrValues);
    return array;
  };
}

/** Arrays that workers can read and write: zeros of a given length, or a copy of given values. */
export const sharedFloats = allocator<Float64Array>(Float64Array);
export const sharedInts = allocator<Int32Array>(Int32Array);
export const sharedBytes = allocator<Uint8Array>(Uint8Array);
