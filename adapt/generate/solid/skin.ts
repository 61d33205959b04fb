import { vectorAt } from '../../../framework/geometry/vector3.js';
import type { Mesh } from '../../../framework/mesh/mesh.js';
import { verticesOf } from '../../../framework/mesh/simplices.js';
import type { Adaptation } from '../../cavity/finish.js';
import { volumesOf } from '../../surface/bodies.js';
import { geometryOf, type Shaped } from '../../surface/geometry.js';
import { findCrossings } from '../tetrahedra/check-surface.js';
import { type Sizer, sizeAt } from './sizer.js';

/** Rounding off a coarse surface may change what a shell encloses by this share; users are promised 1%. */
const MOST_GAIN = 0.006;
/** The surface is polished again with the cells behind it. */
const hints = { polish: 3 };
const MOST_PARTINGS = 4;
const MOST_GROWTH = 16;
/** A chord sags by the square of its length. */
const PARTING_SHRINKAGE = 0.5;

/**
 * A closed surface remeshed to the size, and still free of crossings. Its geometry stays that of the given surface. An
 * `isExact` one is a sphere that the given triangles only stand for, so its volume is no guide.
 */
export function remeshSkin(surface: Mesh, sizer: Sizer, isExact: boolean): Shaped {
  const given = { mesh: surface, geometry: geometryOf(surface, sizer.options) };
  let smooth = sizer.adapt(surface, { earlier: given, hints });
  if (!isExact && hasSwollen(given, smooth)) smooth = sizer.adapt(surface, { keepVolume: true, hints });
  const parted = withoutCrossings(smooth, sizer);
  if (parted) return parted;
  // The smooth shape itself crosses, at a gap that is narrower than the triangles sag.
  const faceted =
    sizer.options.ridgeAngle === 0 ? undefined : withoutCrossings(sizer.adapt(surface, { ridgeAngle: 0 }), sizer, 0);
  return faceted ?? { mesh: surface, geometry: geometryOf(surface, { ridgeAngle: 0 }) };
}

function hasSwollen(before: Shaped, after: Shaped): boolean {
  const { bodies } = before.geometry;
  if (!bodies) return false;
  const origin = vectorAt(before.mesh.coordinates, 0);
  const [was, is] = [before, after].map(({ mesh, geometry }) =>
    volumesOf(mesh.coordinates, geometry.strata[1], bodies, origin),
  );
  return was.some((volume, body) => Math.abs(is[body] / volume - 1) > MOST_GAIN);
}

/** Where two sheets are closer than the tolerance, their facets can cross. Smaller ones follow their own sheets. */
function withoutCrossings(first: Adaptation, sizer: Sizer, ridgeAngle?: number): Adaptation | undefined {
  let skin: Adaptation | undefined = first;
  for (let parting = 0; skin; parting++) {
    const last: Adaptation = skin;
    const vertices = findCrossings(last.mesh)
      .flat()
      .flatMap((triangle) => [...verticesOf(last.mesh.cells, triangle)]);
    if (vertices.length === 0) return last;
    const sizes = new Map(vertices.map((vertex) => [vertex, PARTING_SHRINKAGE * sizeAt(last, vertex)]));
    skin =
      parting < MOST_PARTINGS
        ? sizer.refine(last, sizes, { ridgeAngle }, MOST_GROWTH * first.mesh.cells.count)
        : undefined;
  }
  return undefined;
}
