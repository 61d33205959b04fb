import { logarithmicMean } from '../../framework/geometry/distortion.js';
import { form2, form3, form4 } from '../../framework/geometry/tensor.js';

/** The squared length of an edge between two vertices of a `VertexTable`, whose `x` and `metric` these are. */
export type SquaredEdge = (x: Float64Array, metric: Float64Array, a: number, b: number) => number;

/** The squared logarithmic mean of two lengths, from their squares. */
function squaredMean(atA: number, atB: number): number {
  const geometric = Math.sqrt(atA * atB);
  // While the ends differ by less than 3:1, this series is good to 0.3% and needs no logarithm.
  if (3 * (atA + atB) < 10 * geometric) return (10 * geometric + atA + atB) * (1 / 12);
  return logarithmicMean(Math.sqrt(atA), Math.sqrt(atB)) ** 2;
}

const squaredEdge2: SquaredEdge = (x, metric, a, b) => {
  const e0 = x[2 * b] - x[2 * a];
  const e1 = x[2 * b + 1] - x[2 * a + 1];
  return squaredMean(form2(metric, 4 * a, e0, e1), form2(metric, 4 * b, e0, e1));
};

const squaredEdge3: SquaredEdge = (x, metric, a, b) => {
  const e0 = x[3 * b] - x[3 * a];
  const e1 = x[3 * b + 1] - x[3 * a + 1];
  const e2 = x[3 * b + 2] - x[3 * a + 2];
  return squaredMean(form3(metric, 7 * a, e0, e1, e2), form3(metric, 7 * b, e0, e1, e2));
};

const squaredEdge4: SquaredEdge = (x, metric, a, b) => {
  const e0 = x[4 * b] - x[4 * a];
  const e1 = x[4 * b + 1] - x[4 * a + 1];
  const e2 = x[4 * b + 2] - x[4 * a + 2];
  const e3 = x[4 * b + 3] - x[4 * a + 3];
  return squaredMean(form4(metric, 11 * a, e0, e1, e2, e3), form4(metric, 11 * b, e0, e1, e2, e3));
};

export function squaredEdgeLength(dim: number): SquaredEdge {
  return [squaredEdge2, squaredEdge3, squaredEdge4][dim - 2];
}
