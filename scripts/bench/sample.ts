import { tensorSize } from '../../framework/geometry/tensor.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';

/** Takes the sizes that a metric asks for at one point. */
export interface Sizes {
  /** Comes first: the size in every direction that `along` does not name. */
  everywhere(size: number): void;
  /** The directions given at one point must be orthogonal. They may have any length; one of zero is passed over. */
  along(size: number, x: number, y: number, z?: number, t?: number): void;
}

/** Coordinates that the mesh lacks are zero. */
export type AnalyticMetric = (sizes: Sizes, x: number, y: number, z: number, t: number) => void;

/** Packed in four dimensions: the tensors of fewer are its leading entries. */
class Tensor implements Sizes {
  readonly entries = new Float64Array(tensorSize(4));
  private readonly direction = new Float64Array(4);
  private base = 0;

  everywhere(size: number): void {
    this.base = 1 / (size * size);
    for (let i = 0, at = 0; i < 4; i++) for (let j = 0; j <= i; j++) this.entries[at++] = i === j ? this.base : 0;
  }

  along(size: number, x: number, y: number, z = 0, t = 0): void {
    const { entries, direction } = this;
    const square = x * x + y * y + z * z + t * t;
    if (square === 0) return;
    const weight = (1 / (size * size) - this.base) / square;
    direction[0] = x;
    direction[1] = y;
    direction[2] = z;
    direction[3] = t;
    for (let i = 0, at = 0; i < 4; i++)
      for (let j = 0; j <= i; j++) entries[at++] += weight * direction[i] * direction[j];
  }
}

/** The metric's tensor at each vertex, with every size multiplied by `scale`. */
export function sampleMetric(
  { dim, vertexCount, coordinates: x }: Mesh,
  metric: AnalyticMetric,
  scale = 1,
): Float64Array {
  const width = tensorSize(dim);
  const tensors = sharedFloats(vertexCount * width);
  const tensor = new Tensor();
  for (let vertex = 0, at = 0; vertex < vertexCount; vertex++, at += dim) {
    metric(tensor, x[at], x[at + 1], dim > 2 ? x[at + 2] : 0, dim > 3 ? x[at + 3] : 0);
    for (let k = 0; k < width; k++) tensors[vertex * width + k] = tensor.entries[k] / (scale * scale);
  }
  return tensors;
}
