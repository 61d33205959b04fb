import { defineKernel } from '../../../framework/parallel/kernel.js';
import { runRanges } from '../../../framework/parallel/ranges.js';
import { Figure, type Layout } from '../figure.js';
import { Angles } from './angles.js';
import { type Energy, raised } from './energy.js';
import { Harmonic } from './harmonic.js';
import { Distortion, Interpolation, Springs } from './invariant.js';

/** An energy as plain data, which can go to workers. */
export interface Objective {
  readonly kind: 'distortion' | 'angles' | 'harmonic' | 'odt' | 'cpt' | 'springs';
  /** For the first two: the power, and the share that size has beside shape. */
  readonly order?: number;
  readonly sizeShare?: number;
  /** For the first: above zero, it admits inverted elements. */
  readonly slack?: number;
}

const ELEMENTS_PER_RANGE = 8192;

function energyOf({ kind, order = 1, sizeShare = 0, slack = 0 }: Objective, rank: number): Energy {
  if (kind === 'distortion') return new Distortion(order, sizeShare, slack);
  if (kind === 'angles') return new Angles(order, sizeShare);
  if (kind === 'harmonic') return new Harmonic(rank);
  return kind === 'springs' ? new Springs() : new Interpolation(rank, kind === 'cpt');
}

/** Measures the elements of a layout by an objective. */
export class Gauge {
  readonly figure: Figure;
  readonly energy: Energy;
  /** What the energy of the element last measured was multiplied by. */
  weight = Number.NaN;
  private readonly derivatives: Float64Array;

  constructor(
    readonly layout: Layout,
    objective: Objective,
  ) {
    this.figure = new Figure(layout);
    this.energy = energyOf(objective, this.figure.rank);
    this.derivatives = new Float64Array(layout.dim * (layout.dim + 1));
  }

  measure(element: number): number {
    const { weights } = this.layout;
    this.figure.load(element);
    return this.weigh(weights ? weights[element] : 1);
  }

  measureSimplex(vertices: Int32Array, at: number): number {
    this.figure.loadSimplex(vertices, at);
    return this.weigh(1);
  }

  /** For the element last measured: adds the gradient by a corner and then the Hessian to `sums`. */
  addDerivatives(corner: number, sums: Float64Array): void {
    this.energy.derive(this.figure, corner, this.derivatives);
    this.figure.addInSpace(this.derivatives, this.weight, sums);
  }

  private weigh(weight: number): number {
    this.weight = weight * raised(this.figure.scale, this.energy.bulk);
    return this.weight * this.energy.of(this.figure);
  }
}

/** A layout and what it is to make small. */
export interface Problem {
  readonly layout: Layout;
  readonly objective: Objective;
}

function sumEnergies({ layout, objective }: Problem, begin: number, end: number): number {
  const gauge = new Gauge(layout, objective);
  let total = 0;
  for (let element = begin; element < end; element++) total += gauge.measure(element);
  return total;
}
const sumKernel = defineKernel(import.meta.url, sumEnergies);

export function totalEnergy({ layout, objective }: Problem): number {
  return runRanges(sumKernel, { layout, objective }, layout.cells.count, ELEMENTS_PER_RANGE).reduce((a, b) => a + b);
}
