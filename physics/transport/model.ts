import type { Model } from '../../framework/driver/contracts.js';
import { InputError } from '../../framework/errors.js';
import { requireSolvable } from '../../framework/fem/assembly.js';
import { initialValues } from '../../framework/fem/sampler.js';
import { Passage } from '../../framework/fem/snapshot.js';
import { FULL_ACCURACY } from '../../framework/fem/stage-system.js';
import { type Field, fieldNamed } from '../../framework/mesh/field.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { perConnectivity } from '../../framework/mesh/topology.js';
import { TransportIntegrator } from './integrator.js';
import type { TransportOptions } from './options.js';
import { solveSteady } from './steady.js';

const fieldsOf = (u: Float64Array): Field[] => [{ name: 'u', components: 1, values: u }];

/** A scalar that is carried, diffuses and reacts. */
export function createTransport(options: TransportOptions): Model {
  const requireFit = (mesh: Mesh): void => {
    requireSolvable(mesh, 'the transport model');
    const axes = options.velocity?.length ?? mesh.dim;
    if (axes !== mesh.dim)
      throw new InputError(`the velocity has ${axes} components, but the mesh has ${mesh.dim} axes`);
  };
  const integratorOn = perConnectivity((mesh) => {
    requireFit(mesh);
    return new TransportIntegrator(mesh, options);
  });
  return {
    fields: [{ name: 'u', components: 1, transfer: 'conservative' }],
    initial(mesh) {
      requireFit(mesh);
      return fieldsOf(initialValues('u', options.initial?.u, mesh));
    },
    advance(state, mesh, time, accuracy = FULL_ACCURACY) {
      const start = fieldNamed(state.fields, 'u').values;
      const { u, error, size } = integratorOn(mesh).step(start, new Passage(state, { mesh, time }), accuracy);
      return { fields: fieldsOf(u), error: size === 0 ? 0 : error / size, size };
    },
    solveSteady: ({ mesh, time }) => fieldsOf(solveSteady(integratorOn(mesh).equations, mesh, time)),
  };
}
