import { DisjointSets } from '../../framework/disjoint-sets.js';
import type { EventKind } from '../../framework/driver/contracts.js';
import type { Vector } from '../../framework/geometry/vector3.js';
import { NO_WALL } from '../walls/walls.js';
import type { Ledger } from './ledger.js';
import { centreOf, facesOf, VOID, type Workpiece } from './workpiece.js';

export interface Change {
  readonly kind: EventKind;
  readonly place: Vector;
  readonly volume: number;
}

/** Whether some facets make one disc, or in the plane one arc. */
function isDisc(faces: readonly number[][]): boolean {
  const vertices = [...new Set(faces.flat())];
  const sets = new DisjointSets(vertices.length);
  for (const face of faces) for (const vertex of face) sets.join(vertices.indexOf(face[0]), vertices.indexOf(vertex));
  const edges = new Set(
    faces.flatMap((face) => (face.length > 2 ? facesOf(face) : [face])).map((edge) => edge.toSorted().join()),
  );
  const characteristic = vertices.length - edges.size + (faces[0]?.length > 2 ? faces.length : 0);
  return characteristic === 1 && sets.lowest().every((lowest) => lowest === 0);
}

/** What it means that a body gives these cells up, for each connected set of them that changes the topology. */
export function changesBy(work: Workpiece, ledger: Ledger, given: readonly number[]): Change[] {
  const { cells } = work;
  const [all, left] = [new Set(given), new Set(given)];
  const changes: Change[] = [];
  for (const seed of left) {
    const [members, surface, cut, walls] = [new Set([seed]), [] as number[][], [] as number[][], new Set<number>()];
    for (const cell of members) {
      left.delete(cell);
      for (const face of facesOf(cells.of(cell))) {
        const [sheet, next] = [work.sheetOn(face), work.cellBeyond(cell, face)];
        if (sheet?.isMoving) surface.push(face);
        else if (next !== undefined && all.has(next)) members.add(next);
        else if (next === undefined && sheet) walls.add(ledger.isOnAxis(face) ? NO_WALL : sheet.wall);
        else cut.push(face);
      }
    }
    walls.delete(NO_WALL);
    const touched = surface.flat().flatMap((vertex) =>
      work.facets
        .around(vertex)
        .filter((facet) => cells.data[cells.with(work.facets.of(facet))[0]].body !== VOID)
        .map((facet) => work.facets.data[facet].wall),
    );
    const isVoid = cells.data[seed].body === VOID;
    const lands = isVoid && [...walls].some((wall) => !touched.includes(wall));
    if (surface.length === 0 || (isDisc(surface) && isDisc(cut) && !lands)) continue;
    const kind = isVoid
      ? cut.length === 0
        ? 'collapse'
        : lands || (walls.size > 0 && isDisc(surface))
          ? 'landing'
          : 'merger'
      : cut.length === 0
        ? 'spray'
        : 'break';
    const volume = [...members].reduce((sum, cell) => sum + ledger.volumeOf(cells.of(cell)), 0);
    changes.push({
      kind,
      volume,
      place: centreOf([...members].map((cell) => centreOf(work.pointsOf(cells.of(cell))))),
    });
  }
  return changes;
}
