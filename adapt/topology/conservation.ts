import { ComputationError } from '../../framework/errors.js';
import { dot, minus, norm, plus, scaled, unit, type Vector, ZERO } from '../../framework/geometry/vector3.js';
import type { Container } from '../walls/container.js';
import { placesOf, REPAIRABLE_QUALITY, smoothSurfaces, undoCrossings } from './cleanup.js';
import { areaNormalOf, type EditableMesh, facesOf, VOID } from './editable-mesh.js';
import type { BallUnion } from './sites.js';

/** In cutoffs: the largest normal shift of a surface at once, and the first radius of the volume correction around the event. */
const MOST_SHIFT = 0.1;
const FIRST_REACH = 3;
/** In cutoffs: a shift for the last digits, which closes no gap. */
const HARMLESS_SHIFT = 1e-4;
/** The shift is spread until it is within one stride, so these are for the last digits, and for a body that is all near the event. */
const MOST_SHIFTS = 16;
const ROUNDING = Number.EPSILON;
/** Of the whole volume: what is still missing counts as spray from this on. */
const NOTICEABLE = 1e-12;
/** Of the same: a surgery that cannot give back more than this has filled too much of the void. */
const MOST_GAIN = 1e-3;

interface BodyIntegrals {
  volume: number;
  /** Kahan's compensation for that sum. */
  compensation: number;
  /** ∫ (u − min u) for each component u of the fields. */
  readonly fieldIntegrals: number[];
}

/** Restores the volume and the field integrals that each body of fluid had before a surgery. Volumes about an axis are for one radian. */
export class Conservation {
  /** The volume that has become void, or another fluid, for good. */
  spray = 0;
  lost = 0;
  private readonly totals = new Map<number, BodyIntegrals>();
  private readonly taken = new Map<number, number>();
  private readonly lows: number[];
  private readonly highs: number[];

  constructor(
    private readonly work: EditableMesh,
    private readonly isAxisymmetric: boolean,
    private readonly avoidsCrossings = false,
  ) {
    const known = work.values.slice(0, work.source.vertexCount);
    this.lows = known[0].map((_, c) =>
      known.reduce((least, values) => Math.min(least, values[c]), Number.POSITIVE_INFINITY),
    );
    this.highs = known[0].map((_, c) =>
      known.reduce((most, values) => Math.max(most, values[c]), Number.NEGATIVE_INFINITY),
    );
  }

  volumeOf(corners: readonly number[]): number {
    const { work } = this;
    return (
      work.volumeOf(corners) *
      (this.isAxisymmetric ? corners.reduce((sum, vertex) => sum + work.points[vertex][1], 0) / 3 : 1)
    );
  }

  isOnAxis(corners: readonly number[]): boolean {
    return this.isAxisymmetric && corners.every((vertex) => this.work.points[vertex][1] <= 0);
  }

  /** Moves a vertex before the totals are recorded, and notes the volume that this takes from its cells. */
  moveBeforehand(vertex: number, to: Vector): void {
    const { cells } = this.work;
    const volume = (): number => cells.around(vertex).reduce((sum, cell) => sum + this.volumeOf(cells.of(cell)), 0);
    const before = volume();
    this.work.move(vertex, to, REPAIRABLE_QUALITY / 10);
    this.taken.set(vertex, before - volume());
  }

  /**
   * Records the totals of each body. A cell whose body has `changed` counts for the nearest part of its old body that is left;
   * where none is, it is spray.
   */
  recordTotals(changed: ReadonlySet<number>): void {
    const { work } = this;
    const { cells } = work;
    const receivers = new Map<number, number>();
    const reach = (cell: number, wanted: (next: number) => boolean): number[] =>
      facesOf(cells.of(cell))
        .flatMap((face) => work.cellBeyond(cell, face) ?? [])
        .filter(wanted);
    const originOf = (cell: number): number => cells.data[cell].origin;
    for (const cell of changed) {
      if (originOf(cell) === VOID) continue;
      const [kept] = reach(cell, (next) => !changed.has(next) && originOf(next) === originOf(cell));
      if (kept !== undefined) receivers.set(cell, cells.data[kept].body);
    }
    for (const [cell, receiver] of receivers)
      for (const next of reach(
        cell,
        (each) => changed.has(each) && originOf(each) === originOf(cell) && !receivers.has(each),
      ))
        receivers.set(next, receiver);

    for (const cell of cells.all()) {
      if (cells.data[cell].origin === VOID) continue;
      const [corners, body] = [cells.of(cell), receivers.get(cell) ?? cells.data[cell].body];
      if (changed.has(cell) && !receivers.has(cell)) this.spray += this.volumeOf(corners);
      if (body === VOID) this.lost += this.volumeOf(corners);
      else this.accumulate(this.totals, body, corners);
    }
    for (const [vertex, volume] of this.taken) {
      const [integrals] = cells
        .around(vertex)
        .flatMap((cell) => this.totals.get(receivers.get(cell) ?? cells.data[cell].body) ?? []);
      if (integrals)
        for (const [c, value] of work.values[vertex].entries())
          integrals.fieldIntegrals[c] += volume * (value - this.lows[c]);
      if (integrals) integrals.volume += volume;
      else [this.spray, this.lost] = [this.spray + volume, this.lost + volume];
    }
  }

  /** Shifts the surfaces around the balls until each body has its volume, and then corrects its values until it has their integrals. */
  restoreTotals(container: Container, balls: BallUnion, cutoff: number, inner: readonly number[]): void {
    const order = [...this.totals].sort(([, a], [, b]) => a.volume - b.volume).map(([body]) => body);
    for (const [rank, body] of order.entries()) {
      const remaining = (this.totals.get(body) as BodyIntegrals).volume - (this.presentOf(body)?.volume ?? 0);
      if (Math.abs(remaining) > ROUNDING * (this.totals.get(body) as BodyIntegrals).volume)
        this.correctVolume(body, remaining, order.slice(0, rank), { container, balls, cutoff, inner });
    }
    const isSettled = new Set<number>();
    for (const body of order) this.restoreIntegrals(body, isSettled);
    const total = (totals: Map<number, BodyIntegrals>): number =>
      [...totals.values()].reduce((sum, { volume }) => sum + volume, 0);
    const missing = total(this.totals) - total(this.present());
    if (Math.abs(missing) <= NOTICEABLE * total(this.totals)) return;
    if (-missing > MOST_GAIN * total(this.totals)) throw new ComputationError('the liquid would gain volume');
    this.spray += missing;
    this.lost += missing;
  }

  private presentOf(body: number): BodyIntegrals | undefined {
    return this.present(body).get(body);
  }

  private present(only?: number): Map<number, BodyIntegrals> {
    const { cells } = this.work;
    const totals = new Map<number, BodyIntegrals>();
    for (const cell of cells.all())
      if ((only ?? cells.data[cell].body) === cells.data[cell].body)
        this.accumulate(totals, cells.data[cell].body, cells.of(cell));
    return totals;
  }

  private accumulate(totals: Map<number, BodyIntegrals>, body: number, corners: readonly number[]): void {
    const integrals = totals.get(body) ?? { volume: 0, compensation: 0, fieldIntegrals: this.lows.map(() => 0) };
    totals.set(body, integrals);
    const [before, added] = [integrals.volume, this.volumeOf(corners) + integrals.compensation];
    integrals.volume += added;
    integrals.compensation = added - (integrals.volume - before);
    for (const [i, share] of this.sharesOf(corners).entries()) {
      const values = this.work.values[corners[i]];
      for (let c = 0; c < values.length; c++) integrals.fieldIntegrals[c] += share * (values[c] - this.lows[c]);
    }
  }

  /** The integrals of a cell's hat functions. */
  private sharesOf(corners: readonly number[]): number[] {
    const { work } = this;
    const share = work.volumeOf(corners) / corners.length;
    if (!this.isAxisymmetric) return corners.map(() => share);
    const radii = corners.map((vertex) => work.points[vertex][1]);
    return radii.map((radius) => (share * (radius + radii[0] + radii[1] + radii[2])) / 4);
  }

  /** ∂V/∂x of a body, at the surface vertices that can move without changing a body that is `settled`. */
  private volumeGradientsOf(
    body: number,
    settled: readonly number[],
    container: Container,
    cutoff: number,
  ): Map<number, Vector> {
    const { work } = this;
    const { cells, facets } = work;
    const gradients = new Map<number, Vector>();
    for (const facet of facets.all().filter((each) => facets.data[each].isMoving)) {
      const face = facets.of(facet);
      const own = cells.with(face).find((cell) => cells.data[cell].body === body);
      if (own === undefined) continue;
      const apex = work.points[cells.of(own).find((vertex) => !face.includes(vertex)) as number];
      const normal = areaNormalOf(work.pointsOf(face));
      const sense = Math.sign(dot(normal, minus(work.points[face[0]], apex))) / face.length;
      for (const vertex of face) {
        const radius = this.isAxisymmetric
          ? face.reduce((sum, each) => sum + work.points[each][1], work.points[vertex][1]) / 3
          : 1;
        gradients.set(vertex, plus(gradients.get(vertex) ?? ZERO, normal, sense * radius));
      }
    }
    const isFree = (vertex: number): boolean =>
      !work.isPeriodic(vertex) &&
      work.groupsAt(vertex).every(({ isMoving }) => isMoving) &&
      cells.around(vertex).every((cell) => !settled.includes(cells.data[cell].body)) &&
      container.footPoints(work.points[vertex], cutoff / 2).length === 0;
    return new Map([...gradients].filter(([vertex]) => isFree(vertex)));
  }

  private correctVolume(
    body: number,
    volumeDefect: number,
    settled: readonly number[],
    { container, balls, cutoff, inner }: Surroundings,
  ): void {
    const { work } = this;
    const { cells } = work;
    const surface = Array.from(this.volumeGradientsOf(body, settled, container, cutoff), ([vertex, gradient]) => ({
      vertex,
      direction: unit(gradient),
      area: norm(gradient),
      distance: Math.max(0, -balls.depthOf(work.points[vertex])),
      weight: 0,
    }));
    const capacity = (): number => surface.reduce((sum, { weight, area }) => sum + weight * area, 0);
    const farthest = surface.reduce((most, { distance }) => Math.max(most, distance), 0);
    for (let reach = FIRST_REACH * cutoff; ; reach *= 2) {
      for (const each of surface) each.weight = Math.max(0, 1 - (each.distance / reach) ** 2) ** 2;
      if (Math.abs(volumeDefect) <= MOST_SHIFT * cutoff * capacity() || reach > 4 * farthest) break;
    }
    const volumeAround = (vertex: number): number =>
      cells
        .around(vertex)
        .reduce((sum, cell) => sum + (cells.data[cell].body === body ? this.volumeOf(cells.of(cell)) : 0), 0);
    const { volume } = this.totals.get(body) as BodyIntegrals;
    for (
      let shifts = 0, remaining = volumeDefect;
      shifts < MOST_SHIFTS && Math.abs(remaining) > ROUNDING * volume && capacity() > 0;
      shifts++
    ) {
      const shift = Math.max(-MOST_SHIFT * cutoff, Math.min(MOST_SHIFT * cutoff, remaining / capacity()));
      const moving = new Map(surface.filter(({ weight }) => weight > 0).map((each) => [each.vertex, each]));
      const moveTo = (vertex: number, place: Vector, least: number): boolean => {
        const before = volumeAround(vertex);
        const hasMoved = work.move(vertex, place, least);
        remaining -= volumeAround(vertex) - before;
        return hasMoved;
      };
      const places = placesOf(work, [...moving.keys()]);
      for (const [vertex, each] of moving) {
        const least = Math.min(REPAIRABLE_QUALITY, 0.8 * work.worstAround(vertex));
        if (!moveTo(vertex, plus(work.points[vertex], scaled(each.direction, shift * each.weight)), least))
          each.weight = 0;
      }
      if (this.avoidsCrossings && Math.abs(shift) > HARMLESS_SHIFT * cutoff) {
        undoCrossings(work, places, (vertex, place) => {
          moveTo(vertex, place, Number.MIN_VALUE);
          (moving.get(vertex) as { weight: number }).weight = 0;
        });
      }
      if (Math.abs(shift) === MOST_SHIFT * cutoff) smoothSurfaces(work, container, inner, 1);
    }
  }

  /** Spreads the defect of each integral in proportion to each vertex's distance from the old bound, so no new extreme is made. */
  private restoreIntegrals(body: number, isSettled: Set<number>): void {
    const { work, lows, highs } = this;
    const { cells, values } = work;
    const [wanted, now] = [this.totals.get(body) as BodyIntegrals, this.presentOf(body)];
    if (!now) return;
    const shares = new Map<number, number>();
    for (const cell of cells.all().filter((each) => cells.data[each].body === body)) {
      const corners = cells.of(cell);
      for (const [i, share] of this.sharesOf(corners).entries())
        shares.set(corners[i], (shares.get(corners[i]) ?? 0) + share);
    }
    const free = [...shares].filter(([vertex]) => !isSettled.has(vertex) && !work.isPeriodic(vertex));
    for (let c = 0; c < lows.length; c++) {
      const defect = (wanted.fieldIntegrals[c] * now.volume) / wanted.volume - now.fieldIntegrals[c];
      const roomAt = (vertex: number): number => (defect > 0 ? highs[c] : lows[c]) - values[vertex][c];
      const room = free.reduce((sum, [vertex, share]) => sum + share * roomAt(vertex), 0);
      const part = room === 0 ? 0 : Math.min(1, defect / room);
      for (const [vertex] of free) values[vertex][c] += part * roomAt(vertex);
    }
    for (const vertex of shares.keys()) isSettled.add(vertex);
  }
}

interface Surroundings {
  readonly container: Container;
  readonly balls: BallUnion;
  readonly cutoff: number;
  /** The vertices around the event that lie on no facet. */
  readonly inner: readonly number[];
}
