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
import type { FlowOptions } from './options.js';
import { solveSteady } from './steady.js';
import { type Outcome, Step } from './step.js';
import { vorticityOf } from './vorticity.js';

/** Flows are seldom resolved to better than a percent. */
const TOLERANCE = 5e-3;
/** As shares of a facet's size: surfaces this near end the run, and no step may bring them nearer than the second. */
const TOUCHING = 0.2;
const CROSSING = 0.02;

/** Velocity and pressure side by side, for each unknown. */
function solutionOf({ mesh, fields }: State): Float64Array {
  const { dim } = mesh;
  const { count, firstVertices } = unknownsOf(mesh);
  const [velocity, pressure] = ['velocity', 'pressure'].map((name) => fieldNamed(fields, name).values);
  const solution = sharedFloats(count * (dim + 1));
  for (const [unknown, vertex] of firstVertices.entries()) {
    for (let k = 0; k < dim; k++) solution[unknown * (dim + 1) + k] = velocity[vertex * dim + k];
    solution[unknown * (dim + 1) + dim] = pressure[vertex];
  }
  return solution;
}

function fieldsOf(mesh: Mesh, solution: Float64Array): Field[] {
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
  const patches = (options.boundaries ?? []).flatMap(({ kind, patches }) => (kind === 'free-surface' ? patches : []));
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
      ? { patches, velocityOf: (state) => surfaceOn(state.mesh).velocities(solutionOf(state)) }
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
      const from = { ...state, solution: solutionOf(state) };
      const surface = isFree ? surfaceOn(state.mesh) : undefined;
      const outcome = new Step(equationsOn(state.mesh), from, { mesh: predicted, time }, surface).take(accuracy);
      const { mesh, error, size } = outcome;
      const crossing = isFree && findContact(mesh, equationsOn(mesh).boundary, (length) => CROSSING * length);
      if (crossing) throw new StepError(`the free surface runs into itself at ${describePoint(crossing)}`);
      const fields = fieldsOf(mesh, outcome.solution);
      outcomes.set(fields, outcome);
      return { fields, mesh, size, error: size === 0 ? 0 : error / size };
    },

    solveSteady(state) {
      const solution = solutionOf(state);
      solveSteady(equationsOn(state.mesh), state.mesh, solution);
      return fieldsOf(state.mesh, solution);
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
      const solution = solutionOf(state);
      const steady = (): Iterate => ({
        solution,
        base: solution,
        rate: 0,
        vorticity: vorticityOf(state.mesh, solution, options.isAxisymmetric),
      });
      const { iterate = steady(), drift } = outcomes.get(state.fields) ?? {};
      return forceOn(equationsOn(state.mesh), state, iterate, patch, drift);
    },
  };
}
