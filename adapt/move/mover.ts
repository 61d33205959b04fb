import type { Mover } from '../../framework/driver/contracts.js';
import { ComputationError } from '../../framework/errors.js';
import type { MotionOptions } from './options.js';

export function createMover(_options: MotionOptions): Mover {
  throw new ComputationError('mesh motion is not available');
}
