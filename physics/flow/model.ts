import type { Model, State } from '../../framework/driver/contracts.js';
import { ComputationError, describePoint, StepError } from '../../framework/errors.js';
import { requireSolvable } from '../../framework/fem/assembly.js';
import { initialValues } from '../../framework/fem/sampler.js';
import { FULL_ACCURACY } from '../../framework/fem/stage-system.js';
import type { Field } from '../../framework/mesh/field.js';
import { perFirstShape } from '../../framework/mesh/first-shape.js';
import { type Mesh, movedMesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { rememberLast } from '../../framework/remember.js';
import { Contacts } from './contact.js';
import { requireCarriedDensity } from './density.js';
import { FlowEquations } from './equations.js';
import { fieldsOf, solutionOf } from './fields.js';
import { forceOn } from './force.js';
import { FreeSurface } from './free-surface.js';
import { type FlowOptions, isMoving } from './options.js';
import { startOf } from './start.js';
import { solveSteady } from './steady.js';
import { type Balance, Step } from './step.js';
import { vorticityOf } from './vorticity.js';

/** Flows are seldom resolved to better than a percent. */
const TOLERANCE = 5e-3;
/** As shares of a facet's size: surfaces this near end the run, and no step may bring them nearer than the second. */
const TOUCHING = 0.2;
const CROSSING = 0.02;
/** Of the run: the first state is judged as if a step this long were to follow. */
const FIRST_STEP = 0.01;

/** Incompressible flow from a first mesh on, whose free surfaces move the mesh. */
export function createFlow(first: Mesh, options: FlowOptions): Model {
  const { dim } = first;
  const equationsOn = perFirstShape((mesh) => new FlowEquations(mesh, options));
  const opened = (mesh: Mesh): Mesh => equationsOn(mesh).nodes.seam.opened(mesh);
  const surfaceAt = rememberLast(
    (mesh: Mesh, time: number) => new FreeSurface({ mesh: opened(mesh), time }, equationsOn(mesh).boundary, options),
  );
  const contactsOn = rememberLast((mesh: Mesh) => new Contacts(mesh, equationsOn(mesh).boundary));
  /** A state as the equations see it. */
  const instantOf = (state: State): { mesh: Mesh; time: number; solution: Float64Array } => ({
    mesh: opened(state.mesh),
    time: state.time,
    solution: solutionOf(state, equationsOn(state.mesh)),
  });
  const patches = (options.boundaries ?? []).filter(isMoving).flatMap((condition) => condition.patches);
  const isFree = patches.length > 0;
  const thinnest = isFree ? contactsOn(first).breakingThickness() : 0;
  // Forces need the acceleration, which is no part of a state.
  const balances = new WeakMap<readonly Field[], Balance>();
  return {
    fields: [
      { name: 'velocity', components: dim, transfer: 'smooth' },
      { name: 'pressure', components: 1, transfer: 'smooth' },
    ],
    tolerance: TOLERANCE,
    freeBoundary: isFree
      ? {
          patches,
          ripples: !!options.surfaceTension,
          velocityOf: (state) => surfaceAt(state.mesh, state.time).velocities(instantOf(state).solution),
        }
      : undefined,

    initial(mesh) {
      requireSolvable(mesh, 'the flow model');
      const components = Array.from({ length: dim }, (_, k) =>
        initialValues('velocity', options.initial?.velocity?.[k], opened(mesh)),
      );
      const values = sharedFloats(mesh.coordinates.map((_, i) => components[i % dim][Math.floor(i / dim)]));
      const equations = equationsOn(mesh);
      const velocity = { name: 'velocity', components: dim, values };
      const level = sharedFloats(mesh.vertexCount).fill(equations.boundary.datumAt(0));
      const guess = [velocity, { name: 'pressure', components: 1, values: level }];
      if (options.duration === undefined) return guess;
      const { solution } = instantOf({ time: 0, mesh, fields: guess });
      const surface = isFree ? surfaceAt(mesh, 0) : undefined;
      const start = startOf(equations, opened(mesh), solution, options.duration, surface);
      requireCarriedDensity(equations, { ...start, mesh: opened(mesh), time: 0, step: -FIRST_STEP * options.duration });
      const fields = fieldsOf(start.solution, equations, 0);
      balances.set(fields, start);
      return fields;
    },

    advance(state, predicted, time, accuracy = FULL_ACCURACY, ontoWalls) {
      const equations = equationsOn(state.mesh);
      const surface = isFree ? surfaceAt(state.mesh, state.time) : undefined;
      const to = { mesh: opened(predicted), time, ontoWalls };
      const outcome = new Step(equations, instantOf(state), to, surface).take(accuracy);
      const mesh = surface ? movedMesh(predicted, outcome.mesh.coordinates) : predicted;
      const crossing = surface && contactsOn(mesh).touching(CROSSING);
      if (crossing)
        throw new StepError(`the free surface runs into itself at ${describePoint(crossing)}`, { point: crossing });
      const breach = surface?.wetting.breach(mesh.coordinates);
      if (breach) {
        const { point, isAxis } = breach;
        const event = isAxis ? 'closes on the axis' : 'runs through a wall';
        throw new StepError(`the free surface ${event} at ${describePoint(point)}`, { point });
      }
      requireCarriedDensity(equations, { ...outcome, time, step: time - state.time });
      const fields = fieldsOf(outcome.solution, equations, time);
      balances.set(fields, outcome);
      return { fields, mesh, ...outcome.errors };
    },

    solveSteady(state) {
      const [equations, instant] = [equationsOn(state.mesh), instantOf(state)];
      const { mesh, solution } = instant;
      solveSteady(equations, mesh, solution);
      requireCarriedDensity(equations, { ...instant, step: Number.POSITIVE_INFINITY });
      return fieldsOf(solution, equations, 0);
    },

    endAt({ mesh, time }) {
      if (!isFree) return undefined;
      const touching = contactsOn(mesh).touching(TOUCHING);
      if (touching) return changeOfTopology('free surfaces are about to touch', touching);
      const landing = surfaceAt(mesh, time).wetting.landing((size) => Math.max(TOUCHING * size, thinnest));
      const event = landing?.isAxis ? 'close on the axis' : 'touch a wall';
      if (landing) return changeOfTopology(`the free surface is about to ${event}`, landing.point);
      const breaking = contactsOn(mesh).thinnerThan(thinnest);
      return breaking && changeOfTopology('the fluid is about to break', breaking);
    },

    forceOn(state, patch) {
      const [equations, instant] = [equationsOn(state.mesh), instantOf(state)];
      const { mesh, solution } = instant;
      const steady = (): Balance => ({
        iterate: { solution, base: solution, rate: 0, vorticity: vorticityOf(equations, mesh, solution) },
      });
      return forceOn(equations, instant, balances.get(state.fields) ?? steady(), patch);
    },
  };
}

function changeOfTopology(event: string, point: ArrayLike<number>): ComputationError {
  const advice = 'The topology cannot change, so end the run before that, with time.end or time.stopWhen.';
  return new ComputationError(`${event} at ${describePoint(point)}. ${advice}`, { point });
}
