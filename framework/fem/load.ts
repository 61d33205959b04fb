import { addScaled } from '../linalg/vector.js';
import type { Mesh } from '../mesh/mesh.js';
import { defineKernel } from '../parallel/kernel.js';
import { sharedFloats } from '../parallel/shared.js';
import { assemble, type FormInput } from './assembly.js';
import type { Boundary } from './boundary.js';
import type { Conductivity } from './conductivity.js';
import type { Coefficient } from './problem.js';
import { elementOn } from './ring-element.js';
import { Sampler, type Samples } from './sampler.js';
import type { Snapshot } from './snapshot.js';
import { unknownsOf } from './unknowns.js';

interface SourceTerms {
  readonly source: Samples;
  readonly upwind?: Float64Array;
  readonly load: Float64Array;
  readonly galerkin: Float64Array;
}

function sourceForm({ domain, source, upwind, load, galerkin }: FormInput<SourceTerms>, part: number): void {
  for (const element = elementOn(domain, part); element.next(); ) {
    element.addLoadTo(load, source, upwind);
    if (upwind) element.addLoadTo(galerkin, source);
  }
}
const sourceKernel = defineKernel(import.meta.url, sourceForm);

/** What a source and the boundary supply to each unknown. */
export class Load {
  readonly values: Float64Array;
  /** With upwind test functions, the load without them. It has the sign of the source. */
  readonly galerkin: Float64Array;
  readonly source: Sampler;
  private readonly fromSource: Pick<SourceTerms, 'load' | 'galerkin'>;
  private revision?: number;

  constructor(
    mesh: Mesh,
    source: Coefficient | undefined,
    private readonly boundary: Boundary,
    private readonly conductivity: Conductivity,
  ) {
    const { count } = unknownsOf(mesh);
    this.values = sharedFloats(count);
    this.galerkin = new Float64Array(count);
    this.fromSource = { load: sharedFloats(count), galerkin: sharedFloats(count) };
    this.source = new Sampler(source, mesh, mesh.cells, { name: 'source', degree: 2, isDensity: true });
  }

  /** The `revision` changes whenever the cells or the `upwind` test functions do. */
  update(snapshot: Snapshot, revision: number, upwind?: Float64Array): void {
    const { values, fromSource } = this;
    const { load, galerkin } = fromSource;
    if (revision !== this.revision || this.source.dependsOnTime) {
      const source = this.conductivity.sided(this.source.at(snapshot), snapshot);
      load.fill(0);
      galerkin.fill(0);
      if (source.stride > 0 || source.values[0] !== 0)
        assemble(sourceKernel, snapshot, { source, upwind, ...fromSource });
      this.revision = revision;
    }
    this.boundary.addLoadTo(values.fill(0), snapshot);
    if (upwind) addScaled(values, 1, galerkin, this.galerkin);
    addScaled(values, 1, load, values);
  }
}
