import { axisTest } from '../../framework/fem/axis.js';
import { dot } from '../../framework/linalg/vector.js';
import { boundsOf } from '../../framework/mesh/mesh.js';
import { distance } from '../../framework/mesh/pairing/side.js';
import { SAME_DIRECTION } from '../../framework/mesh/restraints.js';
import type { Body } from './body.js';
import type { FreeSurface } from './free-surface.js';

/** In sizes of its facets: a vertex this near a wall starts to hand its flux on. At half the gap it hands on all, and stops. */
const HANDING_GAP = 0.6;
/** In sizes: further from a contact line, a surface that comes down on a wall traps a bubble. */
const REACH = 12;
/** In sizes: the length of contact line that shares a vertex's flux, which keeps that line smooth. */
const SPREAD = 1.5;
/** Of the diagonal. */
const ON_PLANE = 1e-9;

/** A flat slip wall with a contact line, and no free surface behind it. It is taken to go on beyond the fluid. */
interface Plane {
  readonly normal: Float64Array;
  readonly offset: number;
  readonly handingGap: number;
  readonly isAxis: boolean;
  /** Places in the list of members. */
  readonly line: number[];
}

/** Where a surface meets a wall, or itself on the axis. */
export interface Encounter {
  readonly point: Float64Array;
  readonly isAxis: boolean;
}

interface Handover {
  readonly from: number;
  readonly share: number;
  readonly to: readonly { readonly member: number; readonly weight: number }[];
}

/** A member that faces a wall, with its distance from each member of the contact line. */
interface Approach {
  readonly member: number;
  readonly facing: number;
  readonly gap: number;
  readonly distances: readonly number[];
  readonly nearest: number;
}

/**
 * Where a free surface rolls onto a wall faster than its contact line slides, the wedge of air between them is too thin for any
 * mesh. The flux into that wedge then goes to the contact line, which closes it. No volume is lost, and the wedge shrinks with the cells.
 */
export class Wetting {
  private readonly planes: Plane[];
  private readonly handovers: Handover[] = [];

  /** `body` and `sizes` are those of the members. */
  constructor(
    private readonly surface: Pick<FreeSurface, 'start' | 'boundary' | 'members' | 'directions' | 'patch' | 'options'>,
    private readonly body: Body,
    private readonly sizes: readonly number[],
  ) {
    this.planes = this.findPlanes();
    for (const plane of this.planes) {
      for (const approach of this.approaching(plane, (size) => plane.handingGap * size)) this.plan(plane, approach);
    }
  }

  /** A vertex that is nearer to a wall than its size allows, and far from any contact line. */
  landing(leastGap: (size: number) => number): Encounter | undefined {
    for (const plane of this.planes) {
      const found = this.approaching(plane, leastGap).find(
        ({ member, nearest, gap }) => nearest > REACH * Math.max(gap, this.sizes[member]),
      );
      if (found) return { point: this.body.point(found.member), isAxis: plane.isAxis };
    }
    return undefined;
  }

  redirect(fluxes: Float64Array): void {
    for (const { from, share, to } of this.handovers) {
      const flux = share * Math.max(0, fluxes[from]);
      fluxes[from] -= flux;
      for (const { member, weight } of to) fluxes[member] += weight * flux;
    }
  }

  /** A vertex of the surface that lies behind a wall, once the mesh has these coordinates. */
  breach(x: Float64Array): Encounter | undefined {
    const { start, patch } = this.surface;
    const slack = ON_PLANE * boundsOf(start).diagonal;
    const pointAt = (vertex: number): Float64Array => x.subarray(vertex * start.dim, (vertex + 1) * start.dim);
    for (const { normal, line, isAxis } of this.planes) {
      const anchor = patch.sites.vertices[patch.unknowns.indexOf(this.surface.members[line[0]])];
      const offset = dot(normal, pointAt(anchor));
      const vertex = patch.sites.vertices.find((each) => dot(normal, pointAt(each)) > offset + slack);
      if (vertex !== undefined) return { point: pointAt(vertex), isAxis };
    }
    return undefined;
  }

  private findPlanes(): Plane[] {
    const { start, boundary, members, options } = this.surface;
    const { dim, coordinates } = start;
    const slack = ON_PLANE * boundsOf(start).diagonal;
    if (boundary.ofKind('slip').length === 0) return [];
    const isFree = new Set(boundary.ofKind('free-surface').flatMap(({ patch }) => [...patch.unknowns]));
    return boundary.ofKind('slip').flatMap(({ patch, contactAngle = Math.PI / 2 }) => {
      const { normals, areas, unknowns } = patch.measure(coordinates);
      const largest = areas.reduce((best, area, facet) => (area > areas[best] ? facet : best), 0);
      const normal = normals.slice(largest * dim, (largest + 1) * dim);
      if (normals.some((component, at) => Math.abs(component - normal[at % dim]) > SAME_DIRECTION)) return [];
      const onWall = new Set(unknowns);
      const line = members.flatMap((unknown, n) => (onWall.has(unknown) && isFree.has(unknown) ? n : []));
      const offset = line.length > 0 ? dot(normal, this.body.point(line[0])) : Number.NEGATIVE_INFINITY;
      if (line.length === 0 || members.some((_, n) => dot(normal, this.body.point(n)) > offset + slack)) return [];
      // The axis has no area to wet, and a surface at rest at a steep angle must be left alone.
      const isAxis = !!options.isAxisymmetric && axisTest(start)(patch.facets[0]);
      const handingGap = isAxis ? 0 : Math.min(HANDING_GAP, 1.5 * Math.sin(contactAngle));
      return { normal, offset, line, handingGap, isAxis };
    });
  }

  private approaching({ normal, offset, line }: Plane, within: (size: number) => number): Approach[] {
    return this.surface.members.flatMap((_, member) => {
      const point = this.body.point(member);
      const [facing, gap] = [dot(normal, this.body.normal(member)), offset - dot(normal, point)];
      if (facing <= 0 || gap >= within(this.sizes[member]) || line.includes(member)) return [];
      const distances = line.map((other) => distance(point, this.body.point(other)));
      return { member, facing, gap, distances, nearest: distances.reduce((a, b) => Math.min(a, b)) };
    });
  }

  private plan({ line, handingGap }: Plane, { member, facing, gap, distances, nearest }: Approach): void {
    const size = this.sizes[member];
    if (nearest > REACH * size || handingGap === 0) return;
    const to = line
      .map((other, n) => ({ member: other, weight: this.frontOf(other) * (SPREAD * size + nearest - distances[n]) }))
      .filter(({ weight }) => weight > 0);
    const total = to.reduce((sum, { weight }) => sum + weight, 0);
    if (total === 0) return;
    this.handovers.push({
      from: member,
      share: 2 * Math.min(1, 2 * facing) * (1 - gap / (handingGap * size)),
      to: to.map((each) => ({ ...each, weight: each.weight / total })),
    });
  }

  /** The area with which a member of a contact line sweeps volume as it slides. */
  private frontOf(member: number): number {
    const { members, directions, start } = this.surface;
    const [area, normal] = [this.body.areas[member], this.body.normal(member)];
    return area * dot(normal, directions.subarray(members[member] * start.dim, (members[member] + 1) * start.dim));
  }
}
