import { compilePoint } from '../formula/compile.js';
import type { Formula } from '../formula/formula.js';
import { ASSEMBLED, INTERPOLATED } from '../formula/roughness.js';
import { accurateSum } from '../mesh/measure.js';
import { type Corrections, Corrector, type Term } from './narrow-features.js';
import type { Sites } from './sampler.js';
import type { Setting, SiteTree } from './site-tree.js';
import { unknownsOf } from './unknowns.js';

/** Of ∫|f - mean|. Values at the vertices may miss this much of the integral. At twice as much they give way wholly. */
const MISREPRESENTED = 0.01;
/** The same on the wall of a slab, where the integral of a pulse is all that it leaves. */
const MISREPRESENTED_IN_TIME = 0.002;
/** Of the same. A dipole has no integral to miss, so it counts once they miss nearly all of it. */
const HIDDEN = 0.45;
/** This share of the way to a site's centre, a point lies on its side of a jump through the vertex. */
const INSET = 1e-6;

/**
 * Mends the values of a formula at the vertices of some sites if it has a feature that falls between them, or that one
 * of them would give the width of its sites. There they become means against their hat functions, which keep the
 * integral and make no new extreme. Adaptation then has something to start from.
 */
export class VertexMeans extends Corrector {
  /** The values are those at the `vertices`. */
  constructor(
    formula: Formula,
    sites: Sites,
    private readonly vertices: Int32Array,
  ) {
    super(formula, sites);
  }

  protected correctionsOf({ shape, subdivision }: Term, tree: SiteTree, setting: Setting): Corrections {
    const [rule, tolerance] = tree.isInTime ? [INTERPOLATED, MISREPRESENTED_IN_TIME] : [ASSEMBLED, MISREPRESENTED];
    const [moments, corrections] = [subdivision.moments(tree, rule), new Map<number, number[]>()];
    if (moments.size === 0 && !subdivision.mayJump) return corrections;
    const { size, count } = this.sites;
    const { ofVertex } = unknownsOf(setting.mesh);
    const places = new Map<number, number>();
    for (const vertex of this.sites.vertices)
      if (!places.has(ofVertex[vertex])) places.set(ofVertex[vertex], places.size);
    const [masses, amounts, lacking] = [0, 1, 2].map(() => new Float64Array(places.size));
    const [valueAt, corners, centre] = [compilePoint(shape), new Float64Array(4 * size), new Float64Array(4)];
    const near = (corner: number, inset: number): number => {
      const at = (k: number): number => corners[4 * corner + k] + inset * (centre[k] - corners[4 * corner + k]);
      return valueAt(at(0), at(1), at(2), at(3));
    };
    for (let site = 0; site < count; site++) {
      tree.cornersOf(site, corners);
      centre.set(corners.subarray(0, 4));
      for (let at = 4; at < corners.length; at++) centre[at % 4] += (corners[at] - corners[at % 4]) / size;
      for (let i = 0, measure = tree.measureOf(site); i < size; i++) {
        const place = places.get(ofVertex[this.sites.vertices[site * size + i]]) as number;
        const [hat, value] = [tree.meanOfHat(site, i), near(i, 0)];
        const moment = moments.get(site)?.[i] ?? hat * near(i, INSET);
        if (!Number.isFinite(moment - value)) continue;
        masses[place] += measure * hat;
        amounts[place] += measure * moment;
        lacking[place] += measure * (moment - hat * value);
      }
    }
    const mean = accurateSum(amounts) / accurateSum(masses);
    const variation = accurateSum(amounts.map((amount, place) => Math.abs(amount - masses[place] * mean)));
    const missed = Math.max(Math.abs(accurateSum(lacking)) / tolerance, accurateSum(lacking.map(Math.abs)) / HIDDEN);
    // Gradually, so that a feature that moves makes no jump in time.
    const share = Math.min(1, missed / variation - 1);
    for (let at = 0; share > 0 && at < this.vertices.length; at++) {
      const place = places.get(ofVertex[this.vertices[at]]) as number;
      if (lacking[place] !== 0) corrections.set(at, [(share * lacking[place]) / masses[place]]);
    }
    return corrections;
  }
}
