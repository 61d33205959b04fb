import { existsSync, statSync } from 'node:fs';
import type { DomainFlags } from '../../cases/build/generate/terrain.js';
import { extensionOf } from '../../framework/io/formats.js';
import { readMesh, readOutline } from '../../framework/io/mesh-files.js';
import { isHeightGridFile } from '../../framework/io/terrain/recognise.js';
import type { Mesh } from '../../framework/mesh/mesh.js';

/** A domain that is read, but not yet meshed. Each kind loads only the code that it needs. */
export interface Source {
  /** Unknown for a case that names a mesh file. */
  readonly dim?: number;
  readonly isTerrain?: boolean;
  readonly generate: (flags: DomainFlags) => Mesh;
}

type Note = (text: string) => void;

export function openDomain(path: string, note: Note): Promise<Source> {
  const extension = extensionOf(path);
  if (extension === '.poly') return openOutline(path, note);
  if (isHeightGridFile(path)) return openTerrain(path, note);
  const isCase = ['.yaml', '.yml', '.json'].includes(extension) || (extension === '' && !isFile(path));
  return isCase ? openCase(path, note) : openSurface(path, note);
}

const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

async function openOutline(path: string, onNote: Note): Promise<Source> {
  const { outline, notes } = readOutline(path);
  for (const text of notes) onNote(text);
  const { meshOutline } = await import('../../adapt/generate/plane/mesh-outline.js');
  return { dim: 2, generate: (flags) => meshOutline(outline, { ...flags, onNote }) };
}

async function openSurface(path: string, onNote: Note): Promise<Source> {
  const { mesh, notes } = readMesh(path, { solution: false });
  for (const text of notes) onNote(text);
  const [{ surfaceToFill }, { withPatches }, { meshSolid }] = await Promise.all([
    import('../../adapt/generate/shapes/surface-to-fill.js'),
    import('../../adapt/generate/solid/patches.js'),
    import('../../adapt/generate/solid/mesh-solid.js'),
  ]);
  const surface = surfaceToFill(mesh, onNote);
  return { dim: 3, generate: (flags) => meshSolid(withPatches(surface, flags.ridgeAngle), { ...flags, onNote }) };
}

async function openTerrain(path: string, onNote: Note): Promise<Source> {
  const [{ readHeightGrid }, { meshTerrain }] = await Promise.all([
    import('../../framework/io/terrain/read.js'),
    import('../../adapt/generate/terrain/mesh-terrain.js'),
  ]);
  const generate = (flags: DomainFlags): Mesh => {
    const { grid, notes } = readHeightGrid(path, flags);
    for (const text of notes) onNote(text);
    return meshTerrain(grid, { ...flags, onNote }).mesh;
  };
  return { dim: 3, isTerrain: true, generate };
}

async function openCase(fileOrName: string, note: Note): Promise<Source> {
  const { openCaseDomain } = await import('../../cases/case-domain.js');
  return openCaseDomain(fileOrName, note);
}
