import { COUPLED_VARIABLE, type Coefficient, formulasOf } from '../../framework/fem/problem.js';
import type { FlowOptions } from '../flow/options.js';
import type { TransportOptions } from '../transport/options.js';

/** A flow, and a scalar u that it carries. */
export interface ConvectionOptions {
  /** The formulas of its `gravity` and `force` may use u. */
  readonly flow: FlowOptions;
  readonly scalar: Omit<TransportOptions, 'velocity' | 'isAxisymmetric'> & { readonly openings: readonly number[] };
}

export const isCoupled = (coefficient: Coefficient): boolean =>
  formulasOf(coefficient).some(({ variables }) => variables.includes(COUPLED_VARIABLE));
