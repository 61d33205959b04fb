import type { Cavity } from './cavity.js';
import { type NewtonKernels, newtonKernels } from './newton.js';
import { NewtonStep } from './newton-step.js';
import { copyPosition, createVertexTable, MOVED, NEEDS_ALL, NEEDS_MOVE, type VertexTable } from './vertex-table.js';

/** A move that gains this many times the least gives neighbours new things to try, not only a new best place. */
const WAKING_GAIN = 10;
/** A vertex that has not moved yet needs this many times the gain: its metric is exact, and its fields need no transfer. */
const INERTIA = 7;
/** Neighbours will move the same way, so overshooting saves sweeps. */
const OVER_RELAXATION = 1.6;
/** A new or merged vertex takes this many steps, if this many times their promised gain could meet its budget. */
const NEWTON_STEPS = 2;
const OPTIMISM = 2;
/** The weight β under which the worst cell outweighs all others. */
const WORST_CELL_WEIGHT = 10;
/** A step that fails is tried again at this share of its length. */
const BACKTRACK = 0.35;
const TRIES = 2;
/** A vertex this far off its curved piece, in the metric, goes there even if a cell gets this many times as distorted. */
const OFF_SURFACE = 1e-3;
const PROJECTION_DAMAGE = 2;

/** Moves the apex of a star towards lower energy, within its piece, by Newton's method. */
export class Relocator {
  /** The energy of the star's cells and spokes, where the apex now is. */
  energy = Number.NaN;
  /** That of the spokes alone, where the last step was found. */
  private spokeEnergy = Number.NaN;
  private readonly kernels: NewtonKernels;
  private readonly newton: NewtonStep;
  private readonly weights = new Float64Array(2);
  private readonly saved: VertexTable;
  private readonly leastGain: number;

  constructor(private readonly cavity: Cavity) {
    const { dim, rank } = cavity.submesh;
    this.kernels = newtonKernels(dim, rank);
    this.newton = new NewtonStep(dim);
    this.leastGain = cavity.energy.tuning.leastGain;
    this.saved = createVertexTable(dim, 2);
  }

  /** Visits each vertex that waits to be moved. */
  sweep(): void {
    const { submesh } = this.cavity;
    for (let vertex = 0; vertex < submesh.vertexCount; vertex++) {
      if (!submesh.awaits(vertex, NEEDS_MOVE)) continue;
      submesh.table.flags[vertex] &= ~NEEDS_MOVE;
      this.move(vertex);
    }
  }

  /** Moves a vertex for the sake of its worst cell alone. Ordinary moves then never give that back. */
  improveWorstCell(vertex: number): boolean {
    const { energy } = this.cavity;
    const { quadraticWeight } = energy;
    energy.quadraticWeight = WORST_CELL_WEIGHT;
    const moved = this.move(vertex);
    energy.quadraticWeight = quadraticWeight;
    return moved;
  }

  move(vertex: number): boolean {
    const { cavity } = this;
    const { table } = cavity.submesh;
    if (cavity.submesh.freedomOf(vertex) === 0) return false;
    cavity.openBall(vertex);
    cavity.findLink();
    if (
      cavity.submesh.projection.isOnCurvedPiece(vertex) &&
      cavity.submesh.projection.isOffSurface(vertex, OFF_SURFACE) &&
      this.projectOntoPiece(vertex)
    )
      return true;
    const leastGain = this.leastGain * cavity.starCount * (table.flags[vertex] & MOVED ? 1 : INERTIA);
    if (!(this.findStep() > leastGain)) return false;
    copyPosition(table, vertex, this.saved, 1);
    const before = cavity.oldEnergy + this.spokeEnergy;
    this.energy = before;
    if (!this.takeStep(cavity.worstAllowed, OVER_RELAXATION)) return false;
    if (!cavity.isSound(before - this.energy)) {
      copyPosition(this.saved, 1, table, vertex);
      return false;
    }
    cavity.commit();
    table.flags[vertex] |= MOVED | NEEDS_ALL;
    const needs = before - this.energy > WAKING_GAIN * this.leastGain * cavity.starCount ? NEEDS_ALL : NEEDS_MOVE;
    for (let n = 1; n < cavity.link.length; n++) table.flags[cavity.link.items[n]] |= needs;
    return true;
  }

  /** Projects a vertex that was left on a chord onto its curved piece, whatever the energy says. */
  private projectOntoPiece(vertex: number): boolean {
    const { cavity, saved } = this;
    const { submesh, link } = cavity;
    copyPosition(submesh.table, vertex, saved, 1);
    submesh.resample(vertex);
    if (cavity.measureStar(cavity.worstAllowed * PROJECTION_DAMAGE) === Number.POSITIVE_INFINITY || !cavity.isSound()) {
      copyPosition(saved, 1, submesh.table, vertex);
      cavity.openBall(vertex);
      return false;
    }
    cavity.commit();
    submesh.table.flags[vertex] |= MOVED;
    for (let n = 0; n < link.length; n++) submesh.table.flags[link.items[n]] |= NEEDS_ALL;
    return true;
  }

  /**
   * Measures the star of the cavity, and takes a few steps. False if the star is not valid to begin with, or has no
   * prospect of an energy below `budget`.
   */
  optimise(budget: number): boolean {
    const { cavity } = this;
    const cells = cavity.measureStar(Number.MAX_VALUE);
    if (cells === Number.POSITIVE_INFINITY) return false;
    this.energy = cells + cavity.edgeEnergy(cavity.apex, cavity.link);
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const gain = this.findStep();
      if (this.energy - OPTIMISM * gain > budget) return false;
      if (!(gain > this.leastGain * cavity.starCount)) break;
      if (this.takeStep(Number.MAX_VALUE, 1)) continue;
      cavity.measureStar(Number.MAX_VALUE);
      break;
    }
    return true;
  }

  /** Takes the step if it pays and leaves no cell more distorted than `worst`. A failure spoils the star's distortions. */
  private takeStep(worst: number, relaxation: number): boolean {
    const { cavity, saved } = this;
    const { step } = this.newton;
    const { submesh, apex } = cavity;
    const { table, dim } = submesh;
    copyPosition(table, apex, saved, 0);
    for (let attempt = 0, share = relaxation; attempt < TRIES; attempt++, share *= BACKTRACK) {
      for (let k = 0; k < dim; k++) table.x[apex * dim + k] = saved.x[k] + share * step[k];
      table.hints[apex] = saved.hints[0];
      submesh.resample(apex);
      const cells = cavity.measureStar(worst);
      const energy = cells < this.energy ? cells + cavity.edgeEnergy(apex, cavity.link) : cells;
      if (!(energy < this.energy)) continue;
      this.energy = energy;
      return true;
    }
    copyPosition(saved, 0, table, apex);
    return false;
  }

  /** Finds Newton's step, and returns the gain in energy that it promises. */
  private findStep(): number {
    const { cavity, weights, kernels } = this;
    const { system } = this.newton;
    const { submesh, energy, apex, star, starDistortions, link } = cavity;
    const { x, metric } = submesh.table;
    for (let i = 0; i < system.length; i++) system[i] = 0;
    for (let s = 0, at = 0; s < cavity.starCount; s++, at += submesh.size) {
      weights[0] = energy.cellSlope(starDistortions[s]);
      weights[1] = energy.cellCurvature(starDistortions[s]);
      kernels.addCell(system, x, star, at, metric, submesh.finestTensor(star, at), weights);
    }
    this.spokeEnergy = 0;
    for (let n = 1; n < link.length; n++) {
      const squared = submesh.squaredLength(apex, link.items[n]);
      this.spokeEnergy += energy.edge(squared);
      energy.edgeDerivatives(squared, weights);
      kernels.addEdge(system, x, apex, link.items[n], metric, apex * submesh.stride, weights);
    }
    return this.solveWithinPiece();
  }

  private solveWithinPiece(): number {
    const { submesh, apex } = this.cavity;
    const isCurved = submesh.projection.isOnCurvedPiece(apex);
    const axes = isCurved ? submesh.projection.tangentsAt(apex) : submesh.pieces.axes;
    const frame = isCurved ? 0 : submesh.table.pieces[apex] * submesh.dim * submesh.dim;
    return this.newton.solve(axes, frame, submesh.freedomOf(apex)) ? this.newton.gain : 0;
  }
}
