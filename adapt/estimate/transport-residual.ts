// Residual and goal estimates for linear transport on linear elements, from cell residuals and jumps of flux.
import type { State } from '../../framework/driver/contracts.js';
import type { Equation } from '../../framework/driver/equation.js';
import type { Samples } from '../../framework/fem/sampler.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { addScaled, dot } from '../../framework/linalg/vector.js';
import { type Field, fieldNamed } from '../../framework/mesh/field.js';
import { accurateSum, vertexVolumes } from '../../framework/mesh/measure.js';
import { boundsOf } from '../../framework/mesh/mesh.js';
import { facetPairsOf } from '../../framework/mesh/periodic.js';
import { cellsAcross, facetSides, perConnectivity, twinSide, verticesAround } from '../../framework/mesh/topology.js';
import type { ErrorTerm } from './error-metric.js';
import { CellCursor, GradientRecovery } from './recovery.js';
import { regionsOf } from './regions.js';
import { LEAST_GOAL } from './weighted-residual.js';
import { divided, leastSquaredGradient, normalised, relativeTo } from './zienkiewicz-zhu.js';

/** What lies at each side `cell * size + i` of a mesh; -1 where there is nothing. */
interface Sides {
  /** The side that faces it, be it across a period. */
  readonly twins: Int32Array;
  /** The listed facet that it is, unless that is periodic. */
  readonly facets: Int32Array;
}

const sidesOf = perConnectivity((mesh): Sides => {
  const [across, listed] = [cellsAcross(mesh), facetSides(mesh)];
  const twins = new Int32Array(across.length).map((_, side) => twinSide(mesh.cells, across, side));
  const facets = new Int32Array(across.length).fill(-1);
  for (const [facet, side] of listed.entries()) {
    facets[side] = facet;
    if (twins[side] >= 0) facets[twins[side]] = facet;
  }
  for (const period of mesh.periods) {
    const pairs = facetPairsOf(mesh, period);
    for (const [at, facet] of pairs.entries()) {
      twins[listed[facet]] = listed[pairs[at ^ 1]];
      facets[listed[facet]] = -1;
    }
  }
  return { twins, facets };
});

const sampleAt = ({ values, stride }: Samples, site: number): number => values[site * stride];

/** Writes to `out` the mean velocity in the present cell. */
function meanVelocity({ index, size }: CellCursor, { velocity }: Equation, out: Float64Array): void {
  for (let k = 0; k < out.length; k++) {
    out[k] = 0;
    for (let q = 0; q < size; q++) out[k] += sampleAt(velocity[k], index * size + q) / size;
  }
}

/** What a linear field leaves of an equation, or of its adjoint without a source: within cells, and between them. */
class TransportResidual {
  /** At each cell's quadrature points. */
  private readonly cellResiduals: Float64Array;
  /** Each side's part of the flux that goes missing at its facet. */
  private readonly fluxJumps: Float64Array;
  /** By cell, from 0 where diffusion rules on its scale to 1 where the flow does. */
  private readonly convectiveShares: Float64Array;

  constructor(
    private readonly cell: CellCursor,
    private readonly equation: Equation,
    private readonly values: Float64Array,
    private readonly isAdjoint = false,
  ) {
    const { count, size } = cell.mesh.cells;
    this.cellResiduals = new Float64Array(count * size);
    this.fluxJumps = new Float64Array(count * size);
    this.convectiveShares = new Float64Array(count);
    const outflows = new Float64Array(count * size);
    const [gradient, meanFlow] = [new Float64Array(cell.dim), new Float64Array(cell.dim)];
    while (cell.next()) {
      cell.gradientOf(values, gradient);
      const diffusivity = sampleAt(equation.diffusivity, cell.index);
      for (let i = 0; i < size; i++)
        outflows[cell.index * size + i] = diffusivity * cell.outflow(i, gradient, 0, equation.diffusingAxes);
      this.measureCell(gradient, diffusivity);
    }
    while (cell.next()) {
      meanVelocity(cell, equation, meanFlow);
      this.measureSides(outflows, meanFlow);
      this.measureConvectiveShare(meanFlow);
    }
  }

  /** Adds a source whose integral against each vertex's hat function is about `load`. */
  addLoad(load: Float64Array): this {
    this.addSource(unknownsOf(this.cell.mesh).spread(this.densityOf(load)));
    return this;
  }

  /** In a run, what the steady terms leave at a vertex is the rate at which the field changes there. */
  subtractRate(): this {
    const { cell, cellResiduals, fluxJumps } = this;
    const { mesh, size, dim, points } = cell;
    const load = new Float64Array(mesh.vertexCount);
    while (cell.next()) {
      for (let i = 0; i < size; i++) {
        for (let j = 0, at = cell.index * size; j < size; j++, at++) {
          const within = (cell.radius * cell.volume * cellResiduals[at] * points[j * size + i]) / size;
          load[cell.vertex(i)] -= i === j ? within : within + fluxJumps[at] / dim;
        }
      }
    }
    const rates = unknownsOf(mesh).spread(this.densityOf(load));
    const { isDirichlet } = this.equation;
    const { offsets, items } = verticesAround(mesh);
    // A Dirichlet vertex has no equation, so it goes with its free neighbours.
    for (let v = 0; v < rates.length; v++) {
      const free = isDirichlet[v]
        ? items.subarray(offsets[v], offsets[v + 1]).filter((other) => !isDirichlet[other])
        : [];
      if (free.length > 0) rates[v] = [...free].reduce((sum, other) => sum + rates[other], 0) / free.length;
    }
    this.addSource(rates);
    return this;
  }

  /**
   * By cell, the magnitude of the residual's integral against the interpolation error of the `weight`. The terms of a
   * cell keep their signs: the jumps on the long sides of a stretched cell are large, and cancel. Upwinding adds an
   * error that does not cancel, and so does the decay of the field's `own` error, which the samples cannot see.
   */
  weighedBy(weight: GradientRecovery, own: GradientRecovery): Float64Array {
    const { cell, cellResiduals, fluxJumps, convectiveShares } = this;
    const { size, points } = cell;
    const shares = new Float64Array(convectiveShares.length);
    while (cell.next()) {
      weight.enter();
      if (own !== weight) own.enter();
      const { index } = cell;
      const volume = cell.radius * cell.volume;
      let signed = 0;
      let squares = 0;
      for (let i = 0, at = index * size; i < size; i++, at++) {
        signed +=
          (volume * cellResiduals[at] * weight.errorAt(points, i * size)) / size + fluxJumps[at] * weight.errorOn(i);
        squares += (cellResiduals[at] * cellResiduals[at]) / size;
      }
      const decay = Math.abs(sampleAt(this.equation.decay, index));
      const unsigned = convectiveShares[index] * Math.sqrt(squares) + decay * own.errorBound();
      shares[index] = Math.abs(signed) + volume * unsigned * weight.errorBound();
    }
    return shares;
  }

  /**
   * What streamline upwinding adds to the equation that has `values` for its test function. That is known with its
   * sign, so cells share only what is left once they have cancelled.
   */
  supgTerms(values: Float64Array): Float64Array {
    const { cell, equation, cellResiduals } = this;
    const [gradient, meanFlow] = [new Float64Array(cell.dim), new Float64Array(cell.dim)];
    const shares = new Float64Array(cell.mesh.cells.count);
    while (cell.next()) {
      const { index, size, dim, volume } = cell;
      meanVelocity(cell, equation, meanFlow);
      cell.gradientOf(values, gradient);
      let [convectiveRate, mean] = [0, 0];
      for (let i = 0; i < size; i++) {
        convectiveRate += Math.abs(cell.outflow(i, meanFlow)) / (dim * volume);
        mean += cellResiduals[index * size + i] / size;
      }
      if (convectiveRate === 0) continue;
      const diffusive = (3 * sampleAt(equation.diffusivity, index) * convectiveRate ** 2) / dot(meanFlow, meanFlow);
      const rate = Math.hypot(convectiveRate, diffusive, sampleAt(equation.decay, index));
      shares[index] = (cell.radius * volume * mean * dot(meanFlow, gradient)) / rate;
    }
    const magnitudes = shares.map(Math.abs);
    const left = Math.abs(accurateSum(shares)) / (accurateSum(magnitudes) || 1);
    return magnitudes.map((magnitude) => left * magnitude);
  }

  private measureCell(gradient: Float64Array, diffusivity: number): void {
    const { cell, isAdjoint } = this;
    const { velocity, source, decay } = this.equation;
    const { dim, size, index } = cell;
    const diffusive = cell.isAxisymmetric ? (diffusivity * gradient[1]) / cell.radius : 0;
    for (let q = 0, at = index * size; q < size; q++, at++) {
      let convection = 0;
      for (let k = 0; k < dim; k++) convection += sampleAt(velocity[k], at) * gradient[k];
      const reaction = sampleAt(decay, index) * cell.valueAt(this.values, q);
      this.cellResiduals[at] = (isAdjoint ? convection : sampleAt(source, at) - convection) + diffusive - reaction;
    }
  }

  private measureSides(outflows: Float64Array, meanFlow: Float64Array): void {
    const { cell, values, isAdjoint } = this;
    const { supply, transfer } = this.equation;
    const { twins, facets } = sidesOf(cell.mesh);
    for (let i = 0, side = cell.index * cell.size; i < cell.size; i++, side++) {
      const [twin, facet] = [twins[side], facets[side]];
      let missing = -outflows[side] - (twin < 0 ? 0 : outflows[twin]);
      if (facet >= 0) {
        // Given values are met, but only at the vertices: the adjoint's flux weighs what they lack in between.
        if (!isAdjoint && this.isDirichlet(i)) continue;
        const mean = (cell.sumOf(values) - values[cell.vertex(i)]) / cell.dim;
        missing += cell.areaOf(i) * ((isAdjoint ? 0 : supply[facet]) - transfer[facet] * mean);
        if (isAdjoint && twin < 0) missing -= mean * cell.outflow(i, meanFlow);
      }
      this.fluxJumps[side] = cell.radiusOf(i) * (twin < 0 ? missing : missing / 2);
    }
  }

  private measureConvectiveShare(meanFlow: Float64Array): void {
    const { cell, equation } = this;
    let [convectiveRate, diffusive] = [0, 0];
    for (let i = 0; i < cell.size; i++) {
      convectiveRate += Math.abs(cell.outflow(i, meanFlow));
      diffusive -= cell.outflow(i, cell.gradients, i * cell.dim, equation.diffusingAxes);
    }
    diffusive *= sampleAt(equation.diffusivity, cell.index);
    this.convectiveShares[cell.index] = convectiveRate && convectiveRate / (convectiveRate + diffusive);
  }

  private isDirichlet(side: number): boolean {
    const { cell } = this;
    for (let i = 0; i < cell.size; i++) if (i !== side && !this.equation.isDirichlet[cell.vertex(i)]) return false;
    return true;
  }

  /** By unknown, an amount at the vertices over their volumes. */
  private densityOf(amounts: Float64Array): Float64Array {
    const { cell } = this;
    const unknowns = unknownsOf(cell.mesh);
    const volumes = new Float64Array(unknowns.count);
    while (cell.next())
      for (let i = 0; i < cell.size; i++)
        volumes[unknowns.ofVertex[cell.vertex(i)]] += (cell.radius * cell.volume) / cell.size;
    return unknowns.total(amounts).map((amount, unknown) => amount / volumes[unknown]);
  }

  private addSource(source: Float64Array): void {
    const { cell } = this;
    while (cell.next())
      for (let q = 0; q < cell.size; q++) this.cellResiduals[cell.index * cell.size + q] += cell.valueAt(source, q);
  }
}

const inUnit = (equation: Equation, unit: number): Equation => ({
  ...equation,
  source: divided(equation.source, unit),
  supply: equation.supply.map((supply) => supply / unit),
});

function meanOf({ mesh }: CellCursor, { values }: Field): number {
  const volumes = vertexVolumes(mesh);
  return dot(volumes, values) / accurateSum(volumes);
}

/**
 * The size of the equation's terms between two fields, with nothing cancelling: diffusion times their gradients, and the
 * rates of decay and of crossing the domain times the `product` of their values.
 */
function energyOf(
  cell: CellCursor,
  equation: Equation,
  [u, v]: readonly Field[],
  product: (u: number, v: number) => number,
): number {
  const { mesh, dim, size } = cell;
  const { diagonal } = boundsOf(mesh);
  const [uGradient, vGradient, meanFlow] = [new Float64Array(dim), new Float64Array(dim), new Float64Array(dim)];
  const least = Math.sqrt(leastSquaredGradient(cell, u) * leastSquaredGradient(cell, v));
  let energy = 0;
  while (cell.next()) {
    cell.gradientOf(u.values, uGradient);
    cell.gradientOf(v.values, vGradient);
    meanVelocity(cell, equation, meanFlow);
    let [uSquared, vSquared, mean] = [0, 0, 0];
    for (let k = 0; k < equation.diffusingAxes; k++) {
      uSquared += uGradient[k] * uGradient[k];
      vSquared += vGradient[k] * vGradient[k];
    }
    for (let q = 0; q < size; q++) mean += product(cell.valueAt(u.values, q), cell.valueAt(v.values, q)) / size;
    const rate = Math.abs(sampleAt(equation.decay, cell.index)) + Math.sqrt(dot(meanFlow, meanFlow)) / diagonal;
    const diffusion = sampleAt(equation.diffusivity, cell.index) * (least + Math.sqrt(uSquared * vSquared));
    energy += cell.radius * cell.volume * (diffusion + rate * (least * diagonal ** 2 + mean));
  }
  return energy;
}

/** The energy of the error is the residual's integral against the error. It is given over the energy of the field. */
export function transportEnergyTerm(
  { mesh, fields }: State,
  equation: Equation,
  { isAxisymmetric, isStepped }: { isAxisymmetric?: boolean; isStepped: boolean },
): ErrorTerm {
  const [field, unit] = normalised(fieldNamed(fields, equation.field));
  const cell = new CellCursor(mesh, isAxisymmetric);
  const recovery = new GradientRecovery(cell, regionsOf(mesh), field);
  const residual = new TransportResidual(cell, inUnit(equation, unit), field.values);
  if (isStepped) residual.subtractRate();
  const mean = meanOf(cell, field);
  const energy = energyOf(cell, equation, [field, field], (u) => (u - mean) ** 2);
  return { field, shares: relativeTo(residual.weighedBy(recovery, recovery), energy) };
}

/**
 * The error of a goal is the residual's integral against the adjoint's error, and equally that of the adjoint's
 * residual against the field's error. Half of each is taken, so that the mesh resolves both fields.
 */
export function transportGoalTerms(
  { mesh, fields }: State,
  equation: Equation,
  { load, value }: { load: Float64Array; value: number },
  isAxisymmetric?: boolean,
): ErrorTerm[] {
  const [field, unit] = normalised(fieldNamed(fields, equation.field));
  const adjoint = { name: 'adjoint', components: 1, values: equation.adjoint(load) };
  const [cell, regions] = [new CellCursor(mesh, isAxisymmetric), regionsOf(mesh)];
  const [ofField, ofAdjoint] = [
    new GradientRecovery(cell, regions, field),
    new GradientRecovery(cell, regions, adjoint),
  ];
  const residual = new TransportResidual(cell, inUnit(equation, unit), field.values);
  const primal = residual.weighedBy(ofAdjoint, ofField);
  const dual = new TransportResidual(cell, equation, adjoint.values, true).addLoad(load).weighedBy(ofField, ofAdjoint);
  addScaled(dual, 2, residual.supgTerms(adjoint.values), dual);
  // An adjoint that is flat weighs no residual, but still all that the quadrature misses of a source.
  for (const missed = equation.missedSource?.(); missed && cell.next(); )
    dual[cell.index] +=
      (2 * cell.radius * cell.volume * Math.abs((missed[cell.index] / unit) * cell.sumOf(adjoint.values))) / cell.size;
  // Neither a high level of the field nor a large bulk far from the goal is a measure for it.
  const mean = meanOf(cell, field);
  const product = (u: number, z: number): number => Math.min(Math.abs(u), Math.abs(u - mean)) * Math.abs(z);
  const size = Math.max(Math.abs(value / unit), LEAST_GOAL * energyOf(cell, equation, [field, adjoint], product));
  return [
    { field: adjoint, shares: relativeTo(primal, 2 * size) },
    { field, shares: relativeTo(dual, 2 * size) },
  ];
}
