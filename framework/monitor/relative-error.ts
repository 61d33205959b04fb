import { simplexRule } from '../fem/quadrature.js';
import { compilePoint } from '../formula/compile.js';
import type { Formula } from '../formula/formula.js';
import { factorial, simplexDeterminant } from '../geometry/determinant.js';
import { accurateSum, volumeOf } from '../mesh/measure.js';
import type { Mesh } from '../mesh/mesh.js';
import { defineKernel } from '../parallel/kernel.js';
import { runRanges } from '../parallel/ranges.js';
import { sharedFloats } from '../parallel/shared.js';

/** The error of linear elements is nearly quadratic in a cell, so its square needs degree four; five costs the same. */
const DEGREE = 5;
const CELLS_PER_RANGE = 2048;
/** The squares of values beyond this, or below its inverse, are too near the ends of what a number can hold. */
const EXTREME = 1e100;

interface Input {
  readonly mesh: Mesh;
  readonly values: Float64Array;
  readonly exact: Formula;
  readonly time: number;
  /** What values are divided by before they are squared. */
  readonly unit: number;
}

interface Sums {
  readonly error: number;
  readonly norm: number;
  /** Of the magnitudes that were squared. */
  readonly size: number;
}

/** The L2 norm of `values − exact` over that of the exact formula for each component, or the root mean square of `values` if those are all zero. */
export function relativeError(
  mesh: Mesh,
  values: Float64Array,
  formulas: Formula | readonly Formula[],
  time: number,
): number {
  const sumsIn = (unit: number): number[] => {
    const ranges = [formulas].flat().flatMap((exact, k, { length }) => {
      const component = length === 1 ? values : sharedFloats(values.filter((_, i) => i % length === k));
      const input = { mesh, values: component, exact, time, unit };
      return runRanges(squaresKernel, input, mesh.cells.count, CELLS_PER_RANGE);
    });
    return (['error', 'norm', 'size'] as const).map((key) => accurateSum(ranges.map((range) => range[key])));
  };
  const plain = sumsIn(1);
  const size = plain[2];
  const unit = size > EXTREME || (size > 0 && size < 1 / EXTREME) ? size : 1;
  const [error, norm] = unit === 1 ? plain : sumsIn(unit);
  return norm === 0 ? unit * Math.sqrt(error / volumeOf(mesh)) : Math.sqrt(error / norm);
}

/** Runs at every step, so it is unrolled: a triangle or a segment is a tetrahedron whose other edges are zero. */
function integrateSquares({ mesh, values: u, exact, time, unit }: Input, begin: number, end: number): Sums {
  const { dim, coordinates: x } = mesh;
  const { size, vertices } = mesh.cells;
  const { count, points, weights } = simplexRule(dim, DEGREE);
  const exactAt = compilePoint(exact);
  const determinant = simplexDeterminant(dim);
  const [wide, solid] = [dim > 1, dim === 3];
  const perVolume = factorial(dim);
  let error = 0;
  let norm = 0;
  let magnitudes = 0;
  for (let at = begin * size; at < end * size; at += size) {
    const o = vertices[at];
    const a = vertices[at + 1];
    const b = wide ? vertices[at + 2] : o;
    const c = solid ? vertices[at + 3] : o;
    const ox = x[dim * o];
    const oy = wide ? x[dim * o + 1] : 0;
    const oz = solid ? x[3 * o + 2] : 0;
    const ou = u[o];
    const ax = x[dim * a] - ox;
    const ay = wide ? x[dim * a + 1] - oy : 0;
    const az = solid ? x[3 * a + 2] - oz : 0;
    const au = u[a] - ou;
    const bx = x[dim * b] - ox;
    const by = wide ? x[dim * b + 1] - oy : 0;
    const bz = solid ? x[3 * b + 2] - oz : 0;
    const bu = u[b] - ou;
    const cx = x[dim * c] - ox;
    const cy = wide ? x[dim * c + 1] - oy : 0;
    const cz = solid ? x[3 * c + 2] - oz : 0;
    const cu = u[c] - ou;
    const volume = determinant(x, vertices, at) / perVolume;
    for (let q = 0; q < count; q++) {
      const r = points[q * size + 1];
      const s = wide ? points[q * size + 2] : 0;
      const w = points[q * size + dim];
      const truth = exactAt(
        ox + r * ax + s * bx + w * cx,
        oy + r * ay + s * by + w * cy,
        oz + r * az + s * bz + w * cz,
        time,
      );
      const difference = (ou + r * au + s * bu + w * cu - truth) / unit;
      const whole = truth / unit;
      magnitudes += Math.abs(difference) + Math.abs(whole);
      error += volume * weights[q] * difference * difference;
      norm += volume * weights[q] * whole * whole;
    }
  }
  return { error, norm, size: magnitudes };
}

const squaresKernel = defineKernel(import.meta.url, integrateSquares);
