import { bordersOfBlocks } from '../../framework/io/block-borders.js';
import { inversionsOf } from '../../framework/io/block-validity.js';
import type { Block } from '../../framework/io/blocks.js';
import { findCrossings } from '../../framework/mesh/crossings.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { type Simplices, verticesOf } from '../../framework/mesh/simplices.js';
import { tangledCells } from '../../framework/mesh/tangles.js';
import type { Aim } from './aim.js';
import { qualitiesOf } from './condition.js';
import { elementsOn } from './elements.js';
import type { Check } from './hold-back.js';

const verticesOfAll = (list: Simplices, chosen: readonly number[]): number[] =>
  chosen.flatMap((simplex) => [...verticesOf(list, simplex)]);

/** No cell of `blocks` inverts anywhere, and nor does a simplex of their split, which carries the fields. */
export function staysUpright(start: Mesh, blocks: readonly Block[]): Check {
  const excused = new Set(tangledCells(start, start.coordinates));
  return ({ mesh }) => [
    ...blocks.flatMap((block) => verticesOfAll(block, Object.values(inversionsOf(block, mesh.coordinates)).flat())),
    ...verticesOfAll(
      mesh.cells,
      tangledCells(mesh, mesh.coordinates).filter((cell) => !excused.has(cell)),
    ),
  ];
}

/** No element becomes worse than the worst of `start`, in the measure that is reported. */
export function keepsWorst(start: Mesh, aim: Aim): Check {
  const floor = qualitiesOf(start, aim).reduce((a, b) => Math.min(a, b));
  return ({ mesh }) => {
    const qualities = qualitiesOf(mesh, aim);
    const worse = [...qualities.keys()].filter((element) => qualities[element] < floor);
    return verticesOfAll(elementsOn(aim.elements, mesh).cells, worse);
  };
}

/** No two facets cross but those that did in `start`. */
export function makesNoCrossings(start: Mesh, blocks: readonly Block[]): Check {
  const crossingsOf = (mesh: Mesh): number[][] => {
    const borders = bordersOfBlocks(mesh, blocks);
    const { size, vertices } = borders;
    return findCrossings(mesh.dim, mesh.coordinates, borders).map((pair) =>
      pair.flatMap((facet) => [...vertices.subarray(size * facet, size * (facet + 1))]).sort(),
    );
  };
  const excused = new Set(crossingsOf(start).map(String));
  return ({ mesh }) => crossingsOf(mesh).flatMap((vertices) => (excused.has(String(vertices)) ? [] : vertices));
}
