import type { State } from '../../framework/driver/contracts.js';
import type { SlabModel } from '../../framework/driver/slabs.js';
import type { Coefficient, Distribution } from '../../framework/fem/problem.js';
import { initialValues, Sampler } from '../../framework/fem/sampler.js';
import { slabSnapshot } from '../../framework/fem/snapshot.js';
import type { Field } from '../../framework/mesh/field.js';
import { interpolant } from '../../framework/mesh/interpolant.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { rememberLast } from '../../framework/remember.js';
import type { TransportOptions } from '../transport/options.js';
import type { WaveOptions } from '../wave/options.js';
import { TimeOrder } from './order.js';
import { SlabTransport } from './transport-equations.js';
import { SlabWave } from './wave-equations.js';

type Initial = Readonly<Record<string, Distribution | undefined>>;

/** What a slab starts from: the case's own data, or the state that the slab before it ended in. */
function dataOf(initial: Initial = {}, before?: State): Initial {
  if (!before) return initial;
  return Object.fromEntries(before.fields.map((field) => [field.name, interpolant(before.mesh, field, 0)]));
}

const scalar = (name: string, values: Float64Array): Field => ({ name, components: 1, values });

const sampledOn = (mesh: Mesh, names: readonly string[], data: Initial): Field[] =>
  names.map((name) => scalar(name, initialValues(name, data[name], mesh)));

/** The greatest length of a vector over the cells. */
function greatestLength(name: string, components: readonly Coefficient[], mesh: Mesh, time: number): number {
  const samples = components.map((component) =>
    new Sampler(component, mesh, mesh.cells, { name, degree: 1 }).at({ mesh, time }),
  );
  let most = 0;
  for (let cell = 0; cell < mesh.cells.count; cell++)
    most = Math.max(
      most,
      samples.reduce((sum, { values, stride }) => sum + values[cell * stride] ** 2, 0),
    );
  return Math.sqrt(most);
}

export function createSlabTransport(options: TransportOptions): SlabModel {
  return {
    fields: [{ name: 'u', components: 1, transfer: 'conservative' }],
    initial: (mesh, before) => sampledOn(mesh, ['u'], dataOf(options.initial, before)),
    speedOn: (mesh, time) => greatestLength('velocity', options.velocity ?? [], mesh, time),
    within(timescale, before) {
      const posed = { ...options, initial: dataOf(options.initial, before) };
      const posedOn = rememberLast((mesh: Mesh) => {
        const order = new TimeOrder(mesh);
        return {
          order,
          equations: new SlabTransport(slabSnapshot(order.mesh, timescale, options.isAxisymmetric), posed, before),
        };
      });
      const solvedOn = rememberLast((mesh: Mesh) => posedOn(mesh).equations.solve());
      return {
        solve: (mesh) => [scalar('u', posedOn(mesh).order.spread(solvedOn(mesh).u))],
        handedOn: (mesh) => [scalar('unlimited u', posedOn(mesh).order.spread(solvedOn(mesh).unlimited))],
        equationOn({ mesh }) {
          const { order, equations } = posedOn(mesh);
          return {
            field: 'u',
            diffusingAxes: mesh.dim - 1,
            ...equations.coefficients,
            ...equations.exchange(),
            isDirichlet: Uint8Array.from(order.unknowns, (unknown) => equations.isDirichlet[unknown]),
            adjoint: (load) => order.spread(equations.solveAdjoint(order.total(load))),
          };
        },
      };
    },
  };
}

export function createSlabWave(options: WaveOptions): SlabModel {
  const names = ['u', 'rate'];
  return {
    fields: names.map((name) => ({ name, components: 1, transfer: 'smooth' })),
    initial: (mesh, before) => sampledOn(mesh, names, dataOf(options.initial, before)),
    speedOn: (mesh, time) => greatestLength('speed', [options.speed], mesh, time),
    within(timescale, before) {
      const posed = { ...options, initial: dataOf(options.initial, before) };
      return {
        solve(mesh) {
          const order = new TimeOrder(mesh);
          const equations = new SlabWave(slabSnapshot(order.mesh, timescale), posed, before);
          const solution = equations.solve();
          return [
            scalar('u', order.spread(equations.potentialOf(solution))),
            scalar('rate', order.spread(solution, equations.matrix.width)),
          ];
        },
      };
    },
  };
}
