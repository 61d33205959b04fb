import type { FieldSpace, Model, State } from '../../framework/driver/contracts.js';
import { ComputationError, StepError } from '../../framework/errors.js';
import { atRest, MeshPath } from '../../framework/fem/snapshot.js';
import { FULL_ACCURACY } from '../../framework/fem/stage-system.js';
import { addScaled } from '../../framework/linalg/vector.js';
import { extendedToNodes } from '../../framework/mesh/edges.js';
import type { Field } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { perFirstShape } from '../../framework/mesh/topology.js';
import { rememberLast } from '../../framework/remember.js';
import { Assembler, type Instant } from './assembler.js';
import { PseudoTransient } from './continuation.js';
import type { Discretisation } from './discretisation.js';
import { ImplicitEquations } from './implicit.js';
import { refuseWaveInlet } from './inflow.js';
import { initialField } from './initial.js';
import { Integrator, type Path } from './integrator.js';
import { OpenWaves } from './open-waves.js';
import type { EquationsOptions } from './problem.js';
import { SystemResidual } from './residual.js';

/** Of the run: the steps that find the first values of the fields that have no time derivative. */
const FIRST_STEP = 1e-8;
export const STEADY_ACCURACY = 1e-10;
/** A step with a greater error may smear a wave over the whole domain. */
const TELLING_ERROR = 0.02;

export function fieldSpacesOf({ unknowns }: Discretisation, bulgesOf?: FieldSpace['bulgesOf']): FieldSpace[] {
  return unknowns.map(({ name, components, degree, space, rank, rateOf, isDifferential }) => ({
    name,
    components: components.length,
    // A scalar that swings, or that the others determine, has no maximum principle.
    transfer:
      degree < 2 &&
      rank === 0 &&
      isDifferential &&
      !rateOf &&
      !unknowns.some((other) => other.rateOf?.name === name && other.isDifferential)
        ? 'conservative'
        : 'smooth',
    degree,
    patches: space.patches,
    bulgesOf,
  }));
}

/** Any system of equations, in a steady state or by steps. */
export function createEquations(discretisation: Discretisation, options: EquationsOptions): Model {
  const { unknowns: declared, spaces, system } = discretisation;
  const { isAxisymmetric } = system.frame;
  const bulgesOf = spaces.some(({ degree }) => degree === 2) ? options.bulgesOf : undefined;
  const equationsOn = perFirstShape((mesh) => new ImplicitEquations(new Assembler(discretisation, mesh), options.note));
  const integratorOn = perFirstShape((mesh) => new Integrator(equationsOn(mesh)));
  const waves = system.scheme === 'steps' ? OpenWaves.of(discretisation.form) : undefined;

  const restingNodes = rememberLast((mesh: Mesh): Instant['curved'] => {
    const bulges = bulgesOf?.(mesh);
    const coordinates = bulges && extendedToNodes(mesh, mesh.coordinates, bulges);
    return coordinates && { coordinates, shape: coordinates };
  });
  const resting = (mesh: Mesh, time: number): Instant => ({
    snapshot: atRest(mesh, time, isAxisymmetric),
    curved: restingNodes(mesh),
  });

  /** Midpoints travel straight, as vertices do. */
  function pathOf(from: State, mesh: Mesh, time: number): Path {
    const path = new MeshPath(from, { mesh, time }, isAxisymmetric);
    if (from.mesh.coordinates === mesh.coordinates) return (fraction) => resting(mesh, path.at(fraction).time);
    const ends = [from.mesh, mesh].map((end) => bulgesOf?.(end));
    const [first, last] = ends.map((bulges) => bulges ?? new Float64Array((ends[0] ?? ends[1])?.length ?? 0));
    const rates = last.map((bulge, i) => (bulge - first[i]) / path.duration);
    return (fraction, cubicExcess) => {
      const snapshot = path.at(fraction, cubicExcess);
      if (first.length === 0) return { snapshot };
      const bulges = first.slice();
      addScaled(first, fraction * path.duration, rates, bulges);
      const [coordinates, shape] = [snapshot.mesh.coordinates, snapshot.shape].map((each) =>
        extendedToNodes(mesh, each, bulges),
      );
      return {
        snapshot,
        curved: { coordinates, shape, velocity: extendedToNodes(mesh, snapshot.velocity as Float64Array, rates) },
      };
    };
  }

  return {
    fields: fieldSpacesOf(discretisation, bulgesOf),

    initial(mesh) {
      const bulges = bulgesOf?.(mesh);
      const given = declared.map((field) =>
        initialField(field, options.initial.get(field.name), mesh, bulges, isAxisymmetric),
      );
      if (system.scheme !== 'steps' || declared.every(({ isDifferential }) => isDifferential)) return given;
      const [{ unknowns, system: solver }, duration] = [equationsOn(mesh), FIRST_STEP * options.duration];
      const y = unknowns.gather(given);
      [solver.rung, equationsOn(mesh).sensed] = ['incomplete', undefined];
      explaining('the first state was not found', () =>
        integratorOn(mesh).makeConsistent(y, (fraction) => resting(mesh, fraction * duration), duration, 1),
      );
      return unknowns.spread(y, bulges).map((found, f) => (declared[f].isDifferential ? given[f] : found));
    },

    advance(state, mesh, time, accuracy = FULL_ACCURACY) {
      const { unknowns, system: solver } = equationsOn(mesh);
      const { history, values } = state.fields[0];
      const isConsistent = history?.of === values && history.time === state.time;
      solver.rung = history?.rung ?? 'incomplete';
      equationsOn(mesh).sensed = isConsistent ? history.sensed : undefined;
      const path = pathOf(state, mesh, time);
      const start = unknowns.gather(state.fields);
      const { end, companions = [] } = integratorOn(mesh).step(start, path, time - state.time, accuracy, isConsistent);
      if (waves && companions.every(({ error }) => error < TELLING_ERROR))
        refuseWaveInlet(equationsOn(mesh).assembler, waves, waves.reachedInlet(equationsOn(mesh), path(1), start, end));
      const [first, ...others] = unknowns.spread(end, bulgesOf?.(mesh));
      const fields: Field[] = [
        { ...first, history: { of: first.values, time, rung: solver.rung, sensed: equationsOn(mesh).sensed } },
        ...others,
      ];
      return { fields, ...(companions[0] ?? { error: 0 }), companions: companions.slice(1) };
    },

    residualOn({ mesh, time, fields }) {
      const { assembler, unknowns } = equationsOn(mesh);
      return new SystemResidual(assembler, unknowns, resting(mesh, time), fields);
    },

    solveSteady({ mesh, time, fields }) {
      const equations = equationsOn(mesh);
      const y = equations.unknowns.gather(fields);
      const posing = { instant: resting(mesh, time), h: 1, accuracy: STEADY_ACCURACY, followsUpwinding: true };
      explaining('no steady state was found, and there may be none', () =>
        new PseudoTransient(equations).solve(posing, y),
      );
      return equations.unknowns.spread(y, bulgesOf?.(mesh));
    },
  };
}

/** No shorter step can mend these failures. */
function explaining(outcome: string, job: () => void): void {
  try {
    job();
  } catch (error) {
    if (!(error instanceof StepError)) throw error;
    throw new ComputationError(`${outcome}: ${error.reason}. A better guess under "initial" may help`, {
      point: error.point,
      cause: error,
    });
  }
}
