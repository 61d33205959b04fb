import { regularVolume } from '../../framework/geometry/determinant.js';
import { type Mesh, rankOf } from '../../framework/mesh/mesh.js';
import type { Simplices } from '../../framework/mesh/simplices.js';
import { sharedFloats } from '../../framework/parallel/shared.js';

/** The simplices whose shapes an energy judges, each with the shape that it should have. */
export interface Elements {
  readonly dim: number;
  readonly vertexCount: number;
  readonly cells: Simplices;
  /**
   * For each target, `targetSize` numbers: its volume, then the weight of each edge (1, 0), (2, 0), (2, 1), ... With
   * these weights, the squared lengths of an element's edges sum to the mean squared stretch of the map from its target.
   */
  readonly targets: Float64Array;
  /** The target of each element; absent if all have the first. */
  readonly kinds?: Int32Array;
}

export const targetSize = (size: number): number => 1 + (size * (size - 1)) / 2;

/** The cells of a mesh, meant to be regular. */
export function regularElements(mesh: Pick<Mesh, 'dim' | 'vertexCount' | 'cells'>): Elements {
  const { dim, vertexCount, cells } = mesh;
  const edges = targetSize(cells.size) - 1;
  const targets = sharedFloats(edges + 1).fill(1 / edges);
  targets[0] = regularVolume(rankOf(mesh));
  return { dim, vertexCount, cells, targets };
}

/** Elements that share one target are the cells of their mesh, and follow its flips. */
export const elementsOn = (elements: Elements, { cells }: Mesh): Elements =>
  elements.kinds ? elements : { ...elements, cells };
