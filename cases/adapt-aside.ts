import { InputError } from '../framework/errors.js';
import { offload } from '../framework/parallel/offload.js';
import { accountSharedBytes } from '../framework/parallel/shared.js';
import type * as Here from './adapt-mesh.js';
import type { CellField, Field, Mesh } from './public-mesh.js';
import { TASKS } from './supervise.js';
import type { adapt } from './tasks.js';

export interface AdaptMeshOptions extends Here.AdaptMeshOptions {
  /** Drops the work, and the call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Adapts a mesh that `createMesh`, `readMesh` or this function gave, and carries `fields` and `cellFields` over. */
export async function adaptMesh(
  mesh: Mesh,
  { signal, ...options }: AdaptMeshOptions,
  fields: readonly Field[] = [],
  cellFields: readonly CellField[] = [],
): ReturnType<typeof Here.adaptMesh> {
  const unfit = Object.entries(options).find(([, value]) => [value].flat(2).some((item) => typeof item === 'function'));
  if (unfit)
    throw new InputError(
      `adaptMesh takes no function for "${unfit[0]}". Give a number or a formula, or sample it as a metric.`,
    );
  const adapted = await offload<typeof adapt>([mesh, options, fields, cellFields], {
    module: TASKS,
    name: 'adapt',
    listeners: {},
    signal,
  });
  const { coordinates, cells } = adapted.mesh;
  const carried = [...adapted.fields, ...adapted.cellFields].map(({ values }) => values);
  for (const array of [coordinates, cells.vertices, cells.tags, ...carried]) accountSharedBytes(array.byteLength);
  return adapted;
}
