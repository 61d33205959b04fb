import type { Field } from '../../framework/mesh/field.js';
import type { Cell } from './cell.js';
import { recoverGradients } from './gradient.js';
import { scaleOf } from './hessian.js';
import { fieldOn, type Regions } from './regions.js';

/** What a field's recovered gradient says of its error, in one cell at a time. */
export class Recovery {
  /** The field's own gradient in the cell. */
  readonly slope: Float64Array;
  /** For corners `i > j`, at `i * size + j`: the error is the sum of these times the two corners' hat functions. */
  private readonly bulges: Float64Array;
  private readonly gradients: Float64Array;
  private readonly noise: number;
  /** Where each corner's recovered gradient starts. */
  private readonly starts: Int32Array;

  constructor(
    private readonly cell: Cell,
    private readonly regions: Regions,
    private readonly field: Field,
  ) {
    [this.gradients] = recoverGradients(regions.mesh, [fieldOn(regions, field)]);
    this.noise = scaleOf([field]).noise;
    this.slope = new Float64Array(cell.dim);
    this.bulges = new Float64Array(cell.size ** 2);
    this.starts = new Int32Array(cell.size);
  }

  /** Looks at a component in the present cell. */
  enter(component = 0): void {
    const { cell, gradients, starts, bulges } = this;
    const { dim, size, index } = cell;
    const { coordinates: x, cells } = this.regions.mesh;
    const { values, components } = this.field;
    cell.slopeOf(values, this.slope, components, component);
    for (let i = 0; i < size; i++) {
      const a = cells.vertices[index * size + i];
      starts[i] = (a * components + component) * dim;
      for (let j = 0; j < i; j++) {
        const b = cells.vertices[index * size + j];
        let bend = 0;
        for (let k = 0; k < dim; k++)
          bend += (gradients[starts[i] + k] - gradients[starts[j] + k]) * (x[a * dim + k] - x[b * dim + k]);
        bulges[i * size + j] = Math.abs(bend) > this.noise ? -bend / 2 : 0;
      }
    }
  }

  /** The mean square of the recovered gradient less the field's own. */
  squaredSlopeError(): number {
    const { dim, size } = this.cell;
    let total = 0;
    for (let k = 0; k < dim; k++) {
      let sum = 0;
      for (let i = 0; i < size; i++) {
        const misfit = this.gradients[this.starts[i] + k] - this.slope[k];
        sum += misfit;
        total += misfit * misfit;
      }
      total += sum * sum;
    }
    return total / (size * (size + 1));
  }

  /** The interpolation error at the barycentric coordinates that start at `weights[at]`. */
  errorAt(weights: Float64Array, at: number): number {
    const { size } = this.cell;
    let error = 0;
    for (let i = 1; i < size; i++)
      for (let j = 0; j < i; j++) error += this.bulges[i * size + j] * weights[at + i] * weights[at + j];
    return error;
  }

  /** Its mean over a side. */
  errorOn(side: number): number {
    const { dim, size } = this.cell;
    let sum = 0;
    for (let i = 1; i < size; i++)
      for (let j = 0; j < i; j++) if (i !== side && j !== side) sum += this.bulges[i * size + j];
    return sum / (dim * size);
  }

  /** A bound on its mean magnitude in the cell, in which no edge cancels another. */
  errorBound(): number {
    const { size } = this.cell;
    let sum = 0;
    for (let at = 0; at < this.bulges.length; at++) sum += Math.abs(this.bulges[at]);
    return sum / (size * (size + 1));
  }
}
