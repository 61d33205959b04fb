import { conjugateGradients, type LinearMap } from '../../framework/linalg/krylov.js';
import { diagonalSlots, matrixOn, type SparseMatrix } from '../../framework/linalg/sparse.js';
import { LinearSystem } from '../../framework/linalg/system.js';
import { verticesAround } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Restraints } from '../move/restraints.js';
import { Gauge, type Problem } from './energy/objective.js';

/** A vertex that can follow less than this share of a unit step along an axis is held along it. */
const HELD_SHARE = 1e-6;
/** One that can follow it in part is tied down by this share of its diagonal, so that no matrix is singular. */
const TETHER = 0.02;
const SLACK_TETHER = 1e-8;

/** The Laplacian with the weights that the elements give their edges: for ODT, the matrix of Chen and Holst. */
function stiffnessMatrix({ layout, objective }: Problem): SparseMatrix {
  const { size, count, vertices } = layout.cells;
  const { offsets, items } = verticesAround(layout);
  const matrix = matrixOn({ rows: layout.vertexCount, offsets, columns: items });
  const diagonal = diagonalSlots(matrix);
  const gauge = new Gauge(layout, objective);
  const { figure } = gauge;
  for (let element = 0; element < count; element++) {
    gauge.measure(element);
    const stiffness = (2 * gauge.weight * gauge.energy.stiffness(figure)) / (figure.scale * figure.scale);
    for (let i = 0; i < size; i++) {
      const row = vertices[element * size + i];
      for (let j = 0; j < size; j++) {
        if (j === i) continue;
        const weight = stiffness * figure.edgeWeight(i, j);
        let slot = offsets[row];
        while (items[slot] !== vertices[element * size + j]) slot++;
        matrix.values[slot] -= weight;
        matrix.values[diagonal[row]] += weight;
      }
    }
  }
  return matrix;
}

/** Roughly the inverse Hessian of a problem on the free directions: a multigrid cycle for each axis. */
export function inverseStiffness(problem: Problem, restraints: Restraints): LinearMap {
  const { dim, vertexCount } = problem.layout;
  const matrix = stiffnessMatrix(problem);
  const diagonal = diagonalSlots(matrix);
  const probe = new Float64Array(dim);
  const built: { shares: Float64Array; system: LinearSystem }[] = [];
  const systems = Array.from({ length: dim }, (_, axis) => {
    const shares = new Float64Array(vertexCount).map((_, vertex) => {
      probe.fill(0)[axis] = 1;
      restraints.release(vertex, probe, 0);
      return probe[axis];
    });
    const known = built.find((other) => other.shares.every((share, vertex) => share === shares[vertex]));
    if (known) return known.system;
    const held = Int32Array.from(shares.keys()).filter((vertex) => shares[vertex] < HELD_SHARE);
    const system = new LinearSystem(matrix, held, conjugateGradients);
    system.matrix.values.set(matrix.values);
    for (const [row, slot] of diagonal.entries()) system.matrix.values[slot] *= 1 + SLACK_TETHER + TETHER * (1 - shares[row]);
    system.prepare();
    built.push({ shares, system });
    return system;
  });

  const [component, image] = [sharedFloats(vertexCount), sharedFloats(vertexCount)];
  return (forces, out) => {
    for (let k = 0; k < dim; k++) {
      for (let vertex = 0; vertex < vertexCount; vertex++) component[vertex] = forces[vertex * dim + k];
      systems[k].precondition(component, image);
      for (let vertex = 0; vertex < vertexCount; vertex++) out[vertex * dim + k] = image[vertex];
    }
    restraints.releaseAll(out);
  };
}
