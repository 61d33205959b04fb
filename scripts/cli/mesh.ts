import type { GenerateOptions } from '../../adapt/generate/options.js';
import { InputError } from '../../framework/errors.js';
import { plannedFiles, writeMesh } from '../../framework/io/mesh-files.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { EXIT } from './exit.js';
import { openDomain } from './mesh-domain.js';
import type { MeshOptions } from './mesh-options.js';
import { describeMesh, summariseMesh } from './mesh-summary.js';
import { checkedSize } from './size-options.js';

export async function meshCommand(path: string, options: MeshOptions): Promise<number> {
  const { output, quads, quiet, json } = options;
  const notes: string[] = [];
  const note = (text: string): void => {
    notes.push(text);
    if (!quiet) process.stderr.write(`note: ${text}\n`);
  };
  const flags = await flagsFrom(options);
  let mesh: Mesh;
  try {
    const { dim, generate } = await openDomain(path, note);
    if (quads) throw new InputError('--quads is not supported by this version of driftmesh');
    plannedFiles(output, dim ?? 2, false);
    mesh = generate(flags);
  } catch (error) {
    throw error instanceof InputError ? error.at({ file: path }) : error;
  }
  for (const text of await writeMesh(output, mesh)) note(text);

  if (json) process.stdout.write(`${JSON.stringify({ files: [output], ...summariseMesh(mesh), notes }, null, 2)}\n`);
  else if (!quiet) process.stdout.write(`${describeMesh(mesh)}\nwrote ${output}\n`);
  return EXIT.done;
}

/** Only those that were given, since they count over a case's own keys. */
async function flagsFrom(options: MeshOptions): Promise<GenerateOptions> {
  const { keepBoundary, hausdorff, curvature, ridgeAngle, gradation, minSize, maxSize, maxCells } = options;
  const method = options.constrainedOnly ? 'constrained' : options.method;
  const size = await checkedSize(options);
  const all = { method, size, keepBoundary, hausdorff, curvature, ridgeAngle, gradation, minSize, maxSize, maxCells };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}
