import { InputError } from '../../framework/errors.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import type { Method, RefineRequest } from './options.js';

export interface Choice {
  readonly method: Method;
  /** Set where that is not the method that was asked for. */
  readonly note?: string;
}

/** The regular rule makes the better cells, but only bisection copes with any dimension, history and constraint. */
export function chooseMethod(mesh: Mesh, { method, where }: RefineRequest, keepsEdges: boolean): Choice {
  if (!method) return { method: where || keepsEdges || mesh.dim === 4 ? 'bisection' : 'regular' };
  if (method === 'bisection') return { method };
  if (mesh.dim === 4) {
    throw new InputError('the regular rule is for triangles and tetrahedra; refine a 4D mesh with --method bisection');
  }
  const instead = (reason: string): Choice => ({ method: 'bisection', note: `used bisection, since ${reason}` });
  if (keepsEdges)
    return instead('the regular rule cannot leave required edges whole; --divide-required lets it cut them');
  if (where && hasHalvedCell(mesh)) {
    return instead(
      'the mesh has halved cells, as from an earlier --where, which the regular rule would flatten further with each ' +
        'call; for the regular rule, give all --levels in one call on the coarse mesh',
    );
  }
  return { method };
}

/** Whether two cells in a row are the halves of one simplex, which is how a transition cell is written. */
function hasHalvedCell({ dim, coordinates: x, cells: { size, vertices } }: Mesh): boolean {
  /** The one corner of the cell at `at` that the cell at `other` lacks, or -1. */
  const ownCorner = (at: number, other: number): number => {
    let own = -1;
    for (let i = at; i < at + size; i++) {
      let j = other;
      while (j < other + size && vertices[j] !== vertices[i]) j++;
      if (j < other + size) continue;
      if (own >= 0) return -1;
      own = vertices[i];
    }
    return own;
  };
  for (let at = size; at < vertices.length; at += size) {
    const a = ownCorner(at, at - size);
    const b = ownCorner(at - size, at);
    for (let i = at; a >= 0 && i < at + size; i++) {
      let k = 0;
      while (k < dim && x[vertices[i] * dim + k] === 0.5 * x[a * dim + k] + 0.5 * x[b * dim + k]) k++;
      if (k === dim) return true;
    }
  }
  return false;
}
