import { withRoom } from '../../../framework/int-list.js';
import { reportProgress } from '../../../framework/progress.js';
import { edgesOf, NONE } from '../plane/triangulation.js';
import type { Ground } from './ground.js';

export interface GroundDemands {
  /** The greatest vertical distance of a sample. */
  readonly tolerance: number;
  /** The longest edge at a place of the plan and a height. */
  readonly longestAt: (x: number, y: number, z: number) => number;
  /** Hears the number of triangles so far, and may throw. */
  readonly checkCount: (triangles: number) => void;
}

/** A round takes the samples that miss by this share of the worst or more. Taking all would take many needless ones. */
const ROUND_SHARE = 0.7;
/** The square of the bound on the circumradius over the shortest edge, for angles of 24°. */
const SQUARED_RATIO = 1.5;
/** In cells: no triangle with a smaller circumradius is split for its shape, which is what ends that splitting. */
const LEAST_RADIUS = 0.75;
/** In cells: a sample this near a vertex is that vertex. */
const SAME_PLACE = 1e-6;
const UNKNOWN = -1;

/**
 * Delaunay refinement in rounds. Triangles that are too large or too thin get their circumcentres, and then those that
 * miss the terrain most get the sample that they miss most. After `mostSamples` of those, the tolerance gives way to the
 * best that has been reached. Returns the tolerance that holds.
 */
export function refineGround(ground: Ground, demands: GroundDemands, mostSamples = Number.POSITIVE_INFINITY): number {
  return new GroundRefiner(ground, demands).refine(mostSamples);
}

class GroundRefiner {
  /** By triangle. */
  private misfits: Float64Array;
  private samples: Int32Array = new Int32Array(0);
  private waiting: number[];

  constructor(
    private readonly ground: Ground,
    private readonly demands: GroundDemands,
  ) {
    this.waiting = Array.from({ length: ground.plan.triangleCount }, (_, triangle) => triangle);
    this.misfits = new Float64Array(this.waiting.length).fill(UNKNOWN);
  }

  refine(mostSamples: number): number {
    let { tolerance } = this.demands;
    for (let taken = 0, reached = Number.POSITIVE_INFINITY; ; ) {
      this.mendShapes();
      const worst = this.worstTriangles(tolerance);
      if (worst.length === 0) return tolerance;
      if (taken < mostSamples) reached = Math.min(reached, this.misfits[worst[0]]);
      else tolerance = Math.max(tolerance, Number(reached.toPrecision(2)));
      for (const triangle of worst) {
        if (this.misfits[triangle] === UNKNOWN) continue;
        if (this.takeSample(triangle)) taken++;
        else this.misfits[triangle] = 0;
      }
    }
  }

  private worstTriangles(tolerance: number): number[] {
    const { ground, misfits } = this;
    this.samples = withRoom(this.samples, misfits.length);
    const missing: number[] = [];
    let most = 0;
    for (let triangle = 0; triangle < ground.plan.triangleCount; triangle++) {
      if (!ground.has(triangle)) continue;
      if (misfits[triangle] === UNKNOWN) {
        misfits[triangle] = ground.misfitOf(triangle);
        this.samples[triangle] = ground.worstSample;
      }
      if (misfits[triangle] > tolerance) missing.push(triangle);
      most = Math.max(most, misfits[triangle]);
    }
    return missing
      .filter((triangle) => misfits[triangle] >= ROUND_SHARE * most)
      .sort((a, b) => misfits[b] - misfits[a]);
  }

  /** False if the sample is a vertex already, and so misses by rounding alone. */
  private takeSample(triangle: number): boolean {
    const { plan, grid, cavity } = this.ground;
    const [dx, dy] = grid.spacing;
    const sample = this.samples[triangle];
    const [x, y] = [(sample % grid.columns) * dx, Math.floor(sample / grid.columns) * dy];
    const host = plan.locate(x, y, triangle);
    const edges = edgesOf(host);
    const isAt = ([px, py]: readonly number[]): boolean => Math.hypot((px - x) / dx, (py - y) / dy) < SAME_PLACE;
    if (edges.some((edge) => isAt(plan.point(plan.origins[edge])))) return false;
    const side = edges.find((edge) => plan.curves[edge] !== NONE && plan.sideOfEdge(edge, x, y) === 0);
    if (side !== undefined) this.splitSide(side, x, y);
    else if (cavity.open(x, y, host)) this.insert(x, y);
    else return false;
    return true;
  }

  private mendShapes(): void {
    while (this.waiting.length > 0) {
      const round = new Set(this.waiting);
      this.waiting = [];
      for (const triangle of round) if (this.ground.has(triangle)) this.mend(triangle);
      this.demands.checkCount(this.ground.plan.triangleCount);
      reportProgress('triangles', this.ground.plan.triangleCount);
    }
  }

  private mend(triangle: number): void {
    const { plan, cavity, grid } = this.ground;
    const edges = edgesOf(triangle);
    const squares = edges.map((edge) => plan.squaredLength(edge));
    const [least, most] = [Math.min(...squares), Math.max(...squares)];
    const shortest = edges[squares.indexOf(least)];
    const height = plan.centerHeight(shortest);
    const ratio = height * height + 0.25;
    const isThin = ratio > SQUARED_RATIO && ratio * least > (LEAST_RADIUS * Math.min(...grid.spacing)) ** 2;
    if (!isThin && most <= this.longestIn(triangle) ** 2) return;

    const [[ax, ay], [bx, by]] = [plan.point(plan.origins[shortest]), plan.point(plan.target(shortest))];
    const [x, y] = [(ax + bx) / 2 - height * (by - ay), (ay + by) / 2 + height * (bx - ax)];
    const isFree = cavity.open(x, y, triangle);
    // A centre that lies near a side, or beyond it, gives way to the middle of that side.
    const side = cavity.rim.items
      .subarray(0, cavity.rim.length)
      .find(
        (edge) => plan.curves[edge] !== NONE && (plan.cosineFrom(edge, x, y) < 0 || plan.sideOfEdge(edge, x, y) <= 0),
      );
    if (side !== undefined) {
      const [middleX, middleY] = this.ground.middleOf(side);
      this.splitSide(side, middleX, middleY);
      this.waiting.push(triangle);
    } else if (isFree) this.insert(x, y);
  }

  private longestIn(triangle: number): number {
    const { plan } = this.ground;
    const [a, b, c] = [0, 1, 2].map((i) => 2 * plan.origins[3 * triangle + i]);
    const [x, y] = [(plan.x[a] + plan.x[b] + plan.x[c]) / 3, (plan.x[a + 1] + plan.x[b + 1] + plan.x[c + 1]) / 3];
    return this.demands.longestAt(x, y, this.ground.heightAt(x, y));
  }

  private splitSide(edge: number, x: number, y: number): void {
    this.ground.cavity.openAcross(x, y, edge);
    this.ground.insertOn(edge, x, y);
    this.noteNewTriangles();
  }

  private insert(x: number, y: number): void {
    this.ground.insert(x, y, NONE);
    this.noteNewTriangles();
  }

  private noteNewTriangles(): void {
    const { triangles } = this.ground.cavity;
    this.misfits = withRoom(this.misfits, this.ground.plan.triangleCount);
    for (let i = 0; i < triangles.length; i++) {
      this.misfits[triangles.items[i]] = UNKNOWN;
      this.waiting.push(triangles.items[i]);
    }
  }
}
