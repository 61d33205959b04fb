import type { Mesh } from '../mesh/mesh.js';
import { defineKernel } from '../parallel/kernel.js';
import { sharedFloats } from '../parallel/shared.js';
import { assemble, type FormInput } from './assembly.js';
import type { Boundary } from './boundary.js';
import type { Coefficient } from './problem.js';
import { elementOn } from './ring-element.js';
import { Sampler, type Samples } from './sampler.js';
import type { Snapshot } from './snapshot.js';
import { unknownsOf } from './unknowns.js';

interface SourceTerms {
  readonly source: Samples;
  readonly upwind?: Float64Array;
  readonly load: Float64Array;
}

function sourceForm({ domain, source, upwind, load }: FormInput<SourceTerms>, part: number): void {
  for (const element = elementOn(domain, part); element.next(); ) element.addLoadTo(load, source, upwind);
}
const sourceKernel = defineKernel(import.meta.url, sourceForm);

/** What a source and the boundary supply to each unknown. */
export class Load {
  readonly values: Float64Array;
  readonly source: Sampler;
  private readonly fromSource: Float64Array;
  private revision?: number;

  constructor(
    mesh: Mesh,
    source: Coefficient | undefined,
    private readonly boundary: Boundary,
  ) {
    this.values = sharedFloats(unknownsOf(mesh).count);
    this.fromSource = sharedFloats(unknownsOf(mesh).count);
    this.source = new Sampler(source, mesh, mesh.cells, { name: 'source', degree: 2, isDensity: true });
  }

  /** The `revision` changes whenever the cells or the `upwind` test functions do. */
  update(snapshot: Snapshot, revision: number, upwind?: Float64Array): void {
    if (revision !== this.revision || this.source.dependsOnTime) {
      const source = this.source.at(snapshot);
      const load = this.fromSource.fill(0);
      if (source.stride > 0 || source.values[0] !== 0) assemble(sourceKernel, snapshot, { source, upwind, load });
      this.revision = revision;
    }
    this.values.set(this.fromSource);
    this.boundary.addLoadTo(this.values, snapshot);
  }
}
