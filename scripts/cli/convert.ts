import { InputError } from '../../framework/errors.js';
import { extensionOf } from '../../framework/io/formats.js';
import { holdsBlocks, writeBlocks, writeMesh } from '../../framework/io/mesh-files.js';
import type { ConvertOptions } from './convert-options.js';
import { EXIT } from './exit.js';
import { countCells, namesOf, planOutput, readInput } from './input-files.js';
import { printNotes, printResult, wrote } from './print.js';

export async function convertCommand(path: string, output: string, options: ConvertOptions): Promise<number> {
  if ((options.binary || options.mshVersion) && extensionOf(output) !== '.msh')
    throw new InputError('--binary and --msh-version are for .msh files. Binary Medit is .meshb.', { file: output });
  if (options.vtkVersion && extensionOf(output) !== '.vtu')
    throw new InputError('--vtk-version is for .vtu files. Leave it out.', { file: output });
  if (options.referenceStrings && extensionOf(output) !== '.mesh')
    throw new InputError('--reference-strings is for .mesh files. Leave it out.', { file: output });
  const input = readInput(
    path,
    { ...options, output },
    { admitsTangles: true, admitsHanging: true, keepsBlocks: holdsBlocks(output) },
  );
  const files = planOutput(path, input, { ...options, output });
  const { mesh, fields, cellFields, blocks } = input;
  const how = { ...input.form, ...options, cellFields };
  const written =
    blocks.length > 0 ? writeBlocks(output, mesh, blocks, fields, how) : writeMesh(output, mesh, fields, how);
  const notes = [...input.notes, ...(await written)];
  printNotes(options, notes);

  const cells = countCells(mesh, blocks);
  printResult(options, {
    data: () => ({ files, vertices: mesh.vertexCount, cells, ...namesOf(fields, cellFields), notes }),
    text: () => `${mesh.vertexCount} vertices, ${cells} cells\n${wrote(files)}`,
  });
  return EXIT.done;
}
