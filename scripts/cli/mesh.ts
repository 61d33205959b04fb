import type { DomainFlags } from '../../cases/build/generate/terrain.js';
import { InputError } from '../../framework/errors.js';
import { blockWriterFor, plannedFiles, writeMesh, writeQuadMesh } from '../../framework/io/mesh-files.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import type { QuadMesh } from '../../framework/mesh/quad-mesh.js';
import { inStage } from '../../framework/progress.js';
import { EXIT } from './exit.js';
import { openDomain } from './mesh-domain.js';
import { type MeshOptions, terrainOptions } from './mesh-options.js';
import { describeMesh, summariseMesh } from './mesh-summary.js';
import { printNotes, printResult, wrote } from './print.js';
import { checkedSize } from './size-options.js';

export async function meshCommand(path: string, options: MeshOptions): Promise<number> {
  const { output } = options;
  const notes: string[] = [];
  const note = (text: string): void => {
    notes.push(text);
    printNotes(options, [text]);
  };
  const { mesh, quads } = await generateFrom(path, options, note).catch((error) => {
    throw error instanceof InputError ? error.at({ file: path }) : error;
  });
  for (const text of await (quads ? writeQuadMesh(output, quads) : writeMesh(output, mesh))) note(text);

  printResult(options, {
    data: () => ({ files: [output], ...summariseMesh(mesh, quads), notes }),
    text: () => `${describeMesh(mesh, quads)}\n${wrote([output])}`,
  });
  return EXIT.done;
}

/** Whatever can be refused is refused before the work starts. */
async function generateFrom(
  path: string,
  options: MeshOptions,
  note: (text: string) => void,
): Promise<{ mesh: Mesh; quads?: QuadMesh }> {
  const flags = await flagsFrom(options);
  const { dim = 2, isTerrain, generate } = await openDomain(path, note);
  const misplaced = isTerrain ? undefined : terrainOptions().find((option) => option.attributeName() in flags);
  if (misplaced) throw new InputError(`${misplaced.long} is for a terrain grid, which this is not; leave it out`);
  if (options.quads && dim !== 2)
    throw new InputError(`--quads needs a plane domain, but this is ${dim}D; leave it out`);
  if (options.quads) blockWriterFor(options.output);
  plannedFiles(options.output, dim, false);
  if (dim === 3 && (flags.method ?? 'quality') === 'quality') (await import('./adapt-workers.js')).prepareWorkers();
  const mesh = inStage('meshing', () => generate(flags));
  if (!options.quads) return { mesh };
  const { toQuadrilaterals } = await import('../../adapt/generate/plane/quadrilaterals.js');
  return { mesh, quads: inStage('quadrilaterals', () => toQuadrilaterals(mesh)) };
}

/** Only those that were given, since they count over a case's own keys. */
async function flagsFrom(options: MeshOptions): Promise<DomainFlags> {
  const { keepBoundary, hausdorff, curvature, ridgeAngle, gradation, minSize, maxSize, maxCells } = options;
  const { top, tolerance, groundSize, cellSize, heightRange } = options;
  const terrain = { top, tolerance, groundSize, cellSize, heightRange };
  const method = options.constrainedOnly ? 'constrained' : options.method;
  const size = await checkedSize(options);
  const all = { method, size, keepBoundary, hausdorff, curvature, ridgeAngle, gradation, minSize, maxSize, maxCells };
  return Object.fromEntries(Object.entries({ ...all, ...terrain }).filter(([, value]) => value !== undefined));
}
