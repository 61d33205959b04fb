import { Spectrum } from '../../framework/geometry/spectrum.js';
import { tensorSize } from '../../framework/geometry/tensor.js';
import { Locator } from '../../framework/mesh/locate.js';
import { type Mesh, pointOf } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { presumedMetric } from '../smooth/spacing.js';

/** The metric of one mesh, by default the one that it was made for, as a function of place. Outside it, the nearest counts. */
export class SizeMap {
  private readonly locator: Locator;
  private cell = 0;

  constructor(
    private readonly source: Mesh,
    private readonly tensors = presumedMetric(source),
  ) {
    this.locator = new Locator(source);
  }

  metricOn(mesh: Mesh): Float64Array {
    const size = tensorSize(mesh.dim);
    const metric = sharedFloats(mesh.vertexCount * size);
    // The walk starts anew, so that the result does not depend on earlier calls.
    this.cell = 0;
    for (let vertex = 0; vertex < mesh.vertexCount; vertex++) this.add(pointOf(mesh, vertex), metric, vertex * size);
    return metric;
  }

  /** The least size in any direction. */
  finestAt(point: ArrayLike<number>): number {
    const { dim } = this.source;
    const [tensor, spectrum] = [new Float64Array(tensorSize(dim)), new Spectrum(dim)];
    this.add(point, tensor, 0);
    spectrum.decompose(tensor, 0);
    return Math.max(...spectrum.values) ** -0.5;
  }

  private add(point: ArrayLike<number>, out: Float64Array, at: number): void {
    const { source, locator, tensors } = this;
    const [{ size, vertices }, width] = [source.cells, tensorSize(source.dim)];
    this.cell = locator.locate(point, this.cell);
    for (let i = 0; i < size; i++)
      for (let k = 0; k < width; k++)
        out[at + k] += Math.max(0, locator.weights[i]) * tensors[vertices[this.cell * size + i] * width + k];
  }
}
