import { compilePoint } from '../formula/compile.js';
import { times } from '../formula/enclosure.js';
import type { Formula, PointFunction } from '../formula/formula.js';
import { ASSEMBLED, type Cut, FINE, FINE_DEGREE, Roughness } from '../formula/roughness.js';
import { simplexRule } from './quadrature.js';
import type { SiteGroup, SiteTree } from './site-tree.js';

/** Of ∫|f - level|, what the bounds on the error may add up to. The error itself is several times smaller. */
const TOLERANCE = 2e-3;
/** While the bounds on whole sites add up to less than this, no site is divided: a smooth formula's errors cancel. */
const TRUSTED = 0.05;
/** The most pieces to divide in one round, besides a few for each site. A thinner sheet is sampled. */
const MOST_PIECES = 32_768;
const PIECES_PER_SITE = 4;
/** With a quarter as many, their errors cancel well enough for this multiple of the tolerance. */
const CROWDED = 10;
/** A round halves the pieces that matter, and coordinates hold some 50 halvings along each axis. */
const MOST_ROUNDS = 200;
/** Pieces without a bound, as at a pole, are divided until they are this short or this many. Then samples judge them. */
const UNBOUNDED_LENGTH = 2 ** -20;
const MOST_UNBOUNDED = 512;
/** Their median is the level. */
const LEVEL_SAMPLES = 15;

const NO_CUT: Cut = { from: 0, to: 0, share: 1 / 2 };

interface Part {
  /** Of ∫|f - level| over it, and of the error in that. */
  readonly estimate: number;
  readonly bound: number;
}

interface GroupPart extends Part {
  readonly group: SiteGroup;
}

interface SitePart extends Part {
  readonly site: number;
}

interface Piece extends SitePart {
  /** The barycentric coordinates in the site of each corner. */
  readonly corners: readonly (readonly number[])[];
  /** Of the site's volume. */
  readonly share: number;
  /** How many pieces it stands for. */
  readonly weight: number;
  readonly moments: readonly number[];
  readonly cut: Cut;
}

type Item = GroupPart | SitePart | Piece;

const sumOf = (items: readonly Item[], key: keyof Part): number => items.reduce((sum, item) => sum + item[key], 0);

/**
 * Adaptive quadrature that cannot overlook a narrow feature, since it is led by bounds on the formula and not by
 * samples. Groups of sites, sites and pieces of sites are divided until the bounds on their errors are small together.
 */
export class Subdivision {
  /** In space. */
  readonly mayJump: boolean;
  private readonly roughness: Roughness;
  private readonly valueAt: PointFunction;
  private readonly points = new Float64Array(4 * 5);
  private readonly whole = new Float64Array(4 * 5);
  private readonly point = new Float64Array(4);
  private sites!: SiteTree;
  /** A value that the formula mostly has. Only departures from it are integrated, so that an offset hides nothing. */
  private level = 0;
  private unbounded = 0;

  constructor(formula: Formula) {
    this.roughness = new Roughness(formula);
    this.mayJump = this.roughness.mayJumpIn(3);
    this.valueAt = compilePoint(formula);
  }

  /**
   * For each site on which the rule of degree 2 is not to be trusted, the mean of f φ for the hat function φ of each
   * corner. About an axis it is that of f φ y.
   */
  moments(sites: SiteTree): Map<number, number[]> {
    const found = new Map<number, number[]>();
    if (sites.count === 0 || this.roughness.isPlainIn(sites.isInTime ? 4 : 3)) return found;
    [this.sites, this.unbounded] = [sites, 0];
    const samples = Float64Array.from({ length: LEVEL_SAMPLES }, (_, k) =>
      this.centralValue(sites.siteAt(Math.floor(((k + 1 / 2) * sites.count) / LEVEL_SAMPLES))),
    );
    this.level = samples.sort()[LEVEL_SAMPLES >> 1];
    let items = this.doubtfulParts(found);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const allowed = TOLERANCE * sumOf(items, 'estimate');
      if (sumOf(items, 'bound') <= allowed) break;
      const bounded = items.filter(({ bound }) => bound > 0 && Number.isFinite(bound));
      const bound = sumOf(bounded, 'bound');
      const threshold = bound > allowed ? bound / (2 * bounded.length) : Number.POSITIVE_INFINITY;
      this.unbounded = items.reduce(
        (count, item) => count + Number('corners' in item && !Number.isFinite(item.bound)),
        this.unbounded > MOST_UNBOUNDED ? this.unbounded : 0,
      );
      const most = MOST_PIECES + PIECES_PER_SITE * found.size;
      if (bounded.length > most / 4 && sumOf(items, 'bound') <= CROWDED * allowed) break;
      const kept = thinned(items, threshold, most);
      items = kept.flatMap((item) => (item.bound >= threshold ? this.divided(item, found) : item));
    }
    for (const item of items) {
      if (!('moments' in item)) continue;
      const sums = found.get(item.site) as number[];
      for (const [i, moment] of item.moments.entries()) sums[i] += item.weight * moment;
    }
    return found;
  }

  /** Groups and sites that cover the mesh, or none if the usual rule can be trusted on all. */
  private doubtfulParts(found: Map<number, number[]>): Item[] {
    for (let items: Item[] = [this.ofGroup(this.sites.root())]; ; ) {
      const allowed = TRUSTED * sumOf(items, 'estimate');
      if (sumOf(items, 'bound') <= allowed) return [];
      const groups = items.filter((item) => 'group' in item && item.bound > 0);
      const ofSites = items.reduce((sum, item) => sum + ('group' in item ? 0 : item.bound), 0);
      if (ofSites > allowed || groups.length === 0) return items;
      const threshold = sumOf(groups, 'bound') / (2 * groups.length);
      items = items.flatMap((item) =>
        'group' in item && !(item.bound < threshold) ? this.divided(item, found) : item,
      );
    }
  }

  private divided(item: Item, found: Map<number, number[]>): Item[] {
    const { sites } = this;
    if ('group' in item) {
      const { halves, members } = sites.contentsOf(item.group);
      return [...halves.map((half) => this.ofGroup(half)), ...members.map((site) => this.ofSite(site))];
    }
    if (!('corners' in item)) {
      const zeros = new Array<number>(sites.size).fill(0);
      found.set(
        item.site,
        zeros.map((_, corner) => this.level * sites.meanOfHat(item.site, corner)),
      );
      return [
        this.ofPiece(
          item.site,
          zeros.map((_, i) => zeros.with(i, 1)),
          1,
          1,
        ),
      ];
    }
    const { site, corners, share, weight } = item;
    const cut = item.cut.from === item.cut.to ? this.longestEdge(item) : item.cut;
    const middle = corners[cut.from].map((start, k) => start + cut.share * (corners[cut.to][k] - start));
    return [
      this.ofPiece(site, corners.with(cut.to, middle), share * cut.share, weight),
      this.ofPiece(site, corners.with(cut.from, middle), share * (1 - cut.share), weight),
    ];
  }

  private ofGroup(group: SiteGroup): GroupPart {
    const { low, high, fineness, volume, sample } = group;
    const bound = times(volume, this.roughness.inBox(low, high, fineness, ASSEMBLED));
    return { group, bound, estimate: volume * Math.abs(this.centralValue(sample) - this.level) };
  }

  private ofSite(site: number): SitePart {
    const { sites, whole } = this;
    sites.cornersOf(site, whole);
    const volume = sites.volumeOf(site);
    const bound = times(volume, this.roughness.onSimplex(whole, sites.size, ASSEMBLED));
    return { site, bound, estimate: volume * Math.abs(this.centralValue(site) - this.level) };
  }

  private ofPiece(site: number, corners: Piece['corners'], share: number, weight: number): Piece {
    const { sites, whole, points, point, roughness } = this;
    const { size } = sites;
    sites.cornersOf(site, whole);
    for (let i = 0; i < size; i++) interpolate(whole, corners[i], 0, size, points, 4 * i);
    const rule = simplexRule(size - 1, FINE_DEGREE);
    const own = [0, 0, 0, 0, 0];
    let [magnitude, girth] = [0, 0];
    for (let q = 0; q < rule.count; q++) {
      interpolate(points, rule.points, q * size, size, point, 0);
      const portion = share * rule.weights[q] * (sites.isAxisymmetric ? point[1] : 1);
      const amount = portion * finite(this.valueAt(point[0], point[1], point[2], point[3]) - this.level);
      for (let i = 0; i < size; i++) own[i] += amount * rule.points[q * size + i];
      magnitude += Math.abs(amount);
      girth += portion;
    }
    const moments = corners.map((_, k) => corners.reduce((sum, corner, i) => sum + own[i] * corner[k], 0));
    const scale = weight * sites.measureOf(site);
    const missed = times(girth, roughness.onSimplex(points, size, FINE));
    const goesByBounds =
      Number.isFinite(missed) || (share > UNBOUNDED_LENGTH ** (size - 1) && this.unbounded <= MOST_UNBOUNDED);
    const bound = scale * (goesByBounds ? missed : Math.abs(this.disagreement(own, girth)));
    const cut = goesByBounds ? roughness.cut() : NO_CUT;
    return { site, corners, share, weight, moments, cut, estimate: scale * magnitude, bound };
  }

  /** Between the integral of the last piece and that by the rule of degree 2. */
  private disagreement(moments: readonly number[], volume: number): number {
    const { sites, points, point } = this;
    const { size } = sites;
    let gap = 0;
    for (let q = 0; q < size; q++) {
      interpolate(points, simplexRule(size - 1, 2).points, q * size, size, point, 0);
      gap += moments[q] - (volume / size) * finite(this.valueAt(point[0], point[1], point[2], point[3]) - this.level);
    }
    return gap;
  }

  private centralValue(site: number): number {
    const { sites, whole, point } = this;
    sites.cornersOf(site, whole);
    interpolate(whole, simplexRule(sites.size - 1, 1).points, 0, sites.size, point, 0);
    return finite(this.valueAt(point[0], point[1], point[2], point[3]));
  }

  private longestEdge({ corners }: Piece): Cut {
    const edges = corners.flatMap((_, to) => Array.from({ length: to }, (_, from) => ({ from, to, share: 1 / 2 })));
    const lengthOf = ({ from, to }: Cut): number => Math.hypot(...corners[from].map((x, k) => x - corners[to][k]));
    return edges.reduce((longest, edge) => (lengthOf(edge) > lengthOf(longest) ? edge : longest));
  }
}

/** A value that is no number at a point of its own, as sin(r)/r at zero, adds nothing to an integral. */
const finite = (value: number): number => (Number.isFinite(value) ? value : 0);

/** Works from the first corner, so that a coordinate which all corners share stays exactly what it is. */
export function interpolate(
  corners: Float64Array,
  weights: ArrayLike<number>,
  first: number,
  size: number,
  out: Float64Array,
  at: number,
): void {
  for (let k = 0; k < 4; k++) {
    let offset = 0;
    for (let i = 1; i < size; i++) offset += weights[first + i] * (corners[4 * i + k] - corners[k]);
    out[at + k] = corners[k] + offset;
  }
}

/** Systematic sampling of the pieces that are to be divided, if there are too many. Those kept stand for those dropped. */
function thinned(items: readonly Item[], threshold: number, most: number): readonly Item[] {
  const isDue = (item: Item): item is Piece =>
    'corners' in item && item.bound >= threshold && Number.isFinite(item.bound);
  const due = items.filter(isDue);
  if (due.length <= most) return items;
  const unit = sumOf(due, 'bound') / most;
  let debt = 1 / 2;
  return items.flatMap((item) => {
    if (!isDue(item) || item.bound >= unit) return item;
    const chance = item.bound / unit;
    debt += chance;
    if (debt < 1) return [];
    debt--;
    return { ...item, weight: item.weight / chance, bound: unit };
  });
}
