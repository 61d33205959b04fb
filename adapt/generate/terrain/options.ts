import { InputError } from '../../../framework/errors.js';
import type { GenerateOptions } from '../options.js';

/** What the user asks of the air over a height grid, beyond what is asked of any mesh. */
export interface TerrainOptions {
  /** The z of the flat top. */
  readonly top?: number;
  /** The greatest vertical distance between the ground and a sample of the grid. */
  readonly tolerance?: number;
  /** The edge length on the ground, where the tolerance and `size` ask for no less. */
  readonly groundSize?: number;
}

const BY_TOLERANCE = 'whose ground is held by its height tolerance; give --tolerance (mesh.terrain.tolerance) instead';

/** Refuses the options of other domains that a terrain cannot honour. */
export function requireTerrainOptions({
  method = 'quality',
  keepBoundary,
  hausdorff,
  curvature,
}: GenerateOptions): void {
  const refuse = (option: string, reason: string): never => {
    throw new InputError(`${option} is not for a terrain, ${reason}`);
  };
  if (method !== 'quality') refuse(`the method ${method}`, 'which is meshed by quality alone; leave it out');
  if (keepBoundary) refuse('--keep-boundary (mesh.keepBoundary)', 'since a grid has no facets to keep; leave it out');
  if (hausdorff !== undefined) refuse('--hausdorff (mesh.hausdorff)', BY_TOLERANCE);
  if (curvature !== undefined) refuse('--curvature (mesh.curvature)', BY_TOLERANCE);
}
