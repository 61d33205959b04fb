import { factorial, simplexDeterminant } from '../geometry/determinant.js';
import { Frame } from '../geometry/frame.js';
import { curveOrderOf } from '../mesh/cell-tree.js';
import { timeAt } from '../mesh/slab.js';
import type { Sites } from './sampler.js';
import type { Snapshot } from './snapshot.js';

export type Setting = Pick<Snapshot, 'mesh' | 'time' | 'timescale' | 'isAxisymmetric'>;

/** A run of sites, and the box of `x y z t` around them. */
export interface SiteGroup {
  readonly node: number;
  readonly begin: number;
  readonly end: number;
  readonly low: Float64Array;
  readonly high: Float64Array;
  /** The largest share of the box that a site spans, along any axis. */
  readonly fineness: number;
  readonly volume: number;
  /** One of the sites. */
  readonly sample: number;
}

const SITES_PER_LEAF = 8;
/** For each node: the two corners of its box, the greatest extent of a site along each axis, and the volume. */
const [LOW, HIGH, EXTENT, VOLUME, STRIDE] = [0, 4, 8, 12, 13];

/** Sites in space and time, in runs that halve. Cells are taken along a space-filling curve, so a run lies close together. */
export class SiteTree {
  readonly size: number;
  readonly count: number;
  readonly isAxisymmetric: boolean;
  /** The sites are those of a slab. */
  readonly isInTime: boolean;
  /** Of sites that are not in time. */
  time: number;
  private readonly frame: Frame;
  private readonly corners = new Float64Array(4 * 5);
  private nodes?: Float64Array;

  /** `members` are the indices of the sites that count, if not all do. */
  constructor(
    private readonly setting: Setting,
    private readonly sites: Sites,
    private readonly members?: Int32Array,
  ) {
    if (sites === setting.mesh.cells) this.members ??= curveOrderOf(setting.mesh);
    this.size = sites.size;
    this.count = members?.length ?? sites.count;
    this.isAxisymmetric = setting.isAxisymmetric === true;
    this.isInTime = setting.timescale !== undefined;
    this.time = setting.time;
    this.frame = new Frame(setting.mesh.dim);
  }

  root(): SiteGroup {
    if (!this.nodes) {
      this.nodes = new Float64Array(4 * STRIDE * Math.ceil(this.count / SITES_PER_LEAF));
      this.survey(this.nodes, 1, 0, this.count);
    }
    return this.group(1, 0, this.count);
  }

  contentsOf({ node, begin, end }: SiteGroup): { halves: SiteGroup[]; members: number[] } {
    if (end - begin <= SITES_PER_LEAF)
      return { halves: [], members: Array.from({ length: end - begin }, (_, i) => this.siteAt(begin + i)) };
    const middle = (begin + end) >> 1;
    return { halves: [this.group(2 * node, begin, middle), this.group(2 * node + 1, middle, end)], members: [] };
  }

  /** Writes `x y z t` for each corner. */
  cornersOf(site: number, out: Float64Array): void {
    const { mesh, timescale } = this.setting;
    const { dim, coordinates } = mesh;
    const axes = timescale ? dim - 1 : dim;
    for (let i = 0; i < this.size; i++) {
      const at = dim * this.sites.vertices[site * this.size + i];
      for (let k = 0; k < 3; k++) out[4 * i + k] = k < axes ? coordinates[at + k] : 0;
      out[4 * i + 3] = timescale ? timeAt(timescale, coordinates[at + axes]) : this.time;
    }
  }

  measureOf(site: number): number {
    const { dim, coordinates } = this.setting.mesh;
    const { size, vertices } = this.sites;
    if (size <= dim) return this.frame.span(coordinates, vertices, site * size, size);
    return Math.abs(simplexDeterminant(dim)(coordinates, vertices, site * size)) / factorial(dim);
  }

  /** About an axis, that of one radian. */
  volumeOf(site: number): number {
    let mean = 0;
    for (let corner = 0; corner < this.size; corner++) mean += this.meanOfHat(site, corner);
    return mean * this.measureOf(site);
  }

  /** Of the hat function of a corner, times y about an axis. */
  meanOfHat(site: number, corner: number): number {
    const { size, vertices } = this.sites;
    if (!this.isAxisymmetric) return 1 / size;
    const { dim, coordinates } = this.setting.mesh;
    let sum = coordinates[dim * vertices[site * size + corner] + 1];
    for (let i = site * size; i < (site + 1) * size; i++) sum += coordinates[dim * vertices[i] + 1];
    return sum / (size * (size + 1));
  }

  siteAt(index: number): number {
    return this.members ? this.members[index] : index;
  }

  private group(node: number, begin: number, end: number): SiteGroup {
    const own = (this.nodes as Float64Array).slice(STRIDE * node, STRIDE * (node + 1));
    if (!this.isInTime) [own[LOW + 3], own[HIGH + 3]] = [this.time, this.time];
    let fineness = 0;
    for (let k = 0; k < 4; k++) fineness = Math.max(fineness, own[EXTENT + k] / (own[HIGH + k] - own[LOW + k]) || 0);
    const [low, high, sample] = [own.subarray(LOW), own.subarray(HIGH), this.siteAt((begin + end) >> 1)];
    return { node, begin, end, low, high, fineness, volume: own[VOLUME], sample };
  }

  private survey(nodes: Float64Array, node: number, begin: number, end: number): void {
    const at = STRIDE * node;
    nodes.fill(Number.POSITIVE_INFINITY, at + LOW, at + HIGH).fill(Number.NEGATIVE_INFINITY, at + HIGH, at + EXTENT);
    const include = (k: number, low: number, high: number, extent: number): void => {
      nodes[at + LOW + k] = Math.min(nodes[at + LOW + k], low);
      nodes[at + HIGH + k] = Math.max(nodes[at + HIGH + k], high);
      nodes[at + EXTENT + k] = Math.max(nodes[at + EXTENT + k], extent);
    };
    if (end - begin > SITES_PER_LEAF) {
      const middle = (begin + end) >> 1;
      this.survey(nodes, 2 * node, begin, middle);
      this.survey(nodes, 2 * node + 1, middle, end);
      for (const half of [2 * at, 2 * at + STRIDE]) {
        for (let k = 0; k < 4; k++) include(k, nodes[half + LOW + k], nodes[half + HIGH + k], nodes[half + EXTENT + k]);
        nodes[at + VOLUME] += nodes[half + VOLUME];
      }
      return;
    }
    const { corners, size } = this;
    for (let index = begin; index < end; index++) {
      this.cornersOf(this.siteAt(index), corners);
      for (let k = 0; k < 4; k++) {
        let low = corners[k];
        let high = low;
        for (let i = 1; i < size; i++) {
          low = Math.min(low, corners[4 * i + k]);
          high = Math.max(high, corners[4 * i + k]);
        }
        include(k, low, high, high - low);
      }
      nodes[at + VOLUME] += this.volumeOf(this.siteAt(index));
    }
  }
}
