import type { Mesh } from '../../../framework/mesh/mesh.js';
import type { GenerateOptions } from '../options.js';
import { Complex } from './complex.js';
import { RATIO_BOUND, Refiner, SPACING_SHARE } from './refiner.js';
import { Spacing } from './spacing.js';

/** Good shapes in a thin sheet or a long needle can take any number of cells. They get this many, and a multiple. */
const SHAPE_CELLS = 300_000;
const SHAPE_FACTOR = 4;

/**
 * Delaunay refinement of a constrained mesh to a spacing function (Li), and to a radius-edge ratio of 2. The polyhedron
 * stays as it is. Features below the spacing are resolved from the largest down, so that a budget cuts off the smallest.
 */
export function refineTetrahedra(mesh: Mesh, options: GenerateOptions): Mesh {
  const { keepBoundary = false, minSize = 0, onNote } = options;
  const spacing = new Spacing(mesh, options);
  spacing.requireRoomIn(mesh);
  const complex = new Complex(mesh, keepBoundary);
  const refiner = new Refiner(complex, spacing, minSize);

  let level = refiner.run(SPACING_SHARE, Number.POSITIVE_INFINITY);
  const budget = SHAPE_CELLS + SHAPE_FACTOR * complex.cellCount;
  while (level > 0 && complex.cellCount <= budget) level = refiner.run(level / 2, budget);

  const skinny = refiner.countSkinny();
  if (skinny > 0) {
    const cause =
      complex.cellCount > budget
        ? 'in parts far thinner than the size'
        : `near ${keepBoundary ? 'the kept boundary' : 'small angles of the boundary'}${minSize > 0 ? ' or features below the least size' : ''}`;
    onNote?.(`${skinny} of ${complex.cellCount} cells keep a radius-edge ratio above ${RATIO_BOUND}, ${cause}`);
  }
  return complex.toMesh();
}
