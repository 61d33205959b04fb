import type { Mesh } from '../../../framework/mesh/mesh.js';
import { createSimplices } from '../../../framework/mesh/simplices.js';
import { ridgeAngleOf } from '../../surface/geometry.js';
import { stratify } from '../../surface/strata.js';

/** A surface with no tags of its own gets 1, 2, ... for its smooth pieces, in the order of their first triangles. */
export function withPatches(surface: Mesh, ridgeAngle?: number): Mesh {
  const { cells } = surface;
  if (cells.tags.some((tag) => tag !== 0) || cells.extraTags.length > 0) return surface;
  const [, { pieces }] = stratify(surface, { angle: ridgeAngleOf({ ridgeAngle }) }).strata;
  const tags = pieces.map((piece) => piece - pieces[0] + 1);
  return { ...surface, cells: createSimplices(3, cells.vertices, { ...cells, tags: Array.from(tags), names: {} }) };
}
