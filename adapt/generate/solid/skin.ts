import { vectorAt } from '../../../framework/geometry/vector3.js';
import { findContacts } from '../../../framework/mesh/crossings.js';
import type { Mesh } from '../../../framework/mesh/mesh.js';
import { unitEdgeFraction } from '../../../framework/mesh/quality.js';
import { verticesOf } from '../../../framework/mesh/simplices.js';
import type { Adaptation } from '../../cavity/finish.js';
import { uniformMetric } from '../../metric/demands.js';
import { volumesOf } from '../../surface/bodies.js';
import type { Shaped } from '../../surface/geometry.js';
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
 * A closed surface remeshed to the size, with the geometry of the given one; nothing if it then crosses itself. An
 * `isExact` one is a sphere that the given triangles only stand for, so its volume is no guide.
 */
export function remeshSkin(given: Shaped, sizer: Sizer, isExact: boolean): Shaped | undefined {
  const { mesh: surface } = given;
  if (sizer.uniform && isEven(surface, sizer.uniform)) return given;
  const smooth = sizer.adapt(surface, { earlier: given, hints });
  const isSwollen = !isExact && volumeChange(given, smooth) > MOST_GAIN;
  return withoutCrossings(isSwollen ? sizer.adapt(surface, { keepVolume: true, hints }) : smooth, sizer);
}

export const isEven = (surface: Mesh, size: number): boolean =>
  unitEdgeFraction(surface, uniformMetric(surface, size)) === 1;

/** The greatest relative change in what a shell of a surface encloses, in a mesh that was made from it. */
export function volumeChange(before: Shaped, after: Shaped): number {
  const { bodies } = before.geometry;
  if (!bodies) return 0;
  const origin = vectorAt(before.mesh.coordinates, 0);
  const [was, is] = [before, after].map(({ mesh, geometry }) =>
    volumesOf(mesh.coordinates, geometry.strata[1], bodies, origin),
  );
  return was.reduce((most, volume, body) => Math.max(most, Math.abs(is[body] / volume - 1)), 0);
}

/** Where two sheets are closer than the tolerance, their facets can cross. Smaller ones follow their own sheets. */
function withoutCrossings(first: Adaptation, sizer: Sizer): Adaptation | undefined {
  let skin: Adaptation | undefined = first;
  for (let parting = 0, before = Number.POSITIVE_INFINITY; skin; parting++) {
    const last: Adaptation = skin;
    const vertices = findContacts(3, last.mesh.coordinates, last.mesh.cells)
      .flat()
      .flatMap((triangle) => [...verticesOf(last.mesh.cells, triangle)]);
    if (vertices.length === 0) return last;
    // Crossings that multiply are those of the smooth shapes themselves.
    if (vertices.length >= before) return undefined;
    before = vertices.length;
    const sizes = new Map(vertices.map((vertex) => [vertex, PARTING_SHRINKAGE * sizeAt(last, vertex)]));
    skin =
      parting < MOST_PARTINGS ? sizer.refine(last, sizes, { hints }, MOST_GROWTH * first.mesh.cells.count) : undefined;
  }
  return undefined;
}
