import type { FreeBoundary, Remesher } from '../../framework/driver/contracts.js';
import type { Formula } from '../../framework/formula/formula.js';

export interface PatchMotion {
  readonly patches: readonly number[];
  /** One formula of `x y z t` for each axis. */
  readonly velocity: readonly Formula[];
}

export interface MotionOptions {
  /** Where moving patches meet, the first listed holds. */
  readonly motions: readonly PatchMotion[];
  readonly free?: FreeBoundary;
  /** Says what the cells should look like, and how the vertices drift. Without it, they follow the boundary harmonically. */
  readonly guide?: Pick<Remesher, 'metricOn' | 'driftOn'>;
}
