import type { Model, State } from '../../framework/driver/contracts.js';
import { describePoint, InputError, StepError } from '../../framework/errors.js';
import { requireSolvable } from '../../framework/fem/assembly.js';
import { initialValues } from '../../framework/fem/sampler.js';
import { FULL_ACCURACY } from '../../framework/fem/stage-system.js';
import { unknownsOf } from '../../framework/fem/unknowns.js';
import { type Field, fieldNamed } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { perConnectivity } from '../../framework/mesh/topology.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { rememberLast } from '../../framework/remember.js';
import { breakingThickness, findContact } from './contact.js';
import { FlowEquations, type Iterate } from './equations.js';
import { forceOn } from './force.js';
import { FreeSurface } from './free-surface.js';
import type { Nodes } from './nodes.js';
import { type FlowOptions, isMoving } from './options.js';
import { solveSteady } from './steady.js';
import { type Outcome, Step } from './step.js';
import { vorticityOf } from './vorticity.js';

/** Flows are seldom resolved to better than a percent. */
const TOLERANCE = 5e-3;
/** As shares of a facet's size: surfaces this near end the run, and no step may bring them nearer than the second. */
const TOUCHING = 0.2;
const CROSSING = 0.02;

/** Velocity and pressure side by side, for each node. */
function solutionOf({ mesh, fields }: State, { pattern, owners }: Nodes): Float64Array {
  const { dim } = mesh;
  const { count, firstVertices } = unknownsOf(mesh);
  const [velocity, pressure] = ['velocity', 'pressure'].map((name) => fieldNamed(fields, name).values);
  const solution = sharedFloats(pattern.rows * (dim + 1));
  for (const [unknown, vertex] of firstVertices.entries()) {
    for (let k = 0; k < dim; k++) solution[unknown * (dim + 1) + k] = velocity[vertex * dim + k];
    solution[unknown * (dim + 1) + dim] = pressure[vertex];
  }
  for (const [n, owner] of owners.entries()) solution[(count + n) * (dim + 1) + dim] = pressure[firstVertices[owner]];
  return solution;
}

/** A field has one value at a vertex, so on an interface the pressure is the mean of its sides. */
function fieldsOf(mesh: Mesh, sided: Float64Array, { pattern, owners }: Nodes): Field[] {
  const solution = sided.slice();
  const pressureAt = (node: number): number => (node + 1) * (mesh.dim + 1) - 1;
  for (const [n, owner] of owners.entries())
    solution[pressureAt(owner)] =
      (solution[pressureAt(owner)] + sided[pressureAt(pattern.rows - owners.length + n)]) / 2;
  const { dim, vertexCount } = mesh;
  const [velocity, pressure] = [sharedFloats(vertexCount * dim), sharedFloats(vertexCount)];
  for (const [vertex, unknown] of unknownsOf(mesh).ofVertex.entries()) {
    for (let k = 0; k < dim; k++) velocity[vertex * dim + k] = solution[unknown * (dim + 1) + k];
    pressure[vertex] = solution[unknown * (dim + 1) + dim];
  }
  return [
    { name: 'velocity', components: dim, values: velocity },
    { name: 'pressure', components: 1, values: pressure },
  ];
}

function requireTranslations({ dim, periods }: Mesh): void {
  if (
    periods.every(({ rotation }) => rotation.every((entry, i) => Math.abs(entry - Number(i % (dim + 1) === 0)) < 1e-9))
  )
    return;
  throw new InputError('the flow model joins periodic sides only by a translation, and those of this mesh are turned');
}

/** Incompressible flow from a first mesh on, whose free surfaces move the mesh. */
export function createFlow(first: Mesh, options: FlowOptions): Model {
  const { dim } = first;
  const equationsOn = perConnectivity((mesh) => new FlowEquations(mesh, options));
  const surfaceOn = rememberLast((mesh: Mesh) => new FreeSurface(mesh, equationsOn(mesh).boundary, options));
  const patches = (options.boundaries ?? []).filter(isMoving).flatMap((condition) => condition.patches);
  const isFree = patches.length > 0;
  const thinnest = isFree ? breakingThickness(first, equationsOn(first).boundary) : 0;
  // Forces need the acceleration, which is no part of a state.
  const outcomes = new WeakMap<readonly Field[], Outcome>();
  return {
    fields: [
      { name: 'velocity', components: dim, transfer: 'smooth' },
      { name: 'pressure', components: 1, transfer: 'smooth' },
    ],
    tolerance: TOLERANCE,
    freeBoundary: isFree
      ? {
          patches,
          velocityOf: (state) => surfaceOn(state.mesh).velocities(solutionOf(state, equationsOn(state.mesh).nodes)),
        }
      : undefined,

    initial(mesh) {
      requireSolvable(mesh, 'the flow model');
      requireTranslations(mesh);
      const components = Array.from({ length: dim }, (_, k) =>
        initialValues('velocity', options.initial?.velocity?.[k], mesh),
      );
      const values = sharedFloats(mesh.coordinates.map((_, i) => components[i % dim][Math.floor(i / dim)]));
      return [
        { name: 'velocity', components: dim, values },
        { name: 'pressure', components: 1, values: sharedFloats(mesh.vertexCount) },
      ];
    },

    advance(state, predicted, time, accuracy = FULL_ACCURACY) {
      const from = { ...state, solution: solutionOf(state, equationsOn(state.mesh).nodes) };
      const surface = isFree ? surfaceOn(state.mesh) : undefined;
      const outcome = new Step(equationsOn(state.mesh), from, { mesh: predicted, time }, surface).take(accuracy);
      const { mesh, error, size } = outcome;
      const crossing = isFree && findContact(mesh, equationsOn(mesh).boundary, (length) => CROSSING * length);
      if (crossing) throw new StepError(`the free surface runs into itself at ${describePoint(crossing)}`);
      const fields = fieldsOf(mesh, outcome.solution, equationsOn(mesh).nodes);
      outcomes.set(fields, outcome);
      return { fields, mesh, size, error: size === 0 ? 0 : error / size };
    },

    solveSteady(state) {
      const solution = solutionOf(state, equationsOn(state.mesh).nodes);
      solveSteady(equationsOn(state.mesh), state.mesh, solution);
      return fieldsOf(state.mesh, solution, equationsOn(state.mesh).nodes);
    },

    endAt({ mesh }) {
      if (!isFree) return undefined;
      const { boundary } = equationsOn(mesh);
      const touching = findContact(mesh, boundary, (size) => TOUCHING * size);
      if (touching) return `free surfaces are about to touch at ${describePoint(touching)}`;
      const breaking = findContact(mesh, boundary, () => -thinnest);
      return breaking && `the fluid is about to break at ${describePoint(breaking)}`;
    },

    forceOn(state, patch) {
      const solution = solutionOf(state, equationsOn(state.mesh).nodes);
      const steady = (): Iterate => ({
        solution,
        base: solution,
        rate: 0,
        vorticity: vorticityOf(equationsOn(state.mesh), state.mesh, solution),
      });
      const { iterate = steady(), drift } = outcomes.get(state.fields) ?? {};
      return forceOn(equationsOn(state.mesh), state, iterate, patch, drift);
    },
  };
}
