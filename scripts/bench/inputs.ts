import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readMesh } from '../../framework/io/mesh-files.js';
import type { Mesh } from '../../framework/mesh/mesh.js';

/** A row cannot run on this machine, which is no fault of the adapter's. */
export class MissingInput extends Error {}

/** A mesh of the public data, read in place. */
export function publicMesh(data: string, file: string): Mesh {
  const path = join(data, file);
  if (!existsSync(path)) throw new MissingInput(`${path} is missing; name the folder of public data with --data`);
  return readMesh(path).mesh;
}

/** The command by which Gmsh writes a unit ball to `out`, with its files in `folder`. */
export function gmshBallCommand(folder: string, size: number): { command: string[]; out: string } {
  const [script, out] = [join(folder, 'ball.geo'), join(folder, 'ball.msh')];
  const shape = 'SetFactory("OpenCASCADE");\nSphere(1) = {0, 0, 0, 1};\n';
  // With groups Gmsh leaves out the seam and the poles, which are no features of a ball.
  writeFileSync(script, `${shape}Physical Volume(1) = {1};\nPhysical Surface(1) = {1};\n`);
  return { command: ['gmsh', '-3', script, '-clmax', String(size), '-o', out], out };
}

/** A unit ball from the Gmsh on `PATH`. */
export function gmshBall(folder: string, size: number): Mesh {
  const { command, out } = gmshBallCommand(folder, size);
  const { error, status } = spawnSync(command[0], command.slice(1));
  if (error) throw new MissingInput('gmsh is not on PATH');
  if (status !== 0) throw new MissingInput(`gmsh ended with ${status}`);
  return readMesh(out).mesh;
}
