import { type EditableMesh, facesOf, VOID } from './editable-mesh.js';
import type { BallUnion } from './sites.js';

/** In sizes: the longest edge in the balls, and what it grows by for each size beyond them. */
const [LONGEST, GRADING] = [1.4, 0.7];

/** Bisects the long edges in and around the balls, which changes neither the shape nor the fields. */
export function refine(work: EditableMesh, balls: BallUnion, size: number): void {
  const { cells } = work;
  const depths: number[] = [];
  const depthOf = (vertex: number): number => (depths[vertex] ??= balls.depthOf(work.points[vertex]));
  const isLong = ([a, b]: [number, number]): boolean => {
    const length = work.length(a, b);
    return length > LONGEST * size + GRADING * Math.max(0, -(depthOf(a) + depthOf(b) + length) / 2);
  };
  for (let suspects = cells.all(); suspects.length > 0; ) {
    const first = cells.corners.length;
    const near = suspects.filter((cell) =>
      cells.of(cell).some((a, i, corners) => corners.some((b, j) => j < i && isLong([a, b]))),
    );
    const long = work
      .edgesOf(near)
      .filter(isLong)
      .sort((p, q) => work.length(...q) - work.length(...p));
    for (const [a, b] of long) if (work.hasEdge(a, b)) work.split(a, b);
    suspects = cells.all().filter((cell) => cell >= first);
  }
}

/**
 * Splits the edges of a body that leave the balls, and returns its cells within them. No vertex lies on the level that parts
 * those from the rest, so it is a manifold.
 */
export function cutOut(work: EditableMesh, body: number, isInside: (vertex: number) => boolean): number[] {
  const { cells } = work;
  const ofBody = (vertex: number): number[] => cells.around(vertex).filter((cell) => cells.data[cell].body === body);
  const inside = new Set([...work.points.keys()].filter((vertex) => ofBody(vertex).length > 0 && isInside(vertex)));
  for (const [a, b] of work.edgesOf(new Set([...inside].flatMap(ofBody))))
    if (inside.has(a) !== inside.has(b) && work.hasEdge(a, b)) work.split(a, b);
  return [...new Set([...inside].flatMap(ofBody))];
}

/** The cells of the parts that a body has left beside the `thin` ones, where a part is under the `least` measure. */
export function fragmentsBeside(work: EditableMesh, thin: readonly number[], least: number): number[] {
  const { cells } = work;
  const [isThin, isLarge, fragments] = [new Set(thin), new Set<number>(), new Set<number>()];
  const beside = (cell: number): number[] =>
    facesOf(cells.of(cell))
      .flatMap((face) => work.cellBeyond(cell, face) ?? [])
      .filter((next) => !isThin.has(next) && cells.data[next].body === cells.data[cell].body);
  for (const seed of thin.flatMap(beside)) {
    if (fragments.has(seed)) continue;
    const part = new Set([seed]);
    let measure = 0;
    for (const cell of part) {
      measure +=
        isLarge.has(cell) || cells.of(cell).some((vertex) => work.isPeriodic(vertex))
          ? least
          : work.volumeOf(cells.of(cell));
      if (measure >= least) break;
      for (const next of beside(cell)) part.add(next);
    }
    for (const cell of part) (measure < least ? fragments : isLarge).add(cell);
  }
  return [...fragments];
}

/** Whether the boundary faces at a vertex fail to make one fan. */
export function isPinched(fan: readonly (readonly number[])[]): boolean {
  return fan.length > 0 && (fan[0].length === 2 ? fan.length !== 2 : new Set(fan.flat()).size !== fan.length + 1);
}

/**
 * Those of the void's cells that the fluid can take and stay a manifold. Behind an edge of the container the void is meshed in
 * part only. A vertex that this would pinch gets none of its cells, and so keeps the fan that it had.
 */
export function withoutPinches({ cells }: EditableMesh, given: readonly number[]): number[] {
  const taken = new Set(given);
  const isWet = (cell: number): boolean => taken.has(cell) || cells.data[cell].body !== VOID;
  const suspects = new Set(given.flatMap((cell) => cells.of(cell)));
  for (const vertex of suspects) {
    suspects.delete(vertex);
    const faces = cells
      .around(vertex)
      .filter(isWet)
      .flatMap((cell) => facesOf(cells.of(cell)));
    if (!isPinched(faces.filter((face) => face.includes(vertex) && cells.with(face).filter(isWet).length === 1)))
      continue;
    for (const cell of cells.around(vertex))
      if (taken.delete(cell)) for (const corner of cells.of(cell)) suspects.add(corner);
  }
  return [...taken];
}
