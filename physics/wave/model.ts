import type { Model } from '../../framework/driver/contracts.js';
import { ComputationError } from '../../framework/errors.js';
import type { WaveOptions } from './options.js';

export function createWave(_options: WaveOptions): Model {
  throw new ComputationError('the wave model is not available');
}
