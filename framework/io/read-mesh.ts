import { InputError } from '../errors.js';
import type { Field } from '../mesh/field.js';
import type { Mesh } from '../mesh/mesh.js';
import { repairMesh } from '../mesh/repair/repair.js';
import { describeFaults, type Fault, validatePeriods } from '../mesh/validate.js';
import { assembleMesh } from './assemble.js';
import { MEDIT, readDraft } from './formats.js';
import { withLinkedPeriods } from './periods.js';
import {
  type FileLayout,
  findSolutionBeside,
  fitFields,
  MismatchError,
  readSolution,
  usableFields,
} from './solution-files.js';

export interface ReadOptions {
  /** A `.sol` or `.solb` file of further fields. By default, the one beside a Medit mesh; `false` for none. */
  readonly solution?: string | false;
}

export interface MeshFile {
  readonly mesh: Mesh;
  readonly fields: Field[];
  /** Lines for the user on what was converted, put right or left out. */
  readonly notes: string[];
  /** The solution file that was read, if any. */
  readonly solution?: string;
  readonly layout: FileLayout;
}

/** Reads a mesh with its fields, and repairs it. A mesh that is still not valid is refused. */
export function readMesh(path: string, options: ReadOptions = {}): MeshFile {
  const { faults, ...read } = readMeshWithFaults(path, options);
  if (faults.length === 0) return read;
  throw new InputError(
    `the mesh is not valid: ${describeFaults(faults)}. Mend or remake it there, in the program that made it`,
    { file: path },
  );
}

/** As `readMesh`, but what no repair could mend is returned, not refused. */
export function readMeshWithFaults(file: string, options: ReadOptions = {}): MeshFile & { faults: readonly Fault[] } {
  const { draft, format } = readDraft(file);
  if (draft.vertexCount === 0 && draft.fields.length > 0) {
    throw new InputError('this is a solution, not a mesh; name the mesh that it belongs to', { file });
  }
  const assembled = assembleMesh(draft);
  const repaired = repairMesh(assembled.mesh, draft.rounding);
  const { kept, repairs } = repaired;
  const isSound = repaired.faults.length === 0;
  const mesh = isSound ? withLinkedPeriods(repaired.mesh, draft) : { ...repaired.mesh, periods: [] };
  const faults = isSound ? validatePeriods(mesh) : repaired.faults;
  if (mesh.cells.count === 0)
    throw new InputError('no face of the file has any area; export the model again', { file });
  const layout = { file, dim: mesh.dim, fileDim: draft.dim, fileVertexCount: draft.vertexCount, kept };
  const notes = [...draft.notes];
  if (repairs.length > 0) notes.push(`repaired the mesh: ${repairs.join(', ')}`);

  const fields = fitFields(assembled.fields, file, layout);
  let solution = (options.solution ?? (format === MEDIT && findSolutionBeside(file))) || undefined;
  try {
    if (solution) fields.push(...readSolution(solution, layout));
  } catch (error) {
    // A file that merely has the same name may be left from another mesh.
    if (options.solution || !(error instanceof MismatchError)) throw error;
    notes.push(`${solution} was not read: ${error.reason}`);
    solution = undefined;
  }
  return { mesh, fields: usableFields(fields, layout, notes), notes, solution, layout, faults };
}
