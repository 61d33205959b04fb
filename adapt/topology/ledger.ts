import { dot, minus, norm, plus, scaled, unit, type Vector, ZERO } from '../../framework/geometry/vector3.js';
import type { Container } from '../walls/container.js';
import type { Balls } from './balls.js';
import { MENDABLE, smooth } from './tidy.js';
import { areaNormalOf, facesOf, VOID, type Workpiece } from './workpiece.js';

/** In cutoffs: how far a surface is shifted at once, and how near to the event it starts to take volume back. */
const STRIDE = 0.1;
const FIRST_REACH = 3;
/** The shift is spread until it is within one stride, so these are for the last digits, and for a body that is all near the event. */
const MOST_SHIFTS = 16;
const ROUNDING = Number.EPSILON;
/** Of the whole volume: what is still missing counts as spray from this on. */
const NOTICEABLE = 1e-12;

interface Account {
  volume: number;
  /** What rounding has left out of that sum. */
  rest: number;
  /** The integral of each value. */
  readonly contents: number[];
}

/** What each body held before an event, and is to hold after it. Volumes about an axis are for one radian. */
export class Ledger {
  /** The volume that has become void, or another fluid, for good. */
  spray = 0;
  lost = 0;
  private readonly accounts = new Map<number, Account>();
  private readonly taken = new Map<number, number>();
  private readonly lows: number[];
  private readonly highs: number[];

  constructor(
    private readonly work: Workpiece,
    private readonly isAxisymmetric: boolean,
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

  /** Moves a vertex before the accounts are opened, and notes what that takes from its cells. */
  moveBeforehand(vertex: number, to: Vector): void {
    const { cells } = this.work;
    const volume = (): number => cells.around(vertex).reduce((sum, cell) => sum + this.volumeOf(cells.of(cell)), 0);
    const before = volume();
    this.work.move(vertex, to, MENDABLE / 10);
    this.taken.set(vertex, before - volume());
  }

  /**
   * Books each cell that held fluid. One that has `changed` hands goes to the nearest part of that body
   * which is left; where none is, it is spray.
   */
  open(changed: ReadonlySet<number>): void {
    const { work } = this;
    const { cells } = work;
    const heirs = new Map<number, number>();
    const reach = (cell: number, wanted: (next: number) => boolean): number[] =>
      facesOf(cells.of(cell))
        .flatMap((face) => work.cellBeyond(cell, face) ?? [])
        .filter(wanted);
    const originOf = (cell: number): number => cells.data[cell].origin;
    for (const cell of changed) {
      if (originOf(cell) === VOID) continue;
      const [kept] = reach(cell, (next) => !changed.has(next) && originOf(next) === originOf(cell));
      if (kept !== undefined) heirs.set(cell, cells.data[kept].body);
    }
    for (const [cell, heir] of heirs)
      for (const next of reach(
        cell,
        (each) => changed.has(each) && originOf(each) === originOf(cell) && !heirs.has(each),
      ))
        heirs.set(next, heir);

    for (const cell of cells.all()) {
      if (cells.data[cell].origin === VOID) continue;
      const [corners, body] = [cells.of(cell), heirs.get(cell) ?? cells.data[cell].body];
      if (changed.has(cell) && !heirs.has(cell)) this.spray += this.volumeOf(corners);
      if (body === VOID) this.lost += this.volumeOf(corners);
      else this.book(this.accounts, body, corners);
    }
    for (const [vertex, volume] of this.taken) {
      const [account] = cells
        .around(vertex)
        .flatMap((cell) => this.accounts.get(heirs.get(cell) ?? cells.data[cell].body) ?? []);
      if (account)
        for (const [c, value] of work.values[vertex].entries()) account.contents[c] += volume * (value - this.lows[c]);
      if (account) account.volume += volume;
      else [this.spray, this.lost] = [this.spray + volume, this.lost + volume];
    }
  }

  /** Shifts the surfaces around the balls until each body has its volume, and then corrects its values until it has their integrals. */
  close(container: Container, balls: Balls, cutoff: number, inner: readonly number[]): void {
    const order = [...this.accounts].sort(([, a], [, b]) => a.volume - b.volume).map(([body]) => body);
    for (const [rank, body] of order.entries()) {
      const owed = (this.accounts.get(body) as Account).volume - (this.presentOf(body)?.volume ?? 0);
      if (Math.abs(owed) > ROUNDING * (this.accounts.get(body) as Account).volume)
        this.repay(body, owed, order.slice(0, rank), { container, balls, cutoff, inner });
    }
    const isSettled = new Set<number>();
    for (const body of order) this.restoreContents(body, isSettled);
    const total = (accounts: Map<number, Account>): number =>
      [...accounts.values()].reduce((sum, { volume }) => sum + volume, 0);
    const missing = total(this.accounts) - total(this.present());
    if (Math.abs(missing) <= NOTICEABLE * total(this.accounts)) return;
    this.spray += missing;
    this.lost += missing;
  }

  private presentOf(body: number): Account | undefined {
    return this.present(body).get(body);
  }

  private present(only?: number): Map<number, Account> {
    const { cells } = this.work;
    const accounts = new Map<number, Account>();
    for (const cell of cells.all())
      if ((only ?? cells.data[cell].body) === cells.data[cell].body)
        this.book(accounts, cells.data[cell].body, cells.of(cell));
    return accounts;
  }

  private book(accounts: Map<number, Account>, body: number, corners: readonly number[]): void {
    const account = accounts.get(body) ?? { volume: 0, rest: 0, contents: this.lows.map(() => 0) };
    accounts.set(body, account);
    const [before, added] = [account.volume, this.volumeOf(corners) + account.rest];
    account.volume += added;
    account.rest = added - (account.volume - before);
    for (const [i, share] of this.sharesOf(corners).entries()) {
      const values = this.work.values[corners[i]];
      for (let c = 0; c < values.length; c++) account.contents[c] += share * (values[c] - this.lows[c]);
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

  /** The vertices at which a body can swell without taking from one that is `settled`, each with the gradient of its volume. */
  private shoreOf(body: number, settled: readonly number[], container: Container, cutoff: number): Map<number, Vector> {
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
      !work.isOnSeam(vertex) &&
      work.sheetsAt(vertex).every(({ isMoving }) => isMoving) &&
      cells.around(vertex).every((cell) => !settled.includes(cells.data[cell].body)) &&
      container.feet(work.points[vertex], cutoff / 2).length === 0;
    return new Map([...gradients].filter(([vertex]) => isFree(vertex)));
  }

  private repay(
    body: number,
    debt: number,
    settled: readonly number[],
    { container, balls, cutoff, inner }: Surroundings,
  ): void {
    const { work } = this;
    const { cells } = work;
    const shore = Array.from(this.shoreOf(body, settled, container, cutoff), ([vertex, gradient]) => ({
      vertex,
      direction: unit(gradient),
      area: norm(gradient),
      distance: Math.max(0, -balls.depthOf(work.points[vertex])),
      weight: 0,
    }));
    const capacity = (): number => shore.reduce((sum, { weight, area }) => sum + weight * area, 0);
    const farthest = shore.reduce((most, { distance }) => Math.max(most, distance), 0);
    for (let reach = FIRST_REACH * cutoff; ; reach *= 2) {
      for (const each of shore) each.weight = Math.max(0, 1 - (each.distance / reach) ** 2) ** 2;
      if (Math.abs(debt) <= STRIDE * cutoff * capacity() || reach > 4 * farthest) break;
    }
    const volumeAround = (vertex: number): number =>
      cells
        .around(vertex)
        .reduce((sum, cell) => sum + (cells.data[cell].body === body ? this.volumeOf(cells.of(cell)) : 0), 0);
    const { volume } = this.accounts.get(body) as Account;
    for (
      let shifts = 0, owed = debt;
      shifts < MOST_SHIFTS && Math.abs(owed) > ROUNDING * volume && capacity() > 0;
      shifts++
    ) {
      const shift = Math.max(-STRIDE * cutoff, Math.min(STRIDE * cutoff, owed / capacity()));
      for (const each of shore.filter(({ weight }) => weight > 0)) {
        const before = volumeAround(each.vertex);
        const least = Math.min(MENDABLE, 0.8 * work.worstAround(each.vertex));
        if (!work.move(each.vertex, plus(work.points[each.vertex], scaled(each.direction, shift * each.weight)), least))
          each.weight = 0;
        owed -= volumeAround(each.vertex) - before;
      }
      if (Math.abs(shift) === STRIDE * cutoff) smooth(work, container, inner, 1);
    }
  }

  /** What is missing goes to each vertex as far as it has room within the old range, so no new extreme is made. */
  private restoreContents(body: number, isSettled: Set<number>): void {
    const { work, lows, highs } = this;
    const { cells, values } = work;
    const [wanted, now] = [this.accounts.get(body) as Account, this.presentOf(body)];
    if (!now) return;
    const shares = new Map<number, number>();
    for (const cell of cells.all().filter((each) => cells.data[each].body === body)) {
      const corners = cells.of(cell);
      for (const [i, share] of this.sharesOf(corners).entries())
        shares.set(corners[i], (shares.get(corners[i]) ?? 0) + share);
    }
    const free = [...shares].filter(([vertex]) => !isSettled.has(vertex) && !work.isOnSeam(vertex));
    for (let c = 0; c < lows.length; c++) {
      const defect = (wanted.contents[c] * now.volume) / wanted.volume - now.contents[c];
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
  readonly balls: Balls;
  readonly cutoff: number;
  /** The vertices around the event that lie on no facet. */
  readonly inner: readonly number[];
}
