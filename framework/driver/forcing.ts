import { Enclosure } from '../formula/enclosure.js';
import type { Formula } from '../formula/formula.js';
import { SPACE_TIME } from '../formula/parse.js';
import { isSharpening, isSwitch, Kind } from '../formula/tape.js';
import type { Mesh } from '../mesh/mesh.js';
import { withTag } from '../mesh/simplices.js';
import { rememberLast } from '../remember.js';

/** A coefficient, condition or motion that depends on time. */
export interface Signal {
  readonly formula: Formula;
  /** Where it holds, if not in the whole domain. */
  readonly patch?: number;
}

/** A stretch of time within which samples see all that the signals do. */
export interface Stretch {
  /** Just after the time that was asked for, if something switches there. */
  readonly from: number;
  readonly to: number;
  /** It ends before the time that was asked for. */
  readonly isCut?: boolean;
  readonly endsAtSwitch?: boolean;
}

/** How finely stretches follow the signals. Changes count as shares of an operation's range over the run. */
export interface Resolution {
  /** The most that an operation may change. */
  readonly change: number;
  /** This share of a stretch, at either end, may hold at most `crowding` times the change of the rest, or a `faint` one. */
  readonly end: number;
  readonly crowding: number;
  readonly faint: number;
}

/** The most that may lie within a step which error control has chosen: 1.7 radians of a sine, or one flank of a pulse. */
const DETECTING: Resolution = { change: 0.75, end: 1 / 8, crowding: 10, faint: 1e-6 };
/** The same for a layer of a slab, which nothing controls: a radian. */
export const LAYERED: Resolution = { ...DETECTING, change: 0.5 };
/** For what it would miss: straight lines between the ends of stretches are good to about 0.3% of the range. */
export const TRACING: Resolution = { change: 0.1, end: 1 / 2, crowding: 4, faint: 1e-4 };
/** The trapezoidal rule needs the tails too. */
export const INTEGRATING: Resolution = { change: 0.07, end: 1 / 2, crowding: 1.4, faint: 3e-5 };

/** As shares of the run: times that differ by rounding alone, and the shortest stretch. */
const INSTANT = 2 ** -46;
const SHORTEST = 1e-11;
/** Of its range. A factor or a function that is this small hides what it is applied to. */
const NEGLIGIBLE = 1e-12;
/** An operation without a bound may grow by this multiple of its value. */
const UNBOUNDED_GROWTH = 4;
/** After so many bisections, an operation's bounds are taken to be loose at any width, as those of 2t > t + t are. */
const MOST_BISECTIONS = 2000;
/** Over the shortest stretch, the sides of a true switch part by far more than this times their gap within an instant. */
const PARTING = 30;
/** An operation sets in if it covers this share of its range, and so many times what it covered before. */
const ONSET = 1e-3;
const ONSET_GROWTH = 10;

const T = 3;
/** b - a, or nothing if both are the same infinity. */
const rise = (a: number, b: number): number => (a === b ? 0 : b - a);

interface Bounds {
  readonly low: Float64Array;
  readonly high: Float64Array;
}

/**
 * Watches one signal. Sums and products hide nothing from samples unless their operands do, so it is enough to watch
 * the operations that switch or sharpen. Each is held against its own range over the run, whatever it is multiplied by
 * or added to. Bounds are over the box around the place, so a feature that merely travels within it changes none: the
 * samples see it all the while.
 */
class Watch {
  private readonly enclosure: Enclosure;
  /** The operations that depend on time, and switch or sharpen. */
  private readonly watched: number[];
  private readonly isLive: Uint8Array;
  private readonly low = new Float64Array(4);
  private readonly high = new Float64Array(4);
  private ranges!: Float64Array;
  private magnitudes!: Float64Array;

  constructor(
    private readonly signal: Signal,
    private readonly end: number,
  ) {
    this.enclosure = new Enclosure(signal.formula, SPACE_TIME);
    const { tape } = this.enclosure;
    const ofTime: boolean[] = [];
    for (const { kind, value, a, b, c } of tape)
      ofTime.push(kind === Kind.Variable ? value === T : ofTime[a] || ofTime[b] || ofTime[c]);
    this.watched = [...tape.keys()].filter((i) => ofTime[i] && (isSwitch(tape[i]) || isSharpening(tape[i])));
    this.isLive = new Uint8Array(tape.length);
  }

  get isPlain(): boolean {
    return this.watched.length === 0;
  }

  on(mesh: Mesh): this {
    this.place(SPACE_TIME.slice(0, T).some((name) => this.signal.formula.variables.includes(name)) ? mesh : undefined);
    return this;
  }

  switchesIn(from: number, to: number): boolean {
    const start = this.at(from);
    return this.liveOver(from, to)
      .filter((i) => this.jumps(i) && this.departure(i, start, this.enclosure) > 0)
      .some((i) => !this.chatters(i, from, to));
  }

  /** The last time up to which no operation has covered `share` of its range, and none has switched. */
  reach(from: number, to: number, share: number): { to: number; endsAtSwitch?: boolean } {
    const { enclosure } = this;
    const [start, hull] = [this.at(from), this.at(from)];
    const bisections = new Int32Array(enclosure.tape.length);
    const resolution = (INSTANT * this.end) / 4;
    const ends = [to];
    for (let time = from; ends.length > 0; ) {
      const next = ends[ends.length - 1];
      const live = this.liveOver(time, next);
      const culprits = live.filter((i) => {
        const covered =
          rise(Math.min(hull.low[i], enclosure.low[i]), start.low[i]) +
          rise(start.high[i], Math.max(hull.high[i], enclosure.high[i]));
        return covered > share * this.rangeOf(i, start) && ++bisections[i] < MOST_BISECTIONS;
      });
      if (culprits.length === 0) {
        for (const i of live) {
          hull.low[i] = Math.min(hull.low[i], enclosure.low[i]);
          hull.high[i] = Math.max(hull.high[i], enclosure.high[i]);
        }
        time = ends.pop() as number;
      } else if (next - time > resolution) ends.push((time + next) / 2);
      else {
        // Loose bounds fail a little before the operation does.
        const after = this.at(Math.min(next + resolution, to));
        const real = culprits.filter(
          (i) =>
            !this.jumps(i) ||
            (this.departure(i, start, after) > 0 && !this.chatters(i, time - resolution, next + resolution)),
        );
        if (real.length > 0) return { to: time - resolution, endsAtSwitch: real.some((i) => this.jumps(i)) };
        time = ends.pop() as number;
      }
    }
    return { to };
  }

  /** Shortens a stretch until no change is crowded into one end, where a sample would give it the weight of the whole. */
  even(from: number, to: number, { end, crowding, faint }: Resolution): number {
    for (let last = to; last - from > SHORTEST * this.end; ) {
      // One without a bound, as cosh under a quotient, counts through what bounds it.
      const smooth = this.liveOver(from, last).filter((i) => !this.jumps(i) && this.ranges[i] > 0);
      if (smooth.length === 0) return last;
      const margin = end * (last - from);
      const samples = [from, from + margin, last - margin, last].map((time) => this.at(time));
      const crowds = (part: number): boolean =>
        smooth.some((i) => {
          const changes = [0, 1, 2].map((k) => this.change(i, samples[k], samples[k + 1]));
          return changes[part] > crowding * (changes[1] + changes[2 - part]) + faint * this.rangeOf(i, samples[0]);
        });
      if (crowds(0)) last = from + margin;
      else if (crowds(2)) last -= margin;
      else return last;
    }
    return Math.min(to, from + SHORTEST * this.end);
  }

  setsIn(since: number, from: number, to: number): boolean {
    const { enclosure } = this;
    const start = this.at(from);
    this.liveOver(since, from);
    const before = enclosure.tape.map((_, i) => (this.isLive[i] ? this.departure(i, start, enclosure) : 0));
    return this.liveOver(from, to).some(
      (i) => this.departure(i, start, enclosure) > ONSET_GROWTH * before[i] + ONSET * this.rangeOf(i, start),
    );
  }

  changeIn(from: number, to: number): number {
    const start = this.at(from);
    const shares = this.liveOver(from, to).map(
      (i) => this.departure(i, start, this.enclosure) / this.rangeOf(i, start),
    );
    return Math.max(0, ...shares.filter(Number.isFinite));
  }

  private readonly place = rememberLast((mesh?: Mesh): void => {
    const { low, high, enclosure } = this;
    if (mesh) boxAround(mesh, this.signal.patch, low, high);
    [low[T], high[T]] = [0, this.end];
    enclosure.over(low, high);
    this.ranges = new Float64Array(enclosure.tape.length);
    this.magnitudes = new Float64Array(enclosure.tape.length);
    for (const [i, { kind, name }] of enclosure.tape.entries()) {
      if (kind !== Kind.Variable) enclosure.bound(i);
      // A loose bound on an exponent would make all else seem negligible.
      if (name === 'exp' && enclosure.low[i] < 1) enclosure.high[i] = Math.min(enclosure.high[i], 1);
      const finite = (value: number): number => (Number.isFinite(value) ? value : 0);
      [this.ranges[i], this.magnitudes[i]] = [finite(enclosure.widthOf(i)), finite(enclosure.magnitudeOf(i))];
    }
  });

  private jumps(i: number): boolean {
    return isSwitch(this.enclosure.tape[i]);
  }

  /** Whether a comparison that turns between two near times merely follows the rounding of two sides that are equal. */
  private chatters(i: number, from: number, to: number): boolean {
    const { kind, a } = this.enclosure.tape[i];
    if (kind !== Kind.Comparison) return false;
    const gapAt = (time: number): number => {
      const { low, high } = this.at(time);
      return Math.min(Math.abs(low[a]), Math.abs(high[a]));
    };
    const reach = SHORTEST * this.end;
    return Math.max(gapAt(from - reach), gapAt(to + reach)) < PARTING * Math.max(gapAt(from), gapAt(to));
  }

  /** What the change of an operation is held against. */
  private rangeOf(i: number, { low, high }: Bounds): number {
    if (this.jumps(i)) return 0;
    const magnitude = Math.max(-low[i], high[i]);
    const isBounded = this.ranges[i] > 0 && magnitude <= this.magnitudes[i];
    const isLogarithm = this.enclosure.tape[i].name.match(/^(log|ln|atanh|tan$)/) !== null;
    return isBounded ? this.ranges[i] : UNBOUNDED_GROWTH * Math.max(magnitude, isLogarithm ? 1 : 0);
  }

  /** How far `bounds` reach beyond those at the `start`. */
  private departure(i: number, start: Bounds, bounds: Bounds): number {
    return Math.max(0, rise(bounds.low[i], start.low[i])) + Math.max(0, rise(start.high[i], bounds.high[i]));
  }

  private change(i: number, one: Bounds, other: Bounds): number {
    return Math.abs(rise(one.low[i], other.low[i])) + Math.abs(rise(one.high[i], other.high[i]));
  }

  private at(time: number): Bounds {
    [this.low[T], this.high[T]] = [time, time];
    const { low, high } = this.enclosure.over(this.low, this.high);
    return { low: low.slice(), high: high.slice() };
  }

  /** Bounds the formula over some time, and gives the watched operations that can then affect it. */
  private liveOver(from: number, to: number): number[] {
    const { enclosure, isLive } = this;
    [this.low[T], this.high[T]] = [from, to];
    enclosure.over(this.low, this.high);
    const vanishes = (i: number): boolean => enclosure.magnitudeOf(i) <= NEGLIGIBLE * this.magnitudes[i];
    isLive.fill(0)[enclosure.result] = 1;
    for (let i = enclosure.result; i >= 0; i--) {
      const instruction = enclosure.tape[i];
      const { kind, a, b, c } = instruction;
      const flatness = isSharpening(instruction) ? NEGLIGIBLE * this.ranges[i] : 0;
      if (!isLive[i] || a < 0 || enclosure.widthOf(i) <= flatness) continue;
      const chooses = kind === Kind.Choice || kind === Kind.Kink;
      const isProduct = kind === Kind.Product;
      if (chooses ? enclosure.mayHold(c) : !isProduct || vanishes(a) || !vanishes(b)) isLive[a] = 1;
      if (b >= 0 && (chooses ? enclosure.mayFail(c) : !isProduct || !vanishes(a))) isLive[b] = 1;
      if (c >= 0) isLive[c] = 1;
    }
    return this.watched.filter((i) => isLive[i]);
  }
}

function boxAround(mesh: Mesh, patch: number | undefined, low: Float64Array, high: Float64Array): void {
  const { dim, coordinates, facets } = mesh;
  low.fill(Number.POSITIVE_INFINITY, 0, dim);
  high.fill(Number.NEGATIVE_INFINITY, 0, dim);
  const include = (vertex: number): void => {
    for (let k = 0; k < dim; k++) {
      low[k] = Math.min(low[k], coordinates[vertex * dim + k]);
      high[k] = Math.max(high[k], coordinates[vertex * dim + k]);
    }
  };
  if (patch === undefined) for (let vertex = 0; vertex < mesh.vertexCount; vertex++) include(vertex);
  else
    for (const facet of withTag(facets, patch))
      for (let i = 0; i < facets.size; i++) include(facets.vertices[facet * facets.size + i]);
}

/**
 * All that drives a run in time. Error control judges a step by its samples, and cannot know of a pulse between them.
 * Interval arithmetic can, so steps are kept to stretches in which the samples see everything, and land on switches.
 */
export class Forcing {
  /** Times this close differ by rounding alone. */
  private readonly instant: number;
  private readonly watches: Watch[] = [];

  constructor(
    private readonly end: number,
    /** Some monitor is an integral over time. */
    readonly isIntegrated = false,
  ) {
    this.instant = INSTANT * end;
  }

  add(signals: readonly Signal[]): void {
    this.watches.push(...signals.map((signal) => new Watch(signal, this.end)).filter(({ isPlain }) => !isPlain));
  }

  /** As much of the time between `from` and `to` as one step can take. */
  stretch(mesh: Mesh, from: number, to: number, resolution = DETECTING): Stretch {
    const watches = this.watches.map((watch) => watch.on(mesh));
    const after = from + this.instant;
    if (after >= to) return { from, to };
    let stretch: Stretch = { from: watches.some((watch) => watch.switchesIn(from, after)) ? after : from, to };
    const least = Math.min(to, after + SHORTEST * this.end);
    // Evenness in one signal may be lost when another cuts the stretch, so they take turns until none does.
    for (let asked = Number.NaN; asked !== stretch.to; ) {
      asked = stretch.to;
      for (const watch of watches) {
        const reached = watch.reach(after, stretch.to, resolution.change);
        const last = Math.max(least, watch.even(after, reached.to, resolution));
        const endsAtSwitch = reached.endsAtSwitch && last === reached.to;
        if (last < stretch.to) stretch = { from: stretch.from, to: last, isCut: true, endsAtSwitch };
      }
    }
    return stretch;
  }

  /** The time that a stretch which ends at `to` stands for: `until`, or a round number, if a switch alone lies between. */
  arrival({ to, endsAtSwitch }: Stretch, until: number): number {
    const round = endsAtSwitch ? Number(to.toPrecision(12)) : to;
    return [until, round].find((time) => time >= to && time - to <= this.instant) ?? to;
  }

  /** The most that an operation changes within a stretch, as a share of its range. */
  changeIn(mesh: Mesh, from: number, to: number): number {
    return Math.max(0, ...this.watches.map((watch) => watch.on(mesh).changeIn(from, to)));
  }

  /** Whether something starts between `from` and `to` that had been quiet from `since` on. */
  setsIn(mesh: Mesh, since: number, from: number, to: number): boolean {
    return this.watches.some((watch) => watch.on(mesh).setsIn(since, from, to));
  }
}
