import { describePoint, InputError } from '../../framework/errors.js';
import { cellGradients } from '../../framework/fem/gradients.js';
import { formulasOf, type RegionValue } from '../../framework/fem/problem.js';
import { centroidOf, type Mesh } from '../../framework/mesh/mesh.js';
import { cellsAcross, facetSides, sideVertices, twinSide } from '../../framework/mesh/topology.js';
import type { Instant } from './boundary.js';
import type { FlowEquations } from './equations.js';

/** Of the flow's speed. Layers that flow side by side cross their border at a few percent of it, where they enter. */
const MOST_CROSSING = 0.1;

/**
 * Where regions meet with no interface between them. They do not move with the fluid, so fluid that crosses into another
 * density would gain or lose mass. Layers at rest or in parallel flow are right without an interface.
 */
export class RegionBorders {
  private readonly sides: number[] = [];

  constructor(
    mesh: Mesh,
    private readonly equations: FlowEquations,
  ) {
    const { density } = equations.options;
    if (!Array.isArray(density)) return;
    const lawAt = (cell: number): RegionValue | undefined =>
      density.find(({ regions }) => regions.includes(mesh.cells.tags[cell]));
    const { fluids } = equations.nodes;
    for (const [side, other] of cellsAcross(mesh).entries()) {
      const cell = Math.floor(side / mesh.cells.size);
      if (other > cell && fluids[other] === fluids[cell] && lawAt(other) !== lawAt(cell)) this.sides.push(side);
    }
  }

  /** `drift` is the velocity of the vertices. */
  requireUncrossed(instant: Instant, solution: Float64Array, speed: () => number, drift?: Float64Array): void {
    if (this.sides.length === 0) return;
    const { mesh } = instant;
    const { dim, cells, coordinates } = mesh;
    const { unknowns, width } = this.equations;
    const { values, stride } = this.equations.densityAt(instant);
    const gradients = new Float64Array(width * dim);
    let [area, flux, most, worst] = [0, 0, 0, 0];
    for (const side of this.sides) {
      const [cell, corner] = [Math.floor(side / width), side % width];
      const [own, other] = [values[cell * stride], values[cellsAcross(mesh)[side] * stride]];
      if (own === other) continue;
      const volume = cellGradients(dim)(coordinates, cells.vertices, side - corner, gradients);
      const normal = gradients.subarray(corner * dim, (corner + 1) * dim);
      let through = 0;
      for (const vertex of sideVertices(cells, side))
        for (let k = 0; k < dim; k++)
          through +=
            volume * normal[k] * (solution[unknowns.ofVertex[vertex] * width + k] - (drift?.[vertex * dim + k] ?? 0));
      area += dim * volume * Math.hypot(...normal);
      flux += Math.abs(through);
      if (Math.abs(through) > most) [most, worst] = [Math.abs(through), side];
    }
    if (flux > MOST_CROSSING * area * speed()) throw this.refusal(mesh, worst);
  }

  private refusal(mesh: Mesh, side: number): InputError {
    const { cells, facets } = mesh;
    const { density, duration } = this.equations.options;
    const cell = Math.floor(side / cells.size);
    const [one, other] = [cell, cellsAcross(mesh)[side]].map(
      (each) => cells.names[cells.tags[each]] ?? cells.tags[each],
    );
    const twin = twinSide(cells, cellsAcross(mesh), side);
    const tag = facets.tags[facetSides(mesh).findIndex((each) => each === side || each === twin)];
    const add = `${duration ? 'Add' : 'Add time: { end: ... }, and'} boundaries: { ${facets.names[tag] ?? tag ?? 'NAME'}: { type: interface } }`;
    const place = describePoint(centroidOf(mesh, cells, cell));
    return new InputError(
      `the regions ${one} and ${other} differ in density, but fluid crosses their border at ${place}, which does not move with it. ${add}${tag === undefined ? ', for a patch that the mesh has between them' : ''}`,
      formulasOf(density)[0].place,
    );
  }
}
