import type { FieldDeclaration, State } from '../driver/contracts.js';
import { type CellGradients, cellGradients } from '../fem/gradients.js';
import { compileOnArray } from '../formula/compile.js';
import type { Formula } from '../formula/formula.js';
import { SPACE_TIME } from '../formula/parse.js';
import { rankOf } from '../mesh/mesh.js';

/** The names that a monitor's formula may use, by how they vary. */
export interface SampleVariables {
  /** Linear in a cell: the coordinates, then the fields. */
  readonly linear: readonly string[];
  /** Constant in a cell: for each field `u`, its derivatives `dudx`, `dudy`, ... */
  readonly derivatives: readonly string[];
  /** Constant on a facet: the normal `nx`, `ny`, ..., then `dudn` for each field. */
  readonly normals: readonly string[];
}

type Named = Pick<FieldDeclaration, 'name' | 'components'>;

/** The components of a vector go by its initial and their axis: `vx` and `vy` for `velocity`. */
const componentNames = ({ name, components }: Named): string[] =>
  components > 1 ? SPACE_TIME.slice(0, components).map((axis) => `${name[0]}${axis}`) : [name];

export function sampleVariables(dim: number, declared: readonly Named[]): SampleVariables {
  const fields = declared.flatMap(componentNames);
  const axes = SPACE_TIME.slice(0, dim);
  return {
    linear: [...SPACE_TIME, ...fields],
    derivatives: fields.flatMap((name) => axes.map((axis) => `d${name}d${axis}`)),
    normals: [...axes.map((axis) => `n${axis}`), ...fields.map((name) => `d${name}dn`)],
  };
}

const TIME_SLOT = SPACE_TIME.indexOf('t');
const FIRST_FIELD_SLOT = SPACE_TIME.length;

/** A variable that is given at the vertices. */
interface LinearInput {
  readonly slot: number;
  readonly data: Float64Array;
  readonly stride: number;
}

/** Evaluates a formula of a state's fields at points of one cell at a time. */
export class Sampler {
  private readonly evaluate: (values: Float64Array) => number;
  private readonly values: Float64Array;
  private readonly firstDerivativeSlot: number;
  private readonly firstNormalSlot: number;
  private readonly usesDerivatives: boolean;
  private readonly gradientsOf: CellGradients;
  private readonly gradients: Float64Array;
  private readonly size: number;
  /** Only those that the formula uses, and their values at the current cell's vertices. */
  private readonly inputs: readonly LinearInput[];
  private readonly corners: Float64Array;
  private readonly scalars: readonly LinearInput[];
  /** Where the current cell's vertices start. */
  private first = 0;

  constructor(
    private readonly state: State,
    formula: Formula,
  ) {
    const { dim, coordinates, cells } = state.mesh;
    const { linear, derivatives, normals } = sampleVariables(dim, state.fields);
    const names = [...linear, ...derivatives, ...normals];
    this.evaluate = compileOnArray(formula, names);
    this.values = new Float64Array(names.length);
    this.values[TIME_SLOT] = state.time;
    this.firstDerivativeSlot = linear.length;
    this.firstNormalSlot = linear.length + derivatives.length;
    this.usesDerivatives = formula.variables.some((name) => !linear.includes(name));
    this.gradientsOf = cellGradients(dim, rankOf(state.mesh));
    this.gradients = new Float64Array((dim + 1) * dim);
    this.size = cells.size;
    this.scalars = state.fields
      .flatMap(({ values, components }) =>
        Array.from({ length: components }, (_, k) => ({ data: values.subarray(k), stride: components })),
      )
      .map((scalar, index) => ({ ...scalar, slot: FIRST_FIELD_SLOT + index }));
    this.inputs = [
      ...Array.from({ length: dim }, (_, k) => ({ slot: k, data: coordinates.subarray(k), stride: dim })),
      ...this.scalars,
    ].filter(({ slot }) => formula.variables.includes(names[slot]));
    this.corners = new Float64Array(this.inputs.length * cells.size);
  }

  /** Moves to a cell, and returns its volume. */
  enterCell(cell: number): number {
    const { coordinates, cells } = this.state.mesh;
    this.first = cell * cells.size;
    let at = 0;
    for (const { data, stride } of this.inputs) {
      for (let i = 0; i < cells.size; i++) this.corners[at++] = data[cells.vertices[this.first + i] * stride];
    }
    const volume = this.gradientsOf(coordinates, cells.vertices, this.first, this.gradients);
    if (this.usesDerivatives) this.differentiate();
    return volume;
  }

  /** Moves to the cell of a side, with the normal that leaves it there, and returns the side's measure. */
  enterSide(side: number): number {
    const { values, gradients, firstNormalSlot, firstDerivativeSlot } = this;
    const { dim, cells } = this.state.mesh;
    const volume = this.enterCell(Math.floor(side / cells.size));
    const inward = (side % cells.size) * dim;
    let squared = 0;
    for (let k = 0; k < dim; k++) squared += gradients[inward + k] * gradients[inward + k];
    const inverseHeight = Math.sqrt(squared);
    for (let k = 0; k < dim; k++) values[firstNormalSlot + k] = -gradients[inward + k] / inverseHeight;
    for (let field = 0; field < this.scalars.length; field++) {
      let slope = 0;
      for (let k = 0; k < dim; k++)
        slope += values[firstDerivativeSlot + field * dim + k] * values[firstNormalSlot + k];
      values[firstNormalSlot + dim + field] = slope;
    }
    return rankOf(this.state.mesh) * volume * inverseHeight;
  }

  /** The value at the point of the current cell whose barycentric coordinates start at `weights[at]`. */
  valueAt(weights: Float64Array, at: number): number {
    const { inputs, corners, values, size } = this;
    for (let input = 0; input < inputs.length; input++) {
      let sum = 0;
      for (let i = 0; i < size; i++) sum += weights[at + i] * corners[input * size + i];
      values[inputs[input].slot] = sum;
    }
    return this.evaluate(values);
  }

  /** The value at a vertex, of a formula without derivatives or normals. */
  valueAtVertex(vertex: number): number {
    for (const { slot, data, stride } of this.inputs) this.values[slot] = data[vertex * stride];
    return this.evaluate(this.values);
  }

  private differentiate(): void {
    const { mesh } = this.state;
    const { dim } = mesh;
    const { vertices } = mesh.cells;
    for (let field = 0; field < this.scalars.length; field++) {
      const { data, stride } = this.scalars[field];
      // Differences from the first vertex give a constant field a gradient of exactly zero.
      const base = data[vertices[this.first] * stride];
      for (let k = 0; k < dim; k++) {
        let slope = 0;
        for (let i = 1; i < this.size; i++)
          slope += (data[vertices[this.first + i] * stride] - base) * this.gradients[i * dim + k];
        this.values[this.firstDerivativeSlot + field * dim + k] = slope;
      }
    }
  }
}
