import { InputError } from '../errors.js';
import { sharedFloats } from '../parallel/shared.js';
import { componentsOf, kindOf, tensorSlot } from './field-layout.js';
import { type FileLayout, readSolution, vertexNumberInFile } from './solution-files.js';

/**
 * The metric in a `.sol` or `.solb` file, as a packed symmetric tensor for each vertex. It is the file's one tensor
 * field or, if it has none, its one scalar field, which gives sizes.
 */
export function readMetric(file: string, layout: FileLayout): Float64Array {
  const { dim } = layout;
  const fields = readSolution(file, layout);
  const tensors = fields.filter((field) => kindOf(field, dim) === 'symmetric');
  const candidates = tensors.length > 0 ? tensors : fields.filter((field) => kindOf(field, dim) === 'scalar');
  if (candidates.length !== 1) {
    const kinds = fields.map((field) => kindOf(field, dim)).join(', ');
    throw new InputError(
      `a metric is one field of sizes (type 1) or of symmetric tensors (type 3), but the file holds: ${kinds}`,
      { file },
    );
  }
  const [{ components, values }] = candidates;
  const metric = components === 1 ? isotropic(values, dim) : values;
  const isSound = positiveDefiniteTest(dim);
  for (let vertex = 0; vertex < values.length / components; vertex++) {
    if (isSound(metric, vertex) && values[vertex * components] > 0) continue;
    const given = values.subarray(vertex * components, (vertex + 1) * components);
    throw new InputError(describeFault(vertexNumberInFile(layout, vertex), given), { file });
  }
  return metric;
}

function describeFault(vertex: number, given: Float64Array): string {
  if (given.length === 1) return `the size at vertex ${vertex} is ${given[0]}; sizes must be positive and finite`;
  const opening = `the metric at vertex ${vertex}, (${given.join(' ')}),`;
  if (!given.every(Number.isFinite)) return `${opening} is not finite; check the program that wrote it`;
  return `${opening} is not positive definite; check that its entries are in the order xx xy yy xz yz zz`;
}

function isotropic(sizes: Float64Array, dim: number): Float64Array {
  const width = componentsOf('symmetric', dim);
  const metric = sharedFloats(sizes.length * width);
  for (let axis = 0; axis < dim; axis++) {
    const slot = tensorSlot('symmetric', dim, axis, axis);
    for (let vertex = 0; vertex < sizes.length; vertex++) metric[vertex * width + slot] = 1 / sizes[vertex] ** 2;
  }
  return metric;
}

/** A symmetric matrix is positive definite exactly when Cholesky's factorisation goes through. */
function positiveDefiniteTest(dim: number): (metric: Float64Array, vertex: number) => boolean {
  const width = componentsOf('symmetric', dim);
  const factor = new Float64Array(dim * dim);
  return (metric, vertex) => {
    let slot = vertex * width;
    for (let row = 0; row < dim; row++) {
      for (let column = 0; column <= row; column++) {
        let rest = metric[slot++];
        for (let k = 0; k < column; k++) rest -= factor[row * dim + k] * factor[column * dim + k];
        if (column === row && !(rest > 0 && rest < Infinity)) return false;
        factor[row * dim + column] = column === row ? Math.sqrt(rest) : rest / factor[column * dim + column];
      }
    }
    return true;
  };
}
