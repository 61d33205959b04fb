import type { Mesh } from '../../framework/mesh/mesh.js';
import { edgeLengths } from '../../framework/mesh/quality.js';
import { impliedLogarithms } from '../metric/implied.js';
import type { Background } from '../metric/sampler.js';

/** A mesh with this share of edges beyond this length is too far from its metric to be refined in one go. */
const FAR_SHARE = 0.005;
const FAR_LENGTH = 3;
/** By how much sizes shrink in a round: as much as one sweep of splits can follow. */
const STAGE_RATIO = 2;

/**
 * Refining a mesh far towards a stretched metric in one go ruins its cells, and then takes many times the vertices
 * needed. So the metric is capped at a multiple of the one that the mesh already meets (after Caplan), and the cap is
 * raised round by round.
 */
export function firstStage(mesh: Mesh, background: Background, tensors: Float64Array): Background {
  // Formulas may ask for a layer that passes between the vertices, where no edge length shows it.
  if (!background.prescription) {
    const lengths = edgeLengths(mesh, tensors);
    let far = 0;
    for (let i = 0; i < lengths.length; i++) if (lengths[i] > FAR_LENGTH) far++;
    if (far < FAR_SHARE * lengths.length) return background;
  }
  return { ...background, cap: { logarithms: impliedLogarithms(mesh), scale: STAGE_RATIO ** 2 } };
}

export function nextStage({ cap, ...background }: Background): Background {
  return { ...background, cap: cap && { ...cap, scale: cap.scale * STAGE_RATIO ** 2 } };
}
