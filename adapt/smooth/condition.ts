import { inversionsOf } from '../../framework/io/block-validity.js';
import type { Block } from '../../framework/io/blocks.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { tangledCells } from '../../framework/mesh/tangles.js';
import type { Aim } from './aim.js';
import { type Elements, elementsOn } from './elements.js';
import { Figure } from './figure.js';
import { evenSpacing } from './spacing.js';

/** Qualities are mean ratios, against what each element was meant to be. */
export interface Condition {
  /** Simplices, or else corners of cells and cells that are inverted between upright corners. */
  readonly tangled: number;
  readonly minQuality: number;
  readonly meanQuality: number;
}

/** Of the elements of an aim as they lie in `mesh`, in the stretches that it wants where the vertices are at `x`. */
export function qualitiesOf(mesh: Mesh, aim: Aim, x = mesh.coordinates): Float64Array {
  const elements = elementsOn(aim.elements, mesh);
  // Sizes would change nothing but the last bits, and those from stage to stage.
  const figure = new Figure({ ...elements, ...aim.spacingAt(x), ...evenSpacing(mesh), x: mesh.coordinates });
  return new Float64Array(elements.cells.count).map((_, element) => {
    figure.load(element);
    return figure.volume > 0 ? figure.volume ** (2 / figure.rank) / figure.stretch : 0;
  });
}

export function conditionOf(
  mesh: Mesh,
  corners: Elements,
  blocks: readonly Block[],
  qualities: Float64Array,
): Condition {
  const x = mesh.coordinates;
  const inside = blocks.reduce((count, block) => count + inversionsOf(block, x).inside.length, 0);
  const tangled = tangledCells(elementsOn(corners, mesh), x).length + inside;
  return {
    tangled,
    minQuality: qualities.reduce((a, b) => Math.min(a, b), Number(tangled === 0)),
    meanQuality: qualities.reduce((a, b) => a + b) / qualities.length,
  };
}
