import type { FieldDeclaration, FieldSpace } from '../../framework/driver/contracts.js';
import { ringVolumes } from '../../framework/fem/axis.js';
import type { Field } from '../../framework/mesh/field.js';
import { walkable } from '../../framework/mesh/locate.js';
import { vertexVolumes } from '../../framework/mesh/measure.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { periodicCopiesOf, periodicityOf } from '../../framework/mesh/periodic-copies.js';
import { verticesAround } from '../../framework/mesh/topology.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Successor } from '../cavity/finish.js';
import { recoverGradients } from '../estimate/gradient.js';
import { offsetDefects, restoreIntegral, type Weighing } from './conserve.js';
import { interpolationDefects } from './interpolation-defect.js';
import { projectFields } from './projection.js';
import { type FieldTransfer, reconstructionKernel } from './reconstruct.js';
import { joinSeams } from './seams.js';
import { contentOf, findSlivers } from './slivers.js';

const VERTICES_PER_RANGE = 2048;
/** A vertex whose hat function has kept its volume this well has kept its cells. */
const SAME_VOLUME = 1e-12;

/** Fields are `conservative`, and so gain no new extremes, unless they are declared otherwise. */
export function isBounded(name: string, declarations: readonly FieldDeclaration[]): boolean {
  return declarations.find((declaration) => declaration.name === name)?.transfer !== 'smooth';
}

/** Carries fields from `source` to its adaptation, each by the method for its space. */
export function transferFields(
  source: Mesh,
  fields: readonly Field[],
  adaptation: Successor,
  declarations: readonly FieldSpace[] = [],
  isAxisymmetric = false,
): Field[] {
  const spaceOf = ({ name }: Field): Partial<FieldSpace> => declarations.find((each) => each.name === name) ?? {};
  const keyOf = (field: Field): string => {
    const { degree = 1, patches } = spaceOf(field);
    return degree === 0 ? 'constant' : degree === 1 && !patches && !field.bulges ? 'linear' : `${degree} ${patches}`;
  };
  const carry = (key: string, group: readonly Field[]): Field[] => {
    const space = spaceOf(group[0]);
    const bulges = space.bulgesOf?.(adaptation.mesh);
    if (key === 'constant')
      return group.map((field) => ({
        ...field,
        values: sharedFloats(adaptation.mesh.vertexCount).fill(field.values[0]),
        bulges,
      }));
    if (key !== 'linear')
      return projectFields(source, group, adaptation, { ...space, isAxisymmetric }, (name) =>
        isBounded(name, declarations),
      );
    const linear = reconstructFields(source, group, adaptation, declarations, isAxisymmetric);
    return bulges ? linear.map((field) => ({ ...field, bulges })) : linear;
  };
  const groups = new Map(
    [...new Set(fields.map(keyOf))].map((key) => [
      key,
      carry(
        key,
        fields.filter((field) => keyOf(field) === key),
      ),
    ]),
  );
  return fields.map((field) => groups.get(keyOf(field))?.shift() as Field);
}

/**
 * For linear fields on straight cells: by quadratic reconstruction, with constants kept, and integrals too but for what
 * lies in the slivers that a curved boundary has gained or lost.
 */
function reconstructFields(
  source: Mesh,
  fields: readonly Field[],
  adaptation: Successor,
  declarations: readonly FieldDeclaration[],
  isAxisymmetric: boolean,
): Field[] {
  const { mesh, origins, hosts } = adaptation;
  const gradients = recoverGradients(source, fields);
  const transfers = fields.map(({ name, components, values }, f): FieldTransfer => {
    const length = mesh.vertexCount * components;
    return {
      source: {
        components,
        values,
        gradients: gradients[f],
        defects: interpolationDefects(source, gradients[f], components),
      },
      isBounded: isBounded(name, declarations),
      components,
      values: sharedFloats(length),
      gradients: sharedFloats(length * mesh.dim),
      defects: sharedFloats(length),
      lows: sharedFloats(length),
      highs: sharedFloats(length),
    };
  });
  const job = {
    source: walkable(source),
    neighbours: verticesAround(source),
    coordinates: mesh.coordinates,
    origins,
    hosts,
    transfers,
  };
  runRanges(reconstructionKernel, job, mesh.vertexCount, VERTICES_PER_RANGE);

  const weighing = weigh(source, mesh, origins, vertexVolumes);
  const ringWeighing = isAxisymmetric ? weigh(source, mesh, origins, ringVolumes) : weighing;
  const slivers = findSlivers(source, job.source, adaptation, weighing);
  const [oldTwins, copies] = [periodicCopiesOf(source), periodicCopiesOf(mesh)];
  return transfers.map((transfer, f) => {
    // A conserved quantity would drift through slivers that come while it is near and go once it has left.
    const isConserved =
      transfer.isBounded && (slivers?.keepsVolume || declarations.some(({ name }) => name === fields[f].name));
    const newDefects = interpolationDefects(mesh, transfer.gradients, transfer.components);
    const joined = joinSeams(
      copies,
      periodicityOf(mesh.dim, oldTwins, fields[f]),
      transfer,
      newDefects,
      isConserved ? ringWeighing : weighing,
    );
    offsetDefects(transfer, newDefects, joined);
    const counted = isConserved ? undefined : slivers;
    for (let c = 0; c < transfer.components; c++)
      restoreIntegral(transfer, c, joined, counted && ((base) => contentOf(counted, transfer, c, base)));
    return { ...fields[f], values: transfer.values };
  });
}

function weigh(source: Mesh, mesh: Mesh, origins: Int32Array, volumesOf: (mesh: Mesh) => Float64Array): Weighing {
  const [oldVolumes, volumes] = [volumesOf(source), volumesOf(mesh)];
  const isDisturbed = new Uint8Array(mesh.vertexCount);
  for (let v = 0; v < mesh.vertexCount; v++) {
    if (origins[v] < 0 || Math.abs(volumes[v] - oldVolumes[origins[v]]) > SAME_VOLUME * volumes[v]) isDisturbed[v] = 1;
  }
  return { oldVolumes, volumes, isDisturbed };
}
