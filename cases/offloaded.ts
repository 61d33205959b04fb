import { InputError } from '../framework/errors.js';
import { offload } from '../framework/parallel/offload.js';
import { accountSharedBytes, sharedFloats } from '../framework/parallel/shared.js';
import type * as Here from './adapt-mesh.js';
import { sharedCellFields, sharedFields } from './meshes.js';
import { type CellField, type Field, type Mesh, unwrapped } from './public-mesh.js';
import { TASKS } from './supervise.js';
import type { adapt, write } from './tasks.js';

// The library's long calls on meshes. Each copies the user's arrays at once, and leaves the work to another thread.

export interface AdaptMeshOptions extends Here.AdaptMeshOptions {
  /** Drops the work, and the call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Adapts a mesh that `createMesh`, `readMesh` or this function gave, and carries `fields` and `cellFields` over. */
export async function adaptMesh(
  mesh: Mesh,
  { signal, metric, ...options }: AdaptMeshOptions,
  fields: readonly Field[] = [],
  cellFields: readonly CellField[] = [],
): ReturnType<typeof Here.adaptMesh> {
  const unfit = Object.entries({ ...options, metric }).find(([, value]) =>
    [value].flat(2).some((item) => typeof item === 'function'),
  );
  if (unfit)
    throw new InputError(
      `adaptMesh takes no function for "${unfit[0]}". Give a number or a formula, or sample it as a metric.`,
    );
  const request = { ...structuredClone(options), metric: metric && sharedFloats(metric) };
  const adapted = await offload<typeof adapt>(
    [mesh, request, sharedFields(fields, mesh), sharedCellFields(cellFields, mesh)],
    {
      module: TASKS,
      name: 'adapt',
      kind: 'queued',
      listeners: {},
      signal,
    },
  );
  const { coordinates, cells } = adapted.mesh;
  const carried = [...adapted.fields, ...adapted.cellFields].map(({ values }) => values);
  for (const array of [coordinates, cells.vertices, cells.tags, ...carried]) accountSharedBytes(array.byteLength);
  return adapted;
}

/** Writes go one after another, so that the last call on a file wins. */
let earlierWrites: Promise<unknown> = Promise.resolve();

/** Writes the format of the path's extension. Resolves to notes on what that could not hold. */
export async function writeMesh(
  path: string,
  mesh: Mesh,
  fields: readonly Field[] = [],
  cellFields: readonly CellField[] = [],
): Promise<string[]> {
  const content = [
    unwrapped(mesh),
    sharedFields(fields, mesh),
    { cellFields: sharedCellFields(cellFields, mesh) },
  ] as const;
  const written = earlierWrites.then(() =>
    offload<typeof write>([path, ...content], { module: TASKS, name: 'write', kind: 'prompt', listeners: {} }),
  );
  earlierWrites = written.catch(() => {});
  return written;
}
