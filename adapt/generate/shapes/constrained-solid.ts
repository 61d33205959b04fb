import { InputError } from '../../../framework/errors.js';
import type { Mesh } from '../../../framework/mesh/mesh.js';
import type { GenerateOptions, Interiors } from '../options.js';
import { requireSolidSurface } from '../tetrahedra/check-surface.js';
import { constrainedTetrahedra } from '../tetrahedra/constrained.js';

export function meshSolid(
  surface: Mesh,
  options: GenerateOptions & { interiors?: Interiors; isExact?: boolean },
): Mesh {
  if (options.method !== 'constrained') throw new InputError('a solid can only be meshed by the method constrained');
  requireSolidSurface(surface);
  return constrainedTetrahedra(surface, options.interiors);
}
