import { IntList, IntSet } from '../../framework/int-list.js';
import { Cavity, type Echo } from './cavity.js';
import { Enlarger } from './enlarge.js';
import { copyPosition, createVertexTable, MOVED, NEEDS_ALL, type VertexTable } from './vertex-table.js';
import { SPARE_VERTICES } from './workspace.js';

/** A forced split may leave the far side this many times as distorted as its own: swaps follow on both. */
const PASSING_DAMAGE = 16;

/** One copy of an operation. Its face is empty where only the apex has an image, and moves. */
interface Copy {
  readonly face: readonly number[];
  readonly apex: number;
  /** The copy that it is an image of, and which way. */
  readonly parent: number;
  readonly way: number;
}

/** Repeats an operation on a periodic side at each of its images. Either all copies happen, or none. */
export class Mirror implements Echo {
  private copies: Copy[] = [];
  /** For a new vertex: the pairs among its copies, each as (vertex, period, image). */
  private newPairs: number[][] = [];
  /** One for each copy; the first is the original. */
  private readonly cavities: Cavity[];
  private readonly enlargers: Enlarger[] = [];
  private readonly saved: VertexTable;
  private readonly scratch: IntSet;
  private readonly holders = new IntList();
  private readonly tolerable: number;
  private isNew = false;
  private hasMoved = false;

  constructor(private readonly original: Cavity) {
    const { space, energy } = original;
    this.cavities = [original];
    this.saved = createVertexTable(space.dim, SPARE_VERTICES);
    this.scratch = space.track(new IntSet());
    this.tolerable = energy.distortionOfQuality(energy.tuning.forcedQuality);
  }

  agrees(gain: number): boolean {
    const { space, face, faceSize, apex, isApexLoose } = this.original;
    this.copies.length = 0;
    this.isNew = apex === space.vertexCount;
    this.hasMoved = isApexLoose && space.freedomOf(apex) > 0;
    if (!(faceSize > 0 && space.images.hasAny(face[0])) && !(this.hasMoved && space.images.hasAny(apex))) return true;
    if (!this.findCopies()) return false;
    if (this.copies.length === 1) return true;

    const images = this.copies.slice(1);
    if (!images.every((copy, n) => this.open(copy, n + 1)) || this.overlap()) return false;
    const spokes = this.spokeEnergy();
    for (const [n, copy] of images.entries()) this.place(copy, n + 1);
    if (this.areSound(gain - (this.spokeEnergy() - spokes))) return true;
    for (const [n, copy] of images.entries()) copyPosition(this.saved, n + 1, space.table, copy.apex);
    return false;
  }

  /** Call when the original has committed. */
  follow(): void {
    const { space } = this.original;
    const { length } = this.copies;
    for (let n = 1; n < length && this.isNew; n++) space.admitSpareVertex();
    for (let n = 1; n < length; n++) {
      const cavity = this.cavities[n];
      cavity.commit();
      if (cavity.faceSize === 1) space.discard(cavity.face[0]);
      if (!this.hasMoved) continue;
      space.table.flags[cavity.apex] |= MOVED;
      for (let i = 0; i < cavity.link.length; i++) space.table.flags[cavity.link.items[i]] |= NEEDS_ALL;
    }
    for (const { face } of this.copies) if (face.length === 1) space.images.forget(face[0], this.scratch);
    if (length > 0) for (const [vertex, period, image] of this.newPairs) space.images.join(vertex, period, image);
    this.copies.length = 0;
  }

  /** False if the images do not offer the same operation. */
  private findCopies(): boolean {
    const { space, face, faceSize, apex } = this.original;
    const { images } = space;
    const copies: Copy[] = [{ face: [...face.subarray(0, faceSize)], apex, parent: -1, way: -1 }];
    this.copies = copies;
    this.newPairs = [];
    for (let parent = 0; parent < copies.length; parent++) {
      for (let way = 0; way < images.ways; way++) {
        if (!this.liesOnSide(copies[parent].face, way)) continue;
        const image = copies[parent].face.map((vertex) => images.of(vertex, way));
        let copy = copies.find((other) => other.face.every((vertex, k) => vertex === image[k]));
        if (!copy) {
          copy = {
            face: image,
            apex: this.isNew ? apex + copies.length : images.of(copies[parent].apex, way),
            parent,
            way,
          };
          if (copy.apex < 0 || copies.push(copy) > SPARE_VERTICES) return false;
        }
        if (this.isNew && way % 2 === 0) this.newPairs.push([copies[parent].apex, way >> 1, copy.apex]);
      }
    }
    for (let parent = 0; parent < copies.length && this.hasMoved; parent++) {
      for (let way = 0; way < images.ways; way++) {
        const image = images.of(copies[parent].apex, way);
        if (image >= 0 && copies.every((copy) => copy.apex !== image))
          copies.push({ face: [], apex: image, parent, way });
      }
    }
    return copies.length <= SPARE_VERTICES;
  }

  private liesOnSide(face: readonly number[], way: number): boolean {
    const { images, stores, rank } = this.original.space;
    if (face.length === 0 || face.some((vertex) => images.of(vertex, way) < 0)) return false;
    const facets = stores[rank - 2];
    facets.around(Int32Array.from(face), face.length, this.holders);
    return this.holders.items
      .subarray(0, this.holders.length)
      .some((facet) =>
        facets.vertices.subarray(facet * rank, (facet + 1) * rank).every((vertex) => images.of(vertex, way) >= 0),
      );
  }

  private open({ face, apex }: Copy, n: number): boolean {
    const { space, energy } = this.original;
    this.cavities[n] ??= new Cavity(space, energy);
    const cavity = this.cavities[n];
    if (this.hasMoved && space.freedomOf(apex) !== space.freedomOf(this.original.apex)) return false;
    if (face.length === 0) cavity.openBall(apex);
    else {
      cavity.face.set(face);
      const isOpen = face.length === 1 ? cavity.openVertex(face[0]) : cavity.open(face.length);
      if (!isOpen || !(this.isNew || cavity.carrier.admits(apex))) return false;
      cavity.connect(apex);
      if (this.hasMoved) cavity.addBallOfApex();
    }
    cavity.findLink();
    return true;
  }

  /** In a mesh that is one cell thick, a copy may want to remove cells that another one needs. */
  private overlap(): boolean {
    const cavities = this.cavities.slice(0, this.copies.length);
    return cavities.some(({ removed }, n) =>
      removed.items
        .subarray(0, removed.length)
        .some((cell) =>
          cavities.some((other, m) => m !== n && (other.removed.includes(cell) || other.reshaped.includes(cell))),
        ),
    );
  }

  private place({ face, apex, parent, way }: Copy, n: number): void {
    const { space } = this.original;
    const { table } = space;
    copyPosition(table, apex, this.saved, n);
    if (this.isNew) {
      table.pieces[apex] = this.cavities[n].piece();
      table.flags[apex] = MOVED;
      table.hints[apex] = table.hints[face[0]];
    } else if (!this.hasMoved) return;
    space.images.place(table.x, this.copies[parent].apex, way, apex, this.isNew ? face[0] : apex);
    space.sampleMetric(apex);
  }

  /** That of the edges at the images of a vertex that only moves. */
  private spokeEnergy(): number {
    let total = 0;
    for (let n = 1; n < this.copies.length; n++) {
      const cavity = this.cavities[n];
      if (cavity.faceSize === 0) total += cavity.edgeEnergy(cavity.apex, cavity.link);
    }
    return total;
  }

  /** The copies together may lose no more energy than the original has gained. */
  private areSound(gain: number): boolean {
    const { original } = this;
    const isForced = gain === Number.POSITIVE_INFINITY;
    const ownWorst = original.worstOfStar();
    // Cells that reach across the period have changed again.
    if (
      original.measureStar(Math.max(ownWorst, original.worstAllowed)) === Number.POSITIVE_INFINITY ||
      !original.isValid()
    )
      return false;
    let loss = 0;
    for (let n = 1; n < this.copies.length; n++) {
      const cavity = this.cavities[n];
      const worst = isForced
        ? Math.max(cavity.oldWorst, ownWorst, this.tolerable) * (this.isNew ? PASSING_DAMAGE : 1)
        : cavity.worstAllowed;
      if (isForced && !this.hasMoved) {
        this.enlargers[n] ??= new Enlarger(cavity);
        if (!this.enlargers[n].enlarge(worst) || this.overlap()) return false;
      }
      const energy = cavity.measureStar(worst);
      if (energy === Number.POSITIVE_INFINITY || !cavity.isValid()) return false;
      loss += energy - cavity.oldEnergy - cavity.allowance(0);
    }
    return loss < gain;
  }
}
