import { describePoint } from '../../../framework/errors.js';
import { centroidOf, type Mesh } from '../../../framework/mesh/mesh.js';
import { cellQualities, smallestAngle } from '../../../framework/mesh/quality.js';
import type { GenerateOptions, Interiors } from '../options.js';
import { refineTetrahedra } from '../refinement/refine-tetrahedra.js';
import { requireSolidSurface } from '../tetrahedra/check-surface.js';
import { constrainedTetrahedra } from '../tetrahedra/constrained.js';
import { fill } from './fill.js';
import { resolveNarrows } from './narrows.js';
import { Sizer } from './sizer.js';
import { remeshSkin } from './skin.js';

export interface SolidOptions extends GenerateOptions {
  readonly interiors?: Interiors;
  /** The curved shells are spheres, for which their triangles only stand. */
  readonly isExact?: boolean;
}

/** In degrees. */
const NOTABLE_ANGLE = 15;

/** Fills a closed surface with tetrahedra. */
export function meshSolid(surface: Mesh, { interiors, isExact = false, ...options }: SolidOptions): Mesh {
  const { method = 'quality', keepBoundary, onNote } = options;
  requireSolidSurface(surface);
  if (method === 'constrained') return constrainedTetrahedra(surface, interiors);
  const sizer = new Sizer(surface, options);
  sizer.requireRoomIn(surface);
  if (method === 'delaunay') {
    const skin = isExact && !keepBoundary ? remeshSkin(surface, sizer, isExact).mesh : surface;
    return refineTetrahedra(constrainedTetrahedra(skin, interiors), options);
  }

  const hollow = keepBoundary ? undefined : fill(remeshSkin(surface, sizer, isExact), interiors);
  const rough = sizer.adapt(hollow?.mesh ?? constrainedTetrahedra(surface, interiors), {
    earlier: hollow,
    isHollow: true,
    isRough: true,
  });
  const sized = sizer.adapt(rough.mesh, { earlier: rough });
  const { mesh } = keepBoundary ? sized : resolveNarrows(sized, sizer);
  const angle = smallestAngle(mesh);
  if (angle < NOTABLE_ANGLE) onNote?.(describeWorst(mesh, angle, keepBoundary));
  return mesh;
}

function describeWorst(mesh: Mesh, angle: number, keepBoundary?: boolean): string {
  const qualities = cellQualities(mesh);
  const worst = qualities.reduce((least, quality, cell) => (quality < qualities[least] ? cell : least), 0);
  const cause = keepBoundary
    ? 'the given triangles allow no better'
    : 'the domain is a sharp wedge there, or thin for the size';
  return `the smallest dihedral angle is ${angle.toPrecision(2)}°, and the worst cell is at ${describePoint(centroidOf(mesh, mesh.cells, worst))}: ${cause}`;
}
