import type {
  Coefficient,
  Distribution,
  FluxCondition,
  RobinCondition,
  ValueCondition,
} from '../../framework/fem/problem.js';

export type TransportCondition = ValueCondition | FluxCondition | RobinCondition;

/** `du/dt + div(velocity u - diffusivity grad u) + reaction u = source`. What is left out is zero. */
export interface TransportOptions {
  /** One coefficient for each axis. */
  readonly velocity?: readonly Coefficient[];
  readonly diffusivity?: Coefficient;
  readonly reaction?: Coefficient;
  readonly source?: Coefficient;
  readonly initial?: { readonly u?: Distribution };
  /** Nothing diffuses through the boundary that is not listed. */
  readonly boundaries?: readonly TransportCondition[];
}
