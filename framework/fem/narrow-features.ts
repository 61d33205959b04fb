import { compilePoint } from '../formula/compile.js';
import type { Formula } from '../formula/formula.js';
import { constantFormula, SPACE_TIME } from '../formula/parse.js';
import { type SeparatedTerm, separate } from '../formula/separate.js';
import { dot } from '../linalg/vector.js';
import { accurateSum } from '../mesh/measure.js';
import { simplexRule } from './quadrature.js';
import type { Sites } from './sampler.js';
import { type Setting, SiteTree } from './site-tree.js';
import { Subdivision } from './subdivision.js';

/** By site, what must be added to the samples of a shape. */
type Corrections = Map<number, number[]>;

interface Term extends SeparatedTerm {
  readonly subdivision: Subdivision;
  /** Those for the present sites, of a shape that does not depend on time. */
  corrections?: Corrections;
}

const subdivided = ({ amplitude, shape }: SeparatedTerm): Term => ({
  amplitude,
  shape,
  subdivision: new Subdivision(shape),
});

/**
 * Corrects the samples of a density where it has features that they miss or overrate, so that the rule gives its true
 * moments: the correction is the linear function that has those which they lack. A formula that is a sum of shapes
 * times signals has each shape integrated once.
 */
export class NarrowFeatures {
  private terms?: readonly Term[];
  private tree?: SiteTree;
  private coordinates?: Float64Array;

  constructor(
    private readonly formula: Formula,
    private readonly sites: Sites,
    private readonly degree: number,
    private readonly members?: Int32Array,
  ) {}

  correct(values: Float64Array, setting: Setting): void {
    const { formula } = this;
    const whole = [{ amplitude: constantFormula(1), shape: formula }];
    this.terms ??= ((setting.timescale ? undefined : separate(formula)) ?? whole)
      .filter(({ shape }) => shape.variables.every((name) => SPACE_TIME.includes(name)))
      .map(subdivided);
    if (!this.tree || this.coordinates !== setting.mesh.coordinates) {
      [this.tree, this.coordinates] = [new SiteTree(setting, this.sites, this.members), setting.mesh.coordinates];
      for (const term of this.terms) term.corrections = undefined;
    }
    this.tree.time = setting.time;
    for (const term of this.terms) {
      const amplitude = compilePoint(term.amplitude)(0, 0, 0, setting.time);
      if (amplitude === 0) continue;
      const corrections = term.corrections ?? this.correctionsOf(term, this.tree);
      if (!term.shape.variables.includes('t')) term.corrections = corrections;
      for (const [site, amounts] of corrections)
        for (let q = 0; q < amounts.length; q++) values[site * amounts.length + q] += amplitude * amounts[q];
    }
  }

  private correctionsOf({ shape, subdivision }: Term, tree: SiteTree): Corrections {
    const { size } = tree;
    const { count, points, weights } = simplexRule(size - 1, this.degree);
    const [valueAt, corners] = [compilePoint(shape), new Float64Array(4 * size)];
    const corrections = subdivision.moments(tree);
    for (const [site, lacking] of corrections) {
      tree.cornersOf(site, corners);
      const radii = Array.from({ length: count }, (_, q) => {
        const point = [0, 0, 0, 0];
        for (let i = 0; i < size; i++)
          for (let k = 0; k < 4; k++) point[k] += points[q * size + i] * corners[4 * i + k];
        const radius = tree.isAxisymmetric ? point[1] : 1;
        const sample = valueAt(point[0], point[1], point[2], tree.isInTime ? point[3] : tree.time);
        for (let i = 0; i < size; i++) lacking[i] -= weights[q] * radius * sample * points[q * size + i];
        return radius;
      });
      // The mass matrix is (I + 11ᵀ) / (n (n + 1)), so its inverse is n (n + 1) I - n 11ᵀ.
      const total = lacking.reduce((sum, moment) => sum + moment);
      const atCorners = lacking.map((moment) => size * ((size + 1) * moment - total));
      const amounts = radii.map(
        (radius, q) => atCorners.reduce((sum, value, i) => sum + value * points[q * size + i], 0) / radius,
      );
      corrections.set(site, amounts);
    }
    return corrections;
  }
}

/** Of ∫|f - mean|. Values at the vertices whose integral is off by this much do not show the formula. */
const MISREPRESENTED = 0.1;

/**
 * Mends the `values` of a formula at the vertices if it has a feature that falls between them, or that one of them
 * would give the width of its cells. There they become means against their hat functions, which keep the integral and
 * make no new extreme. Adaptation then has something to start from.
 */
export function averageNarrowFeatures(formula: Formula, values: Float64Array, setting: Setting): void {
  const { cells, vertexCount } = setting.mesh;
  const { size, vertices } = cells;
  const tree = new SiteTree(setting, cells);
  const moments = new Subdivision(formula).moments(tree);
  if (moments.size === 0) return;
  const [masses, lacking] = [new Float64Array(vertexCount), new Float64Array(vertexCount)];
  for (let cell = 0; cell < cells.count; cell++) {
    for (let i = 0, measure = tree.measureOf(cell); i < size; i++) {
      const [vertex, hat] = [vertices[cell * size + i], tree.meanOfHat(cell, i)];
      masses[vertex] += measure * hat;
      if (moments.has(cell)) lacking[vertex] += measure * ((moments.get(cell) as number[])[i] - hat * values[vertex]);
    }
  }
  const means = values.map((value, vertex) => value + lacking[vertex] / masses[vertex]);
  const mean = dot(masses, means) / accurateSum(masses);
  const variation = dot(
    masses,
    means.map((value) => Math.abs(value - mean)),
  );
  const isOff = Math.abs(accurateSum(lacking)) > MISREPRESENTED * variation;
  // A dipole has no integral to miss.
  if (isOff || accurateSum(lacking.map(Math.abs)) > (1 - MISREPRESENTED) * variation) values.set(means);
}
