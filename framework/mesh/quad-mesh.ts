import type { Mesh } from './mesh.js';
import type { Simplices } from './simplices.js';

/** A plane mesh of convex quadrilaterals and some triangles, all counter-clockwise. Both lists name all regions. */
export interface QuadMesh extends Omit<Mesh, 'cells'> {
  /** Laid out as simplices are, with four vertices each. */
  readonly quadrilaterals: Simplices;
  readonly triangles: Simplices;
}
