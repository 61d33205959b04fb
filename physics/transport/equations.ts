import type { Equation } from '../../framework/driver/equation.js';
import { assemble, type FormInput } from '../../framework/fem/assembly.js';
import { Boundary } from '../../framework/fem/boundary.js';
import { patternOf } from '../../framework/fem/layout.js';
import { Load } from '../../framework/fem/load.js';
import { elementOn } from '../../framework/fem/ring-element.js';
import { Sampler, type Samples } from '../../framework/fem/sampler.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import type { StageTerms } from '../../framework/fem/stage-system.js';
import type { Density } from '../../framework/fem/surface.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { Arena } from '../../framework/linalg/arena.js';
import { Operator } from '../../framework/linalg/operator.js';
import type { Range } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { sharedBytes, sharedFloats } from '../../framework/parallel/shared.js';
import { Flow } from './flow.js';
import type { TransportOptions } from './options.js';
import { type Influences, rangeOver } from './range.js';
import { addInflowDamping, upwindKernel } from './upwind.js';

interface TransportTerms {
  readonly velocity: readonly Samples[];
  readonly divergence: Samples;
  readonly diffusivity: Samples;
  readonly reaction: Samples;
  readonly upwind: Float64Array;
  readonly mass: Float64Array;
  readonly loss: Float64Array;
}

function transportForm(input: FormInput<TransportTerms>, part: number): void {
  const { velocity, divergence, diffusivity, reaction, upwind, mass, loss } = input;
  for (const element = elementOn(input.domain, part); element.next(); ) {
    element.carry(velocity);
    element.convection();
    element.diffusion(element.valueOf(diffusivity));
    element.reaction(element.valueOf(reaction));
    element.streamline(upwind, element.valueOf(reaction) + element.valueOf(divergence));
    element.addTo(loss);
    element.addMassTo(mass, 0, upwind);
  }
}
const transportKernel = defineKernel(import.meta.url, transportForm);

function advectiveForm(
  { domain, velocity, loss }: FormInput<Pick<TransportTerms, 'velocity' | 'loss'>>,
  part: number,
): void {
  for (const element = elementOn(domain, part); element.next(); ) {
    element.carry(velocity);
    element.addProductSlopeTo(loss);
  }
}
const advectiveKernel = defineKernel(import.meta.url, advectiveForm);

/** The semi-discrete equations `d/dt (mass u) + loss u = load`, on one connectivity. */
export class TransportEquations implements StageTerms {
  readonly arena = new Arena();
  readonly mass: Operator;
  readonly loss: Operator;
  readonly terms: readonly Operator[];
  readonly load: Load;
  readonly boundary: Boundary;
  readonly flow: Flow;
  revision = 0;
  /** The largest rate at which a negative reaction makes the field grow. */
  growthRate = 0;
  private readonly diffusivity: Sampler;
  private readonly reaction: Sampler;
  private readonly upwind: Float64Array;
  private readonly inflow: Float64Array;
  private readonly isHeld: Uint8Array;
  private readonly dependsOnTime: boolean;
  /** What the matrices were made for, if they hold at all times. */
  private lasting?: { readonly shape: Float64Array; readonly strength: number };
  private strength = 0;
  private decay: Range = [0, 0];

  constructor(mesh: Mesh, options: TransportOptions) {
    this.mass = new Operator(this.arena, patternOf(mesh));
    this.loss = new Operator(this.arena, patternOf(mesh));
    this.terms = [this.mass, this.loss];
    this.boundary = new Boundary(mesh, options.boundaries ?? [], undefined, options.isAxisymmetric);
    this.load = new Load(mesh, options.source, this.boundary);
    this.flow = new Flow(mesh, options.velocity, options.openings);
    this.diffusivity = new Sampler(options.diffusivity, mesh, mesh.cells, {
      name: 'diffusivity',
      degree: 1,
      nonNegative: true,
    });
    this.reaction = new Sampler(options.reaction, mesh, mesh.cells, { name: 'reaction', degree: 1 });
    this.upwind = sharedFloats(mesh.cells.vertices.length);
    this.inflow = new Float64Array(unknownsOf(mesh).count);
    this.isHeld = sharedBytes(unknownsOf(mesh).count);
    for (const unknown of this.boundary.held) this.isHeld[unknown] = 1;
    this.dependsOnTime =
      this.boundary.transferDependsOnTime ||
      [this.flow, this.diffusivity, this.reaction].some((part) => part.dependsOnTime);
  }

  /** Fixes the upwind test functions for a whole step, so that they pass through the time derivative unchanged. */
  beginStep(middle: Snapshot, strength: number): void {
    if (this.lasting?.shape === middle.shape && this.lasting.strength === strength) return;
    this.lasting = undefined;
    this.strength = strength;
    this.flow.beginStep();
    const { isHeld, upwind } = this;
    const velocity = this.flow.sample(middle);
    assemble(upwindKernel, middle, { ...this.coefficientsAt(middle), velocity, strength, isHeld, upwind });
  }

  update(snapshot: Snapshot): void {
    if (!this.lasting) {
      this.revision++;
      this.assembleMatrices(snapshot);
      if (!snapshot.velocity && !this.dependsOnTime) this.lasting = { shape: snapshot.shape, strength: this.strength };
    }
    this.load.update(snapshot, this.revision, this.upwind);
    this.flow.vessel?.addFillingTo(this.load.values);
  }

  /** At the snapshot of the last `update`. */
  influencesAt(snapshot: Snapshot): Influences {
    const { boundary, load, decay } = this;
    return {
      levels: boundary.levelsAt(snapshot),
      supplies: [load.source.at(snapshot), ...boundary.fluxesAt(snapshot)],
      decay,
    };
  }

  /** The terms as they stand before they are discretised. */
  termsAt(snapshot: Snapshot): Omit<Equation, 'field' | 'adjoint'> {
    const { mesh } = snapshot;
    const { diffusivity, reaction } = this.coefficientsAt(snapshot);
    this.flow.beginStep();
    const { inCells: velocity, divergence } = this.flow.at(snapshot);
    const decay = new Float64Array(mesh.cells.count).map(
      (_, cell) => reaction.values[cell * reaction.stride] + divergence.values[cell * divergence.stride],
    );
    return {
      diffusingAxes: mesh.dim,
      velocity,
      source: this.load.source.at(snapshot),
      diffusivity,
      decay: { values: decay, stride: 1 },
      ...this.boundary.meansAt(snapshot),
      isHeld: Uint8Array.from(unknownsOf(mesh).ofVertex, (unknown) => this.isHeld[unknown]),
    };
  }

  private coefficientsAt(snapshot: Snapshot): { diffusivity: Samples; reaction: Samples } {
    return { diffusivity: this.diffusivity.at(snapshot), reaction: this.reaction.at(snapshot) };
  }

  private assembleMatrices(snapshot: Snapshot): void {
    const { inCells: velocity, divergence, outward } = this.flow.at(snapshot);
    const coefficients = this.coefficientsAt(snapshot);
    this.growthRate = coefficients.reaction.values.reduce((fastest, rate) => Math.max(fastest, -rate), 0);
    this.decay = rangeOver([coefficients.reaction, divergence]);
    const [mass, loss] = this.terms.map((term) => term.clear());
    assemble(transportKernel, snapshot, { ...coefficients, velocity, divergence, upwind: this.upwind, mass, loss });

    const surface = this.boundary.unheld.measureAt(snapshot);
    const flowing = surface.densityOf(outward);
    const advancing = snapshot.velocity && surface.normalPart(snapshot.velocity);
    const leaving: Density = advancing ? (point, facet) => flowing(point, facet) - advancing(point, facet) : flowing;
    surface.addMassTo(this.loss, leaving);
    if (this.flow.vessel) {
      // A computed velocity has divergence within each cell. In `div(velocity u)` that would ruffle a stratified field,
      // and buoyancy would feed on the ruffles. `velocity . grad u` keeps the integral as well, since no vertex leaks.
      assemble(advectiveKernel, { ...snapshot, velocity: undefined }, { velocity, loss });
      surface.addMassTo(this.loss, (point, facet) => -flowing(point, facet));
      this.flow.vessel.addThinningTo(this.loss);
    }
    surface.addLoadTo(this.inflow.fill(0), (point, facet) => Math.max(0, -leaving(point, facet)));
    addInflowDamping(this.loss, this.inflow);
    this.boundary.addTransferTo(this.loss, snapshot);
  }
}
