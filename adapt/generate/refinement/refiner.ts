import { reportProgress } from '../../../framework/progress.js';
import { cellLimitError } from '../../metric/cell-limit.js';
import { OPEN } from '../tetrahedra/store.js';
import { CellQueue } from './cell-queue.js';
import { isClearlyWithin } from './clearance.js';
import type { Complex } from './complex.js';
import { EDGES_PER_CELL, endOf, oppositeEdge } from './edges.js';
import { NONE } from './features.js';
import type { Spacing } from './spacing.js';
import { distance, Sphere } from './spheres.js';
import { type Room, Splitter } from './splitter.js';

export const RATIO_BOUND = 2;
/** Li's bound on the circumradius over the spacing, at which the mean edge comes out as long as the spacing. */
const RADIUS_SHARE = 0.75;
/** The room of a vertex that the spacing asks for. Giving way to a subfacet and then a subsegment halves the radius. */
const SPACING_SHARE = 0.25;
/** The room of a vertex beside facets that cannot be split. */
const FORCED_SHARE = 0.5;
/** The room of a vertex that halves an edge which nothing else shortens. With less, halving can run away in narrows. */
const BISECTION_SHARE = 1 / 10;
/** Removing a cap is worth an edge this much shorter than its own, down to this share of the spacing. */
const CAP_GAP_SHARE = 1 / 8;
const LEAST_CAP_GAP = 1 / 256;
/** No edge is made shorter than this many times the rounding of its ends. */
const ROUNDING_CLEARANCE = 64;

/**
 * Good shapes in a thin sheet or a long needle can take any number of cells, and any time. So beyond a start, they get a
 * multiple of the cells that the spacing takes, and the work that those should cost.
 */
const SHAPE_CELLS = 300_000;
const SHAPE_WORK = 5_000_000;
const SHAPE_FACTOR = 4;
/** What a cell costs in a domain without narrows. */
const WORK_PER_CELL = 8;

/** The stages that a cell passes through in turn. */
const [SUBSEGMENTS, SUBFACETS, CELLS] = [0, 1, 2];

/** Decides what to split: encroached subsegments, then encroached subfacets, then large or skinny cells. */
export class Refiner {
  private readonly splitter: Splitter;
  /** By stage. */
  private readonly stages = [new CellQueue(), new CellQueue(), new CellQueue()];
  /** Cells with a fault for whose cure there was no room. */
  private readonly waiting = new CellQueue();
  private readonly sphere = new Sphere();
  private readonly centroid = new Float64Array(3);
  private readonly room: Room = { gap: 0, ownGap: 0 };
  private readonly leastGap: number;
  private shortest = 0;
  private longest = 0;
  private longestEdge = 0;
  private level = 0;
  private nextLevel = 0;

  constructor(
    private readonly complex: Complex,
    private readonly spacing: Spacing,
    minSize: number,
  ) {
    this.splitter = new Splitter(complex);
    this.leastGap = Math.max(SPACING_SHARE * minSize, ROUNDING_CLEARANCE * complex.rounding);
    for (let cell = 0; cell < complex.cellCount; cell++) this.waiting.push(cell);
  }

  /** Resolves features from the largest down, so that a budget cuts off the smallest. Returns whether it sufficed. */
  refine(): boolean {
    const { complex } = this;
    const { cavity } = this.splitter;
    let level = this.run(SPACING_SHARE, () => true);
    const mostCells = SHAPE_CELLS + SHAPE_FACTOR * complex.cellCount;
    const mostWork = cavity.work + SHAPE_WORK + SHAPE_FACTOR * WORK_PER_CELL * complex.cellCount;
    const hasBudget = (): boolean => complex.cellCount <= mostCells && cavity.work <= mostWork;
    while (level > 0 && hasBudget()) level = this.run(level / 2, hasBudget);
    return hasBudget();
  }

  /** Refines with vertices no closer than `level` times the spacing. Returns the level at which more can be done, or 0. */
  private run(level: number, hasBudget: () => boolean): number {
    const { complex, stages, waiting } = this;
    this.level = level;
    this.nextLevel = 0;
    for (let cell = waiting.pop(); cell !== NONE; cell = waiting.pop()) this.enqueue(cell);
    for (let stage = SUBSEGMENTS; stage <= CELLS && hasBudget(); ) {
      const cell = stages[stage].pop();
      if (cell === NONE) stage++;
      else if (complex.cells.isFinite(cell)) {
        if (this.cure(stage, cell)) {
          this.afterInsertion(cell);
          stage = SUBSEGMENTS;
        } else if (stage < CELLS) stages[stage + 1].push(cell);
      }
    }
    return this.nextLevel;
  }

  countSkinny(): number {
    const { cells } = this.complex;
    let count = 0;
    for (let cell = 0; cell < cells.end; cell++) {
      if (cells.isFinite(cell) && !(this.measure(cell).radius <= RATIO_BOUND * this.shortest)) count++;
    }
    return count;
  }

  private afterInsertion(cause: number): void {
    const { complex, spacing } = this;
    if (complex.cellCount > spacing.maxCells) throw cellLimitError(`more than ${spacing.maxCells}`, spacing.maxCells);
    reportProgress('cells', complex.cellCount);
    for (const cell of this.splitter.cavity.created) this.enqueue(cell);
    this.enqueue(cause);
  }

  private enqueue(cell: number): void {
    const { cells, subsegments } = this.complex;
    if (!cells.isFinite(cell)) return;
    const { labels } = cells;
    // `OPEN` has all bits set.
    const isInner = (labels[4 * cell] & labels[4 * cell + 1] & labels[4 * cell + 2] & labels[4 * cell + 3]) === OPEN;
    if (subsegments.mayBeIn(cells.vertices, cell)) this.stages[SUBSEGMENTS].push(cell);
    else this.stages[isInner ? CELLS : SUBFACETS].push(cell);
  }

  /** Returns whether it inserted a vertex. */
  private cure(stage: number, cell: number): boolean {
    if (stage === SUBSEGMENTS) return this.cureSubsegments(cell);
    return stage === SUBFACETS ? this.cureSubfacets(cell) : this.cureCell(cell);
  }

  private cureSubsegments(cell: number): boolean {
    const { cells, points, subsegments } = this.complex;
    for (let edge = 0; edge < EDGES_PER_CELL; edge++) {
      const a = cells.vertices[endOf(cell, edge, 0)];
      const b = cells.vertices[endOf(cell, edge, 1)];
      const subsegment = subsegments.between(a, b);
      if (subsegment === NONE) continue;
      const sphere = this.sphere.throughEdge(points.coordinates, a, b);
      const piece = subsegments.pieces[subsegment];
      const isEncroached =
        this.intrudes(cells.vertices[endOf(cell, oppositeEdge(edge), 0)], sphere, piece) ||
        this.intrudes(cells.vertices[endOf(cell, oppositeEdge(edge), 1)], sphere, piece);
      if (isEncroached && this.forShape(cell, 0, (room) => this.splitter.splitEdge({ cell, a, b }, room))) return true;
    }
    return false;
  }

  private cureSubfacets(cell: number): boolean {
    const { labels, vertices } = this.complex.cells;
    for (let side = 4 * cell; side < 4 * cell + 4; side++) {
      if (labels[side] === OPEN || !this.intrudes(vertices[side], this.splitter.sphereOf(side), labels[side])) continue;
      if (this.forShape(cell, 0, (room) => this.splitter.splitSubfacet(side, room))) return true;
    }
    return false;
  }

  /**
   * Whether a vertex encroaches on part of a piece that it is apart from. Pieces that touch at a small angle would split
   * each other for ever, so those are split only for a bad cell, whose shortest edge sets a limit.
   */
  private intrudes(vertex: number, sphere: Sphere, piece: number): boolean {
    const { points, rounding, homes, features, given } = this.complex;
    if (!sphere.holds(points.coordinates, vertex, rounding)) return false;
    return vertex < given.vertexCount || (homes[vertex] !== NONE && !features.touch(homes[vertex], piece));
  }

  private cureCell(cell: number): boolean {
    const { radius } = this.measure(cell);
    const size = this.sizeOf(cell);
    if (!(radius <= RADIUS_SHARE * size) && this.longest > size && this.cureLarge(cell, size)) return true;
    return !(radius <= RATIO_BOUND * this.shortest) && this.cureSkinny(cell);
  }

  /** Only near small angles, narrows and kept facets does the first way fail. */
  private cureLarge(cell: number, size: number): boolean {
    const { splitter, room, sphere, leastGap } = this;
    room.gap = 0;
    room.ownGap = Math.max(SPACING_SHARE * size, leastGap);
    if (splitter.splitCell(cell, sphere, room)) return true;
    const gap = Math.max(FORCED_SHARE * size, leastGap);
    if (splitter.force(cell, sphere.centre, gap) || splitter.force(cell, this.centroid, gap)) return true;
    if (this.longest <= 2 * RADIUS_SHARE * size) return false;
    const [a, b] = [0, 1].map((end) => this.complex.cells.vertices[endOf(cell, this.longestEdge, end)]);
    room.gap = Math.max(BISECTION_SHARE * size, leastGap);
    return splitter.splitEdge({ cell, a, b }, room);
  }

  /** No edge shorter than the cell's shortest is made, but for a cap. Without small angles, that never stands in the way. */
  private cureSkinny(cell: number): boolean {
    const { shortest } = this;
    const gap = this.isCap(cell)
      ? Math.max(CAP_GAP_SHARE * shortest, Math.min(shortest, LEAST_CAP_GAP * this.sizeOf(cell)))
      : shortest;
    return this.forShape(cell, gap, (room) => this.splitter.splitCell(cell, this.sphere, room));
  }

  /** Whether the cell just measured lies flat under a blunt ridge, with a subfacet on either side of it. */
  private isCap(cell: number): boolean {
    const { cells, points } = this.complex;
    if (this.sphere.radius <= RATIO_BOUND * this.longest) return false;
    for (let edge = 0; edge < EDGES_PER_CELL; edge++) {
      const [a, b] = [endOf(cell, edge, 0), endOf(cell, edge, 1)];
      const [c, d] = [endOf(cell, oppositeEdge(edge), 0), endOf(cell, oppositeEdge(edge), 1)];
      if (cells.labels[c] === OPEN || cells.labels[d] === OPEN) continue;
      const { vertices: v } = cells;
      if (!isClearlyWithin(points.coordinates, v[a], v[b], v[c], v[d], 0)) return true;
    }
    return false;
  }

  /** Tries a split that the spacing does not ask for, with the room that the level leaves. */
  private forShape(cell: number, gap: number, split: (room: Room) => boolean): boolean {
    const { splitter, room } = this;
    const size = this.sizeOf(cell);
    room.gap = gap;
    room.ownGap = Math.max(this.level * size, this.leastGap);
    splitter.shortfall = 0;
    if (split(room)) return true;
    this.waiting.push(cell);
    if (splitter.shortfall >= this.leastGap) this.nextLevel = Math.max(this.nextLevel, splitter.shortfall / size);
    return false;
  }

  /** At the centroid, since the centre of the sphere may lie outside the domain, where the formula means nothing. */
  private sizeOf(cell: number): number {
    const { vertices: v } = this.complex.cells;
    const x = this.complex.points.coordinates;
    for (let k = 0, at = 4 * cell; k < 3; k++)
      this.centroid[k] = (x[3 * v[at] + k] + x[3 * v[at + 1] + k] + x[3 * v[at + 2] + k] + x[3 * v[at + 3] + k]) / 4;
    return this.spacing.at(this.centroid);
  }

  /** Also finds the `shortest` and `longest` edge. */
  private measure(cell: number): Sphere {
    const { vertices } = this.complex.cells;
    const x = this.complex.points.coordinates;
    this.shortest = Number.POSITIVE_INFINITY;
    this.longest = 0;
    for (let edge = 0; edge < EDGES_PER_CELL; edge++) {
      const length = distance(x, vertices[endOf(cell, edge, 0)], vertices[endOf(cell, edge, 1)]);
      this.shortest = Math.min(this.shortest, length);
      if (length > this.longest) this.longestEdge = edge;
      this.longest = Math.max(this.longest, length);
    }
    return this.sphere.throughCell(x, vertices, cell);
  }
}
