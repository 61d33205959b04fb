import type { Mesh } from '../../../framework/mesh/mesh.js';
import type { GenerateOptions } from '../options.js';
import { Complex } from './complex.js';
import { RATIO_BOUND, Refiner } from './refiner.js';
import { Spacing } from './spacing.js';

/**
 * Delaunay refinement of a constrained mesh to a spacing function (Li), and to a radius-edge ratio of 2. The polyhedron
 * stays as it is.
 */
export function refineTetrahedra(mesh: Mesh, options: GenerateOptions): Mesh {
  const { keepBoundary = false, minSize = 0, onNote } = options;
  const spacing = new Spacing(mesh, options);
  spacing.requireRoomIn(mesh);
  const complex = new Complex(mesh, keepBoundary);
  const refiner = new Refiner(complex, spacing, minSize);

  const isFinished = refiner.refine();
  const skinny = refiner.countSkinny();
  if (skinny > 0) {
    const causes = [
      keepBoundary ? 'the kept boundary' : 'small angles of the boundary',
      ...(minSize > 0 ? ['features below the least size'] : []),
      ...(isFinished ? [] : ['features that would take too many cells']),
    ];
    onNote?.(
      `${skinny} of ${complex.cellCount} cells keep a radius-edge ratio above ${RATIO_BOUND}, near ${causes.join(' or ')}`,
    );
  }
  return complex.toMesh();
}
