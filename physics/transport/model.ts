import type { Model } from '../../framework/driver/contracts.js';
import { ComputationError } from '../../framework/errors.js';
import type { TransportOptions } from './options.js';

export function createTransport(_options: TransportOptions): Model {
  throw new ComputationError('the transport model is not available');
}
