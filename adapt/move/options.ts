import type { Formula } from '../../framework/formula/formula.js';

export interface PatchMotion {
  readonly patches: readonly number[];
  /** One formula of `x y z t` for each axis. */
  readonly velocity: readonly Formula[];
}

export interface MotionOptions {
  /** Where moving patches meet, the first listed holds. */
  readonly motions: readonly PatchMotion[];
}
