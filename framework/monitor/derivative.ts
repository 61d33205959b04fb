import type { Functional, State } from '../driver/contracts.js';
import { simplexRule } from '../fem/quadrature.js';
import type { Formula } from '../formula/formula.js';
import { Locator } from '../mesh/locate.js';
import { rankOf } from '../mesh/mesh.js';
import { verticesOf } from '../mesh/simplices.js';
import { magnitudeOf, widthOf } from './course.js';
import { locateProbe, probePoint } from './probe.js';
import { HIGHEST_DEGREE, pointsOnEachSide } from './reduction.js';
import { Sampler } from './sampler.js';
import { membersOf, type Part, verticesOfPart } from './support.js';

/**
 * The step of central differences for values of that `magnitude`, which vary by `width`. It is h = (ε magnitude width²)^⅓,
 * at which rounding costs as much as curvature, whatever their offset.
 */
export function differenceStep(magnitude: number, width: number): number {
  const variation = width || magnitude || 1;
  return variation * Math.cbrt(Number.EPSILON * Math.max(1, magnitude / variation));
}

/** The slope of `evaluate` by `values[at]`. Zero where it has none, as a root has at zero. */
export function slopeBy(values: Float64Array, at: number, step: number, evaluate: () => number): number {
  const value = values[at];
  const [high, low] = [value + step, value - step];
  values[at] = high;
  const above = evaluate();
  values[at] = low;
  const slope = (above - evaluate()) / (high - low);
  values[at] = value;
  return Number.isFinite(slope) ? slope : 0;
}

/** Differentiates what its sampler gives by a state's first field, one vertex at a time. */
class Differentiator {
  readonly sampler: Sampler;
  readonly slopes: Float64Array;
  private readonly values: Float64Array;
  private readonly step: number;

  constructor(state: State, formula: Formula) {
    const [first, ...others] = state.fields;
    this.values = first.values.slice();
    this.step = differenceStep(magnitudeOf(this.values), widthOf(this.values));
    this.sampler = new Sampler({ ...state, fields: [{ ...first, values: this.values }, ...others] }, formula);
    this.slopes = new Float64Array(state.mesh.vertexCount);
  }

  /** Adds the derivative of a term that depends on these vertices alone. */
  add(vertices: Iterable<number>, term: () => number): void {
    for (const vertex of vertices) this.slopes[vertex] += slopeBy(this.values, vertex, this.step, term);
  }
}

/** Of the integral of a formula, or with the `measure` of the part, of its mean. */
export function integralDerivative(formula: Formula, part: Part, measure?: (state: State) => number): Functional {
  const onSides = part.kind === 'patch';
  return (state) => {
    const { cells } = state.mesh;
    const rule = simplexRule(rankOf(state.mesh) - Number(onSides), HIGHEST_DEGREE);
    const points = onSides ? pointsOnEachSide(rule, cells.size) : rule.points;
    const differentiator = new Differentiator(state, formula);
    const { sampler } = differentiator;
    const whole = measure?.(state) ?? 1;
    for (const member of membersOf(state.mesh, part)) {
      const [cell, first] = onSides
        ? [Math.floor(member / cells.size), (member % cells.size) * rule.count]
        : [member, 0];
      differentiator.add(verticesOf(cells, cell), () => {
        const extent = onSides ? sampler.enterSide(member) : sampler.enterCell(member);
        let mean = 0;
        for (let q = 0; q < rule.count; q++)
          mean += rule.weights[q] * sampler.valueAt(points, (first + q) * cells.size);
        return (extent * mean) / whole;
      });
    }
    return differentiator.slopes;
  };
}

/** Zero while the point is outside the domain. */
export function probeDerivative(formula: Formula, position: readonly Formula[]): Functional {
  return (state) => {
    const locator = new Locator(state.mesh);
    const cell = locateProbe(state.mesh, locator, probePoint(position, state.time));
    const differentiator = new Differentiator(state, formula);
    const { sampler } = differentiator;
    differentiator.add(locator.inside ? verticesOf(state.mesh.cells, cell) : [], () => {
      sampler.enterCell(cell);
      return sampler.valueAt(locator.weights, 0);
    });
    return differentiator.slopes;
  };
}

/** Of the extreme of a formula without derivatives: that of its value where the extreme is taken. */
export function extremeDerivative(kind: 'min' | 'max', formula: Formula, part: Part): Functional {
  const sign = kind === 'max' ? 1 : -1;
  return (state) => {
    const differentiator = new Differentiator(state, formula);
    const valueAt = (vertex: number): number => differentiator.sampler.valueAtVertex(vertex);
    const extreme = verticesOfPart(state.mesh, part).reduce((a, b) => (sign * valueAt(b) > sign * valueAt(a) ? b : a));
    differentiator.add([extreme], () => valueAt(extreme));
    return differentiator.slopes;
  };
}
