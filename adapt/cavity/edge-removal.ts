import type { Cavity } from './cavity.js';

/** Larger rings hardly ever have a good triangulation, and the work grows as the cube of their size. */
const LARGEST_RING = 9;

/**
 * Removes an edge of a tetrahedral mesh through the triangulation of the ring of vertices around it that has the least
 * sum of energies. Dai and Schmidt use the same dynamic programme for the best worst cell. Stars give only the fans.
 */
export class EdgeRemover {
  private readonly ring = new Int32Array(LARGEST_RING + 1);
  /** Each cell around the edge as the step that it makes round the ring: from, to. */
  private readonly steps = new Int32Array(2 * LARGEST_RING);
  /** For the stretch of ring from `i` to `j`, at `i * LARGEST_RING + j`: the least energy, and the third vertex for it. */
  private readonly energies = new Float64Array(LARGEST_RING * LARGEST_RING);
  private readonly choices = new Int32Array(LARGEST_RING * LARGEST_RING);
  /** The two cells over a triangle of the ring. */
  private readonly pair = new Int32Array(8);

  constructor(private readonly cavity: Cavity) {}

  /**
   * For a cavity that is open at an edge: builds the best cells with none more distorted than `worst`, and returns
   * their energy with that of their new edges, less allowances. Infinite if there are none.
   */
  triangulate(worst: number): number {
    const { cavity, ring, energies, choices } = this;
    const { energy, space } = cavity;
    const count = this.findRing();
    if (count < 3) return Number.POSITIVE_INFINITY;
    const isClosed = count === cavity.removed.length;
    for (let span = 1; span < count; span++) {
      for (let i = 0, j = span; j < count; i++, j++) {
        let least = span === 1 ? 0 : Number.POSITIVE_INFINITY;
        for (let k = i + 1; k < j; k++) {
          let total = energies[i * LARGEST_RING + k] + energies[k * LARGEST_RING + j];
          if (total < least) total += this.energyOver(i, k, j, worst);
          if (!(total < least)) continue;
          least = total;
          choices[i * LARGEST_RING + j] = k;
        }
        const isNewEdge = span > 1 && !(isClosed && span === count - 1);
        if (isNewEdge) least += energy.edge(space.squaredLength(ring[i], ring[j]));
        energies[i * LARGEST_RING + j] = least;
      }
    }
    if (energies[count - 1] === Number.POSITIVE_INFINITY) return Number.POSITIVE_INFINITY;
    // On a patch, the ends of the ring are joined in place of the edge: the facets are those of a star from either end.
    cavity.beginCells(ring[0]);
    this.build(0, count - 1);
    cavity.measureStar(worst);
    return energies[count - 1] - cavity.allowance(count - (isClosed ? 3 : 2));
  }

  /** Orders the ring, counter-clockwise seen from the edge's second vertex. Zero on a ridge or an interface. */
  private findRing(): number {
    const { cavity, ring, steps } = this;
    const { face, removed } = cavity;
    const { vertices } = cavity.space.cells;
    if (removed.length >= LARGEST_RING) return 0;
    for (let n = 0; n < removed.length; n++) {
      const at = 4 * removed.items[n];
      let a = 0;
      let b = 0;
      while (vertices[at + a] !== face[0]) a++;
      while (vertices[at + b] !== face[1]) b++;
      // Each permutation (a, a ^ m, a ^ m', a ^ m'') is even when m, m', m'' run cyclically through 1, 2, 3.
      const next = ((a ^ b) % 3) + 1;
      steps[2 * n] = vertices[at + (a ^ next)];
      steps[2 * n + 1] = vertices[at + (a ^ ((next % 3) + 1))];
    }
    ring[0] = steps[0];
    for (let n = 0; n < removed.length; n++) if (this.stepWith(steps[2 * n], 1) < 0) ring[0] = steps[2 * n];
    for (let n = 0; n < removed.length; n++) {
      const step = this.stepWith(ring[n], 0);
      if (step < 0) return 0;
      ring[n + 1] = steps[2 * step + 1];
    }
    if (ring[removed.length] !== ring[0]) return cavity.carrier.admits(ring[0]) ? removed.length + 1 : 0;
    return cavity.carrier.isAbsent ? removed.length : 0;
  }

  private stepWith(vertex: number, end: number): number {
    let step = this.cavity.removed.length - 1;
    while (step >= 0 && this.steps[2 * step + end] !== vertex) step--;
    return step;
  }

  private setPair(i: number, k: number, j: number): void {
    const { pair, ring } = this;
    pair[0] = this.cavity.face[0];
    pair[4] = this.cavity.face[1];
    pair[1] = pair[5] = ring[i];
    pair[2] = pair[7] = ring[k];
    pair[3] = pair[6] = ring[j];
  }

  private energyOver(i: number, k: number, j: number, worst: number): number {
    const { space, energy } = this.cavity;
    this.setPair(i, k, j);
    const below = space.distortionOf(this.pair, 0, worst);
    const above = below <= worst ? space.distortionOf(this.pair, 4, worst) : below;
    return above <= worst ? energy.cell(below) + energy.cell(above) : Number.POSITIVE_INFINITY;
  }

  private build(i: number, j: number): void {
    if (j - i < 2) return;
    const k = this.choices[i * LARGEST_RING + j];
    this.setPair(i, k, j);
    this.cavity.addCell(this.pair, 0);
    this.cavity.addCell(this.pair, 4);
    this.build(i, k);
    this.build(k, j);
  }
}
