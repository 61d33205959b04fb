import type { State } from '../../framework/driver/contracts.js';
import { ComputationError, describePoint } from '../../framework/errors.js';
import { type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import { bordersOf } from '../../framework/mesh/borders.js';
import { findCrossings } from '../../framework/mesh/crossings.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import { centroidOf, type Mesh } from '../../framework/mesh/mesh.js';
import { mappedPoint } from '../../framework/mesh/periodic.js';
import { describeFaults, validate } from '../../framework/mesh/validate.js';
import type { Container } from '../walls/container.js';
import {
  collapseShortEdges,
  placesOf,
  REPAIRABLE_QUALITY,
  smoothSurfaces,
  undoCrossings,
  wetFlushFacets,
} from './cleanup.js';
import { Conservation } from './conservation.js';
import { cutOut, fragmentsBeside, isPinched, refine, withoutPinches } from './cut.js';
import { EditableMesh, VOID } from './editable-mesh.js';
import { type ExtractedMesh, extract } from './extract.js';
import type { Front } from './front.js';
import type { Proximity } from './proximity.js';
import { changesBy, dropVoid, Relabeller, type TopologyChange } from './relabel.js';
import { BallUnion, PointSet, spaced, type ThinSite } from './sites.js';
import { meshVoid } from './void.js';

/** In cutoffs: the size of the cells that are cut, and the edge of the cube whose volume a body must have. */
export const CUT_SIZE = 0.6;
export const LEAST_BODY = 1.25;
/** In sizes: the shortest edge that is left in the balls. */
const SHORTEST = 0.55;
/** In sizes: how far beyond the balls the surfaces are smoothed, and cells are remade. */
const SMOOTHED = 1;
const REMADE = 6;
/** In cutoffs: where a point that has strayed into a wall is put. */
const OFF_WALL = 0.01;
const [ROUNDS, SWEEPS] = [2, 2];

/** One body, or the void, is removed from a union of balls. Without a body, the surfaces there are only smoothed. */
export interface Surgery {
  readonly body?: number;
  readonly fallback?: number;
  readonly centres: readonly Vector[];
  readonly radius: number;
}

export interface SurgeryResult extends ExtractedMesh {
  readonly changes: TopologyChange[];
  readonly spray: number;
  readonly lost: number;
  /** Where cells are to be remade. */
  readonly isRough: (point: Vector) => boolean;
}

/** No liquid is left. */
export class DrainedError extends ComputationError {}

/** 1 for the vertices of the last result that any of them has left rough. */
export function dueAround(results: readonly SurgeryResult[]): Uint8Array {
  const { dim, coordinates, vertexCount } = results[results.length - 1].mesh;
  return new Uint8Array(vertexCount).map((_, vertex) =>
    Number(results.some(({ isRough }) => isRough(vectorAt(coordinates, vertex, dim)))),
  );
}

export interface SurgeryContext {
  readonly front: Front;
  readonly container: Container;
  readonly cutoff: number;
  readonly isAxisymmetric: boolean;
  /** Moves that make surfaces cross are taken back. Looking for them is dear, so a first attempt does without. */
  readonly avoidsCrossings?: boolean;
}

/** The vertices of free surfaces that lie on a dry wall or behind it, each with a place just in front. */
function penetrationsIn(work: EditableMesh, { container, cutoff }: SurgeryContext): Map<number, Vector> {
  const { facets, points } = work;
  const penetrating = [...points.keys()].filter(
    (vertex) =>
      facets.around(vertex).length > 0 &&
      facets.around(vertex).every((facet) => facets.data[facet].isMoving) &&
      container.footIfOutside(points[vertex], container.noise, cutoff),
  );
  return new Map(penetrating.map((vertex) => [vertex, container.inside(points[vertex], OFF_WALL * cutoff, cutoff)]));
}

/** The vertices of contact lines that have all but reached another wall, each with its place on both. */
function cornersReached(
  work: EditableMesh,
  { front, container, cutoff }: SurgeryContext,
  balls: BallUnion,
): Map<number, Vector> {
  const places = new Map<number, Vector>();
  for (const [vertex, own] of front.wallsAt) {
    const near = container.footPoints(work.points[vertex], OFF_WALL * cutoff).map(({ piece }) => piece);
    if (near.length > own.length && balls.depthOf(work.points[vertex]) > -cutoff)
      places.set(vertex, container.onto(work.points[vertex], near));
  }
  return places;
}

function cellsOfBodiesUnder(work: EditableMesh, least: number): number[] {
  const { cells } = work;
  const measures = new Map([[VOID, Number.POSITIVE_INFINITY]]);
  for (const cell of cells.all())
    measures.set(cells.data[cell].body, (measures.get(cells.data[cell].body) ?? 0) + work.volumeOf(cells.of(cell)));
  return cells.all().filter((cell) => (measures.get(cells.data[cell].body) as number) < least);
}

/** Smooths away what the cut has left jagged. Returns the vertices around the balls that lie on no facet. */
function smoothCut(work: EditableMesh, context: SurgeryContext, balls: BallUnion): number[] {
  const size = CUT_SIZE * context.cutoff;
  const depths = work.points.map((point) => balls.depthOf(point));
  const within = (margin: number): number[] =>
    [...depths.keys()].filter((vertex) => depths[vertex] > -margin * size && work.cells.around(vertex).length > 0);
  for (let round = 0; round < ROUNDS; round++) {
    collapseShortEdges(work, within(SMOOTHED), () => SHORTEST * size);
    wetFlushFacets(work, within(SMOOTHED));
    const places = placesOf(work, within(SMOOTHED));
    smoothSurfaces(work, context.container, [...places.keys()], SWEEPS);
    if (context.avoidsCrossings)
      undoCrossings(work, places, (vertex, place) => work.move(vertex, place, Number.MIN_VALUE));
  }
  for (const [vertex, place] of penetrationsIn(work, context)) work.move(vertex, place, REPAIRABLE_QUALITY / 10);
  return within(REMADE).filter((vertex) => work.facets.around(vertex).length === 0);
}

/**
 * The mesh surgery behind every event: cut the mesh along the rim of some balls, reassign the thin body's cells in them to its
 * neighbours, smooth the new surfaces, and restore each body's volume and field integrals. It throws rather than return a mesh
 * that is not valid.
 */
export function performSurgery(
  { mesh, fields }: Pick<State, 'mesh' | 'fields'>,
  { body, centres, radius }: Surgery,
  context: SurgeryContext,
): SurgeryResult {
  const { front, container, cutoff, isAxisymmetric } = context;
  const size = CUT_SIZE * cutoff;
  const work = new EditableMesh(mesh, fields, front.fluids.ofCells, (facet) => ({
    isMoving: front.isMoving[facet] === 1,
    wall: front.wallUnder(mesh, facet, container),
  }));
  const { cells } = work;
  const copies = work.pairings.flatMap(({ map }) =>
    centres.map((centre) => vectorAt(mappedPoint(map, centre.slice(0, mesh.dim)), 0, mesh.dim)),
  );
  const balls = new BallUnion(
    [...centres, ...(body === VOID ? [] : copies)].map((centre) => container.inside(centre, OFF_WALL * cutoff, cutoff)),
    radius,
  );
  const [conservation, relabeller] = [
    new Conservation(work, isAxisymmetric, context.avoidsCrossings),
    new Relabeller(work),
  ];

  wetFlushFacets(work, [...front.wallsAt.keys()]);
  if (body !== undefined) refine(work, balls, size);
  for (const [vertex, place] of penetrationsIn(work, context)) conservation.moveBeforehand(vertex, place);
  if (body === VOID) {
    for (const [vertex, place] of cornersReached(work, context, balls)) conservation.moveBeforehand(vertex, place);
    meshVoid(work, container, balls, size);
  }

  const isInside = (vertex: number): boolean =>
    balls.depthOf(work.points[vertex]) > 0 &&
    balls.areSeenFrom(container.inside(work.points[vertex], container.noise, cutoff), container);
  const inside = body === undefined ? [] : cutOut(work, body, isInside);
  const least = (LEAST_BODY * cutoff) ** mesh.dim;
  const thin = body === VOID ? withoutPinches(work, inside) : [...inside, ...fragmentsBeside(work, inside, least)];
  const changes = changesBy(work, conservation, thin);
  const changed = relabeller.reassign(thin);
  relabeller.renumber(changed);
  const tinyCells = cellsOfBodiesUnder(work, least);
  changes.push(...changesBy(work, conservation, tinyCells));
  changed.push(...relabeller.reassign(tinyCells));
  conservation.recordTotals(new Set(changed));
  dropVoid(work);
  if (cells.all().length === 0) {
    const point = centres[0].slice(0, mesh.dim);
    throw new DrainedError(
      `the last of the liquid has gone, at ${describePoint(point)}. To end before that, give a time.stopWhen on the volume.`,
      { point },
    );
  }

  const inner = smoothCut(work, context, balls);
  conservation.restoreTotals(container, balls, cutoff, inner);
  const result = extract(work, fields);
  requireSound(work, result);
  if ([...penetrationsIn(work, context).keys()].some((vertex) => balls.depthOf(work.points[vertex]) > -SMOOTHED * size))
    throw new ComputationError('the new surface passes through a wall');
  // Between two fluids, a film that breaks joins what it has parted.
  const hasJoined =
    changes.every(({ kind }) => kind !== 'spray') &&
    new Set(cells.all().map((cell) => cells.data[cell].body)).size < front.fluids.count;
  return {
    ...result,
    changes: changes.map((change) => (hasJoined && change.kind === 'break' ? { ...change, kind: 'merger' } : change)),
    spray: conservation.spray,
    lost: conservation.lost,
    isRough: (point) => balls.depthOf(point) > -REMADE * size,
  };
}

function requireSound(work: EditableMesh, { mesh }: ExtractedMesh): void {
  const { facets } = work;
  const faults = validate(mesh);
  if (faults.length > 0) throw new ComputationError(`the new mesh has ${describeFaults(faults)}`);
  const outer = (vertex: number): number[] =>
    facets.around(vertex).filter((facet) => work.cells.with(facets.of(facet)).length === 1);
  for (let vertex = work.source.vertexCount; vertex < work.points.length; vertex++) {
    if (isPinched(outer(vertex).map((facet) => facets.of(facet))))
      throw new ComputationError('the new surface is pinched');
  }
  if (findCrossings(mesh.dim, mesh.coordinates, bordersOf(mesh)).length > 0)
    throw new ComputationError('the new surface crosses another');
}

/** In cutoffs: how far from a site below the cutoff those just above it are removed too, and the balls' spacing and radius on a surface. */
const NEARBY = 4;
const SPACING = 0.4;
const FOOTPRINT = 0.9;

/** A place in each body that is too small to be kept. */
function tinyBodiesOf(mesh: Mesh, { front, cutoff }: Proximity): Vector[] {
  const { count, ofCells } = front.fluids;
  const measures = new Float64Array(count);
  for (const [cell, measure] of measuresOf(mesh, mesh.cells).entries()) measures[ofCells[cell]] += measure;
  return [...measures.keys()]
    .filter((body) => measures[body] < (LEAST_BODY * cutoff) ** mesh.dim)
    .map((body) => vectorAt(centroidOf(mesh, mesh.cells, ofCells.indexOf(body)), 0, mesh.dim));
}

/** What to do first about some sites: take the thinnest body out of balls that span it. Nothing, if all are thick enough. */
export function surgeryFor(mesh: Mesh, proximity: Proximity, all: readonly ThinSite[]): Surgery | undefined {
  const { cutoff } = proximity;
  const sites = all.toSorted((a, b) => a.share - b.share);
  if (!(sites[0]?.share < 1)) {
    const centres = tinyBodiesOf(mesh, proximity);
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
