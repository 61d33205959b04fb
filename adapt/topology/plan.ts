import { type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import { centroidOf, type Mesh } from '../../framework/mesh/mesh.js';
import type { Proximity } from './proximity.js';
import { PointSet, type Site, spaced } from './sites.js';
import { LEAST_BODY, type Operation } from './surgery.js';

/** In cutoffs: how far from a place that must go those that nearly must go too, and the balls' spacing and radius on a surface. */
const NEARBY = 4;
const SPACING = 0.4;
const FOOTPRINT = 0.9;

/** A place in each body that is too small to be kept. */
function crumbsOf(mesh: Mesh, { front, cutoff }: Proximity): Vector[] {
  const { count, ofCells } = front.fluids;
  const measures = new Float64Array(count);
  for (const [cell, measure] of measuresOf(mesh, mesh.cells).entries()) measures[ofCells[cell]] += measure;
  return [...measures.keys()]
    .filter((body) => measures[body] < (LEAST_BODY * cutoff) ** mesh.dim)
    .map((body) => vectorAt(centroidOf(mesh, mesh.cells, ofCells.indexOf(body)), 0, mesh.dim));
}

/** What to do first about some sites: take the thinnest body out of balls that span it. Nothing, if all are thick enough. */
export function operationFor(mesh: Mesh, proximity: Proximity, all: readonly Site[]): Operation | undefined {
  const { cutoff } = proximity;
  const sites = all.toSorted((a, b) => a.share - b.share);
  if (!(sites[0]?.share < 1)) {
    const centres = crumbsOf(mesh, proximity);
    return centres.length > 0 ? { centres, radius: 0 } : undefined;
  }
  const { body } = sites[0];
  const own = sites.filter((site) => site.body === body);
  const urgent = new PointSet(own.filter(({ share }) => share < 1).map(({ centre }) => centre));
  const near = own.filter(({ centre }) => urgent.distanceTo(centre) <= NEARBY * cutoff);
  const chosen = spaced(near, ({ centre }) => centre, SPACING * cutoff);
  const thickest = chosen.reduce((most, { thickness }) => Math.max(most, thickness), 0);
  const fallback = chosen.find((site) => site.fallback !== undefined)?.fallback;
  return {
    body,
    fallback,
    centres: chosen.map(({ centre }) => centre),
    radius: Math.hypot(thickest / 2, FOOTPRINT * cutoff),
  };
}
