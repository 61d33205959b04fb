import type { FreeBoundary, Remesher } from '../../framework/driver/contracts.js';
import type { Formula } from '../../framework/formula/formula.js';
import type { Layers } from '../metric/layers.js';
import type { Shaped } from '../surface/geometry.js';

export interface PatchMotion {
  readonly patches: readonly number[];
  /** One formula of `x y z t` for each axis. */
  readonly velocity: readonly Formula[];
}

/** What the keeper of a mesh tells its mover. */
export interface MotionGuide extends Pick<Remesher, 'metricOn' | 'driftOn'> {
  /** The present cells as they were made, with the run's pieces. Nothing for a polyhedron, whose pieces do not last. */
  shaped?(): Shaped | undefined;
  /** The stretched cells that the mesh came with, if it is to keep them. */
  layers?(): Layers | undefined;
}

export type GuidingRemesher = Remesher & MotionGuide;

export interface MotionOptions {
  /** Where moving patches meet, the first listed holds. */
  readonly motions: readonly PatchMotion[];
  readonly free?: FreeBoundary;
  /** Says what the cells should look like, and how the vertices drift. Without it, they follow the boundary harmonically. */
  readonly guide?: MotionGuide;
}
