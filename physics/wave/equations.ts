import { assemble, type FormInput } from '../../framework/fem/assembly.js';
import { Boundary } from '../../framework/fem/boundary.js';
import { Element } from '../../framework/fem/element.js';
import { patternOf } from '../../framework/fem/layout.js';
import { Load } from '../../framework/fem/load.js';
import { Sampler, type Samples, ZERO } from '../../framework/fem/sampler.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import type { StageTerms } from '../../framework/fem/stage-system.js';
import { matrixOn, type SparseMatrix, transposed } from '../../framework/linalg/sparse.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import type { WaveOptions } from './options.js';

/** Short waves run ahead with consistent mass and lag with lumped mass. This share of the latter evens them out. */
const LUMPING = 0.5;
const MEDIUM_AT_REST = [ZERO, ZERO, ZERO];

interface WaveTerms {
  readonly speed: Samples;
  readonly mass: Float64Array;
  readonly damping: Float64Array;
  readonly stiffness: Float64Array;
}

function waveForm({ domain, speed, mass, damping, stiffness }: FormInput<WaveTerms>, part: number): void {
  for (const element = new Element(domain, part); element.next(); ) {
    element.addMassTo(mass, LUMPING);
    element.diffusion(element.valueOf(speed) * element.valueOf(speed));
    element.addTo(stiffness);
    if (!domain.velocity) continue;
    element.clear();
    element.carry(MEDIUM_AT_REST);
    element.convection();
    element.addTo(damping);
  }
}
const waveKernel = defineKernel(import.meta.url, waveForm);

/**
 * The semi-discrete equations on one connectivity, where `sweep` is what the vertices' own motion adds to `du/dt`:
 *
 *     mass (du/dt - rate) = sweep u
 *     d/dt (mass rate) + damping rate + stiffness u = load
 *
 * Inside the domain `damping` is the transpose of `sweep`, which makes the system Hamiltonian.
 */
export class WaveEquations implements StageTerms {
  readonly mass: SparseMatrix;
  readonly damping: SparseMatrix;
  readonly stiffness: SparseMatrix;
  readonly terms: readonly SparseMatrix[];
  readonly load: Load;
  readonly boundary: Boundary;
  /** Absent on a mesh at rest. */
  sweep?: SparseMatrix;
  revision = 0;
  private readonly speed: Sampler;
  /** The shape that the matrices were made for, if they hold at all times. */
  private lasting?: Float64Array;

  constructor(mesh: Mesh, options: WaveOptions) {
    this.terms = [0, 1, 2].map(() => matrixOn(patternOf(mesh)));
    [this.mass, this.damping, this.stiffness] = this.terms;
    this.boundary = new Boundary(mesh, options.boundaries ?? [], options.speed);
    this.load = new Load(mesh, options.source, this.boundary);
    this.speed = new Sampler(options.speed, mesh, mesh.cells, { name: 'speed', degree: 1, nonNegative: true });
  }

  update(snapshot: Snapshot): void {
    if (snapshot.shape !== this.lasting) {
      this.lasting = undefined;
      this.revision++;
      this.assembleMatrices(snapshot);
      if (!snapshot.velocity && !this.speed.dependsOnTime) this.lasting = snapshot.shape;
    }
    this.load.update(snapshot, this.revision);
  }

  private assembleMatrices(snapshot: Snapshot): void {
    const [mass, damping, stiffness] = this.terms.map(({ values }) => values.fill(0));
    assemble(waveKernel, snapshot, { speed: this.speed.at(snapshot), mass, damping, stiffness });
    this.sweep = snapshot.velocity && transposed(this.damping);
    if (snapshot.velocity) {
      const surface = this.boundary.unheld.measure(snapshot.shape);
      const receding = surface.normalPart(snapshot.velocity);
      surface.addMassTo(this.damping, (point, facet) => -receding(point, facet));
    }
    this.boundary.addTransferTo(this.damping, snapshot);
  }
}
