import type { Coefficient, Distribution, OnPatches } from '../../framework/fem/problem.js';
import type { Formula } from '../../framework/formula/formula.js';

/** A wall that the fluid sticks to, or an inflow. Where two meet, the first listed holds. */
export interface VelocityCondition extends OnPatches {
  readonly kind: 'velocity';
  readonly velocity?: readonly Formula[];
  /** The patch itself moves with that velocity, so nothing flows through it. */
  readonly isCarried?: boolean;
}

/** No friction, and no flow through the wall, which moves with `velocity`. An axis of symmetry is such a wall too. */
export interface SlipCondition extends OnPatches {
  readonly kind: 'slip';
  readonly velocity?: readonly Formula[];
  /** In radians, through the fluid, where a free surface meets the wall. A right angle by default. */
  readonly contactAngle?: number;
}

/** `viscosity du/dn - p n = -pressure n`, which lets a developed flow out undisturbed. */
export interface OutflowCondition extends OnPatches {
  readonly kind: 'outflow';
  readonly pressure?: Formula;
}

/** It moves with the fluid, and bears surface tension and the `pressure` outside. */
export interface FreeSurfaceCondition extends OnPatches {
  readonly kind: 'free-surface';
  readonly pressure?: Formula;
}

/** An inner patch between two fluids. It moves with them, and bears surface tension. */
export interface InterfaceCondition extends OnPatches {
  readonly kind: 'interface';
}

export type FlowCondition =
  InterfaceCondition | VelocityCondition | SlipCondition | OutflowCondition | FreeSurfaceCondition;

/** Incompressible Navier–Stokes flow. */
export interface FlowOptions {
  readonly density: Coefficient;
  /** Dynamic. One formula for the whole mesh may use the shear rate. */
  readonly viscosity: Coefficient;
  /** An acceleration, by axis. */
  readonly gravity?: readonly Coefficient[];
  /** Per volume, by axis. */
  readonly force?: readonly Coefficient[];
  /** Of free surfaces and interfaces. */
  readonly surfaceTension?: number;
  /** The mesh is a half-plane through the axis x, and y is the radius. */
  readonly isAxisymmetric?: boolean;
  readonly initial?: { readonly velocity?: readonly Distribution[] };
  /** Of the run. A steady flow has none. */
  readonly duration?: number;
  /** The boundary that is not listed is a wall at rest. */
  readonly boundaries?: readonly FlowCondition[];
}

export const isMoving = ({ kind }: FlowCondition): boolean => kind === 'free-surface' || kind === 'interface';
