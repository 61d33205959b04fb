import { describePoint, InputError } from '../../framework/errors.js';
import { cellGradients } from '../../framework/fem/gradients.js';
import type { Samples } from '../../framework/fem/sampler.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { compileOnArray } from '../../framework/formula/compile.js';
import type { Formula } from '../../framework/formula/formula.js';
import { SPACE_TIME } from '../../framework/formula/parse.js';
import { centroidOf } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Instant } from './boundary.js';

export const SHEAR_RATE = 'shearRate';
export const VISCOSITY_VARIABLES = [...SPACE_TIME, SHEAR_RATE];
/** Laws such as Powell and Eyring's are 0/0 at rest, so they are never asked for less. */
const LEAST_SHEAR_RATE = 1e-30;

/** In each cell, a viscosity that depends on the shear rate: the root of 2 D : D, for the rate of strain D. */
export function shearViscosity(
  law: Formula,
  { mesh, time }: Instant,
  solution: Float64Array,
  isAxisymmetric = false,
): Samples {
  const { dim, coordinates, cells } = mesh;
  const { size, count, vertices } = cells;
  const corners = unknownsOf(mesh).glued.cells.vertices;
  const [evaluate, gradientsOf] = [compileOnArray(law, VISCOSITY_VARIABLES), cellGradients(dim)];
  const [gradients, inputs] = [new Float64Array(size * dim), Float64Array.of(0, 0, 0, time, 0)];
  const values = sharedFloats(count);
  for (let cell = 0, at = 0; cell < count; cell++, at += size) {
    gradientsOf(coordinates, vertices, at, gradients);
    inputs.set(centroidOf(mesh, cells, cell));
    let squared = 0;
    for (let k = 0; k < dim; k++) {
      for (let l = 0; l < dim; l++) {
        let strain = 0;
        for (let i = 0; i < size; i++)
          strain +=
            solution[corners[at + i] * size + k] * gradients[i * dim + l] +
            solution[corners[at + i] * size + l] * gradients[i * dim + k];
        squared += (strain * strain) / 2;
      }
    }
    let hoop = 0;
    for (let i = 0; isAxisymmetric && i < size; i++) hoop += solution[corners[at + i] * size + 1] / (size * inputs[1]);
    inputs[4] = Math.max(LEAST_SHEAR_RATE, Math.sqrt(squared + 2 * hoop * hoop));
    values[cell] = evaluate(inputs);
    if (values[cell] >= 0 && Number.isFinite(values[cell])) continue;
    const where = `at ${describePoint(inputs.subarray(0, dim))}, where the shear rate is ${Number(inputs[4].toPrecision(3))}`;
    throw new InputError(
      `the viscosity "${law.text}" is ${values[cell]} ${where}; it must be finite and not negative`,
      law.place,
    );
  }
  return { values, stride: 1 };
}
