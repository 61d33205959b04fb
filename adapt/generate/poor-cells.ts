import { describePoint } from '../../framework/errors.js';
import { centroidOf, type Mesh } from '../../framework/mesh/mesh.js';
import { cellQualities, smallestAngle } from '../../framework/mesh/quality.js';
import type { GenerateOptions } from './options.js';

/** In degrees. */
const NOTABLE_ANGLE = 15;

/** Tells the user where the worst tetrahedron is, if the mesh has a poor one. */
export function notePoorCells(mesh: Mesh, cause: string, onNote: GenerateOptions['onNote']): void {
  const angle = smallestAngle(mesh);
  if (angle >= NOTABLE_ANGLE) return;
  const qualities = cellQualities(mesh);
  const worst = qualities.reduce((least, quality, cell) => (quality < qualities[least] ? cell : least), 0);
  const place = describePoint(centroidOf(mesh, mesh.cells, worst));
  onNote?.(`the smallest dihedral angle is ${angle.toPrecision(2)}°, and the worst cell is at ${place}: ${cause}`);
}
