import type { ScalarBoundary } from '../../framework/fem/boundary.js';
import { cellGradients } from '../../framework/fem/gradients.js';
import { layoutOf, patternOf } from '../../framework/fem/layout.js';
import type { Samples } from '../../framework/fem/sampler.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import { type Density, Surface } from '../../framework/fem/surface.js';
import { type SparseMatrix, slotOf } from '../../framework/linalg/sparse.js';
import { rangeOver } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { emptyBounds, include } from './bounds.js';
import { pointsOnInlets, wallOperator } from './inlet-equation.js';

/** A flow at a smaller angle may run along a curved wall, and cross only its flat facets. From twice that on, it enters. */
const GRAZING = 0.05;
/** Of the greatest speed in a slab. A flow that grazes even this speed brings nothing into its cells. */
const CREEPING = 0.02;
/** Up to about this Péclet number, a cell resolves diffusion. */
const RESOLVING = 6;
/** A source that goes through this share of its range around one vertex is not resolved. */
const UNRESOLVED = 0.6;
/** The cells over which its ripples die out, against the flow. */
const RIPPLE_REACH = 10;

/** The flow at the outer facets. */
export interface BoundaryFlow {
  readonly surface: Surface;
  /** Against the outward normal, and relative to the facets. */
  readonly entering: Density;
  /** In the cells, along the axes of space. */
  readonly velocity: readonly Samples[];
  readonly diffusivity: Samples;
  /** By unknown. */
  readonly volumes: Float64Array;
}

/** Of a facet's cell, once the surface is measured. */
function heightOver({ mesh: { dim, cells }, shape }: Snapshot, { sites, normals }: Surface, facet: number): number {
  const [origin, base] = [sites.vertices[facet * dim], sites.cells[facet] * cells.size];
  let height = 0;
  for (let corner = base; corner < base + cells.size; corner++)
    for (let k = 0; k < dim; k++)
      height += normals[facet * dim + k] * (shape[origin * dim + k] - shape[cells.vertices[corner] * dim + k]);
  return height;
}

const gradients = new Float64Array(20);

/** Of a slab's cell, in space: 1/√Σ|∇φ|², which is below all its heights. */
function thicknessOf({ mesh: { dim, cells }, shape }: Snapshot, cell: number): number {
  cellGradients(dim)(shape, cells.vertices, cell * cells.size, gradients);
  let squares = 0;
  for (let at = 0; at < cells.size * dim; at++) if (at % dim < dim - 1) squares += gradients[at] ** 2;
  return 1 / Math.sqrt(squares);
}

/**
 * Handing on is of first order at a Dirichlet value. Unless that is a signal, which may be a pulse, a slab does without it
 * as far as some cell there resolves diffusion. Lowers the `shares` to that.
 */
export function spareResolvedInlets(
  snapshot: Snapshot,
  boundary: ScalarBoundary,
  crossing: BoundaryFlow,
  shares: Float64Array,
): void {
  const { surface, entering, diffusivity } = crossing;
  const { size, cells } = surface.sites;
  const isSpared = new Set(boundary.dirichletFacets);
  for (const facet of boundary.signalFacets) isSpared.delete(facet);
  for (const [facet, cell] of cells.entries()) {
    const [speed, k] = [entering(facet * size, facet), diffusivity.values[cell * diffusivity.stride]];
    if (!(isSpared.has(surface.facets[facet]) && speed > 0)) continue;
    const share = -Math.expm1(-(((speed * thicknessOf(snapshot, cell)) / (RESOLVING * k)) ** 2));
    for (const i of surface.unknowns.subarray(facet * size, (facet + 1) * size)) shares[i] = Math.min(shares[i], share);
  }
}

/**
 * By unknown, how far it is an inlet that nothing can reach from downstream: from zero where diffusion prevails or the
 * flow grazes, to one. Where a flux is given, the field needs its slope there, and the share is zero.
 */
export function inletShares(snapshot: Snapshot, boundary: ScalarBoundary, crossing: BoundaryFlow): Float64Array {
  const { surface, entering, velocity, diffusivity, volumes } = crossing;
  const { size, count, cells, vertices } = surface.sites;
  const [inflows, speeds, peclets] = [0, 1, 2].map(() => new Float64Array(volumes.length));
  const shares = sharedFloats(volumes.length);
  const fastest = snapshot.timescale ? Math.max(...rangeOver(velocity).map(Math.abs)) : 0;
  for (let facet = 0; facet < count; facet++) {
    let [inflow, area, squares] = [0, 0, (CREEPING * fastest) ** 2];
    for (let point = facet * size; point < (facet + 1) * size; point++) {
      inflow += (entering(point, facet) * surface.areaAt(point, facet)) / (size * size);
      area += surface.areaAt(point, facet) / (size * size);
    }
    for (let k = 0; k < velocity.length; k++) {
      const { values, stride } = velocity[k];
      squares += values[cells[facet] * (size + 1) * stride] ** 2;
      squares += (snapshot.velocity?.[vertices[facet * size] * size + k] ?? 0) ** 2;
    }
    const passing = Math.max(area * Math.sqrt(squares), Math.abs(inflow));
    const isInlet = inflow > GRAZING * passing;
    const spread = area * diffusivity.values[cells[facet] * diffusivity.stride];
    const peclet = isInlet ? (inflow * heightOver(snapshot, surface, facet)) / (2 * spread) : 0;
    for (const i of surface.unknowns.subarray(facet * size, (facet + 1) * size)) {
      speeds[i] += passing;
      if (isInlet) inflows[i] += inflow;
      // A mean would differ from layer to layer of a slab, and a pulse would not take back all that it has displaced.
      peclets[i] = Math.max(peclets[i], peclet);
    }
  }
  for (const i of surface.unknowns) {
    if (!(inflows[i] > GRAZING * speeds[i])) continue;
    shares[i] = -Math.expm1(-peclets[i] * peclets[i]) * Math.min(1, inflows[i] / (GRAZING * speeds[i]) - 1);
  }
  const { natural } = boundary;
  const [flux, transfer] = [boundary.onNatural('flux', snapshot), boundary.onNatural('transfer', snapshot)];
  for (const [at, i] of natural.unknowns.entries()) {
    const facet = Math.floor(at / size);
    if (flux(at, facet) !== 0 || transfer(at, facet) !== 0) shares[i] = 0;
  }
  return shares;
}

/** Whether an inlet with this share is to take nothing from a limiter either. */
export const isClosed = (share: number): boolean => share > 1 / 2;

/** The facets of inlets that have no value, measured. */
export function freeInlets(
  snapshot: Snapshot,
  boundary: ScalarBoundary,
  { surface, entering }: BoundaryFlow,
  shares: Float64Array,
): Surface {
  const [{ size }, dirichlet] = [surface.sites, new Set(boundary.dirichletFacets)];
  const isInlet = (facet: number, index: number): boolean => {
    let [inflow, share] = [0, 0];
    for (let at = index * size; at < (index + 1) * size; at++) {
      inflow += entering(at, index) * surface.areaAt(at, index);
      share += shares[surface.unknowns[at]];
    }
    return inflow > 0 && share > 0 && !dirichlet.has(facet);
  };
  return new Surface(snapshot.mesh, surface.facets.filter(isInlet)).measureAt(snapshot);
}

/** By unknown, whether the ripples of a `source` that the mesh does not resolve may reach it. */
export function withinRipples(mesh: Mesh, source: Samples): Uint8Array {
  const { rows, offsets, columns } = patternOf(mesh);
  const [{ rows: unknowns }, { size }] = [layoutOf(mesh), mesh.cells];
  const [around, isReached] = [emptyBounds(rows), new Uint8Array(rows)];
  if (source.stride === 0) return isReached;
  for (let base = 0; base < unknowns.length; base += size)
    for (let i = base; i < base + size; i++) include(around, unknowns[i], source.values[i]);
  const [least, greatest] = rangeOver([source]);
  let ring: number[] = [];
  for (let i = 0; i < rows; i++) if (around.high[i] - around.low[i] > UNRESOLVED * (greatest - least)) ring.push(i);
  for (let distance = 0; distance < RIPPLE_REACH; distance++) {
    const next: number[] = [];
    for (const i of ring) {
      for (let at = offsets[i]; at < offsets[i + 1]; at++) {
        if (!isReached[columns[at]]) next.push(columns[at]);
        isReached[columns[at]] = 1;
      }
    }
    ring = next;
  }
  return isReached;
}

/** Adds `weight (u_to - u_from)` to a row. */
function addDifference(matrix: SparseMatrix, row: number, from: number, to: number, weight: number): void {
  matrix.values[slotOf(matrix, row, to)] += weight;
  matrix.values[slotOf(matrix, row, from)] -= weight;
}

/**
 * Inlets whose rows see nothing downstream. The terms a (u_k - u_j) of such a row j go to the rows k, which keeps both
 * constants and mass. So what enters depends on the inlet's own values alone.
 */
export class OneWayInlets {
  readonly closed: readonly number[];
  /** For each, the unknowns downstream of it and the part of its load that each takes. */
  private readonly receivers: (readonly [unknown: number, part: number])[][];

  /** `isFixed` tells the unknowns whose rows can take nothing. */
  constructor(
    private readonly shares: ReadonlyMap<number, number>,
    private readonly isFixed: (unknown: number) => boolean,
    operator: SparseMatrix,
  ) {
    this.closed = [...shares.keys()].filter((i) => isClosed(shares.get(i) as number));
    this.receivers = [...shares].map(([j, share]) => {
      const others = this.insideOf(operator, j);
      const flows = others.map((k) =>
        Math.max(0, operator.values[slotOf(operator, j, k)] - operator.values[slotOf(operator, k, j)]),
      );
      const total = flows.reduce((sum, flow) => sum + flow, 0);
      return total > 0 ? others.map((k, n) => [k, (share * flows[n]) / total] as const) : [];
    });
  }

  /**
   * Row k gains Σⱼ aⱼₖ on its diagonal, which must not be negative if the rows inside are to keep Galerkin's stability. So
   * a vertex that lies upstream of the inlet, as before a hilltop, goes on feeding it.
   */
  decouple(mass: SparseMatrix, operator: SparseMatrix): void {
    const [gains, losses] = [new Float64Array(mass.rows), new Float64Array(mass.rows)];
    const couplings = [...this.shares].flatMap(([j, share]) =>
      this.insideOf(operator, j).map((k) => ({ j, k, share, slot: slotOf(operator, j, k) })),
    );
    for (const { k, share, slot } of couplings)
      (operator.values[slot] > 0 ? gains : losses)[k] += share * Math.abs(operator.values[slot]);
    for (const { j, k, share, slot } of couplings) {
      const part = operator.values[slot] < 0 && losses[k] > gains[k] ? gains[k] / losses[k] : 1;
      for (const [matrix, moved] of [
        [mass, share * mass.values[slot]],
        [operator, part * share * operator.values[slot]],
      ] as const) {
        addDifference(matrix, j, j, k, -moved);
        addDifference(matrix, k, j, k, moved);
      }
    }
  }

  /**
   * What is left of the rows of inlets without a value carries the field along the wall at the wrong speed. They become the
   * equation on the wall, with a lumped mass. The difference on each edge goes to the vertices inside that see both its ends.
   */
  followWalls(
    snapshot: Snapshot,
    surface: Surface,
    { velocity, diffusivity, volumes }: Pick<BoundaryFlow, 'velocity' | 'diffusivity' | 'volumes'>,
    mass: SparseMatrix,
    operator: SparseMatrix,
  ): void {
    const { size, cells, vertices } = surface.sites;
    const velocityAt = (point: number, facet: number): number[] =>
      velocity.map(({ values, stride }, k) => {
        let speed = -(snapshot.velocity?.[vertices[point] * size + k] ?? 0);
        for (let q = 0; q <= size; q++) speed += values[(cells[facet] * (size + 1) + q) * stride] / (size + 1);
        return speed;
      });
    const diffusivityOf = (facet: number): number => diffusivity.values[cells[facet] * diffusivity.stride];
    const points = pointsOnInlets(snapshot, surface, velocityAt);
    const onWall = wallOperator(points, surface, operator, diffusivityOf, this.isFixed);
    const { offsets, columns } = operator;
    for (const [row, share] of this.shares) {
      if (this.isFixed(row)) continue;
      const inside = this.insideOf(operator, row);
      for (let at = offsets[row]; at < offsets[row + 1]; at++) {
        const column = columns[at];
        if (column === row || this.isInside(column)) continue;
        const beside = columns.subarray(offsets[column], offsets[column + 1]);
        const receivers = inside.filter((k) => beside.includes(k));
        for (const [matrix, wanted] of [
          [mass, 0],
          [operator, volumes[row] * onWall[at]],
        ] as const) {
          const excess = share * (matrix.values[at] - wanted);
          addDifference(matrix, row, row, column, -excess);
          for (const k of receivers) addDifference(matrix, k, row, column, excess / receivers.length);
        }
      }
    }
  }

  /** Hands downstream what the inlets have of a `load`, beyond what they are to keep. */
  handOn(load: Float64Array, kept: (unknown: number) => number): void {
    for (const [n, j] of [...this.shares.keys()].entries()) {
      const amount = load[j] - kept(j);
      for (const [k, part] of this.receivers[n]) {
        load[j] -= part * amount;
        load[k] += part * amount;
      }
    }
  }

  private isInside(unknown: number): boolean {
    return !this.shares.has(unknown) && !this.isFixed(unknown);
  }

  private insideOf({ offsets, columns }: SparseMatrix, j: number): number[] {
    const inside: number[] = [];
    for (let at = offsets[j]; at < offsets[j + 1]; at++) if (this.isInside(columns[at])) inside.push(columns[at]);
    return inside;
  }
}
