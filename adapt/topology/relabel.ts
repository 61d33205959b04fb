import { DisjointSets } from '../../framework/disjoint-sets.js';
import { minus, norm } from '../../framework/geometry/vector3.js';
import { centreOf, facesOf, type Matter, type Sheet, VOID, type Workpiece } from './workpiece.js';

/** The two sides of a moving facet, by their regions. */
const pairOf = (one: Matter, other?: Matter): string =>
  [one, other]
    .map((side) => (!side || side.body === VOID ? 'void' : side.label.tag))
    .sort()
    .join();

/** Gives cells to the bodies beside them, and makes the moving facets follow. */
export class Relabeller {
  /** For each pair of sides, the sheets that have parted such. */
  private readonly partings = new Map<string, Map<Sheet, number[][]>>();

  constructor(private readonly work: Workpiece) {
    const { cells, facets } = work;
    for (const facet of facets.all()) {
      const [sheet, face] = [facets.data[facet], facets.of(facet)];
      if (!sheet.isMoving) continue;
      const [one, other] = cells.with(face).map((cell) => cells.data[cell]);
      const sheets = this.partings.get(pairOf(one, other)) ?? new Map<Sheet, number[][]>();
      this.partings.set(pairOf(one, other), sheets);
      if (!sheets.has(sheet)) sheets.set(sheet, []);
      sheets.get(sheet)?.push(face);
    }
  }

  /** Each goes to the nearest of the bodies, or the void, that it reaches across a moving facet. Returns those that do. */
  surrender(given: readonly number[]): number[] {
    const { work } = this;
    const { cells } = work;
    const [pending, heirs] = [new Set(given), new Map<number, Matter>()];
    for (const cell of given) {
      const face = facesOf(cells.of(cell)).find((each) => work.sheetOn(each)?.isMoving);
      const beyond = face && work.cellBeyond(cell, face);
      if (face) heirs.set(cell, beyond === undefined ? { ...cells.data[cell], body: VOID } : cells.data[beyond]);
    }
    for (const [cell, heir] of heirs) {
      for (const face of facesOf(cells.of(cell))) {
        const next = work.cellBeyond(cell, face);
        if (next !== undefined && pending.has(next) && !heirs.has(next)) heirs.set(next, heir);
      }
    }
    const before = new Map(Array.from(heirs.keys(), (cell) => [cell, cells.data[cell]]));
    for (const [cell, heir] of heirs) cells.data[cell] = { ...heir, origin: cells.data[cell].origin };
    for (const cell of heirs.keys())
      for (const face of facesOf(cells.of(cell))) this.refacet(cell, face, before.get(cell) as Matter);
    return [...heirs.keys()];
  }

  /** Gives each connected body, as it is after these cells have `changed` hands, a number of its own. */
  renumber(changed: readonly number[]): void {
    const { work } = this;
    const { cells } = work;
    const sets = new DisjointSets(cells.corners.length);
    for (let vertex = 0; vertex < work.points.length; vertex++) {
      const twins = work.pairings.flatMap(({ images }) => images.get(vertex) ?? []);
      const star = twins.length > 0 ? [vertex, ...twins].flatMap((each) => cells.around(each)) : cells.around(vertex);
      for (const cell of star)
        sets.join(cell, star.find((first) => cells.data[first].body === cells.data[cell].body) as number);
    }
    for (const cell of changed.filter((each) => cells.data[each].body !== VOID)) {
      for (const face of facesOf(cells.of(cell))) {
        const next = work.cellBeyond(cell, face);
        if (next !== undefined && !work.sheetOn(face)?.isMoving) sets.join(cell, next);
      }
    }
    for (const [cell, body] of sets.lowest().entries())
      if (cells.data[cell].body !== VOID) cells.data[cell] = { ...cells.data[cell], body };
  }

  private refacet(cell: number, face: number[], former: Matter): void {
    const { work } = this;
    const { cells, facets } = work;
    const [old] = facets.with(face);
    const beyond = work.cellBeyond(cell, face);
    const [own, other] = [cells.data[cell], beyond === undefined ? undefined : cells.data[beyond]];
    if (old !== undefined && !facets.data[old].isMoving && !other) return;
    const isParted = own.body !== (other?.body ?? VOID);
    if (old !== undefined && (facets.data[old].isMoving || isParted || own.body === VOID)) facets.remove(old);
    // Two bodies of one kind that come to touch have nothing between them.
    const isAlike =
      other &&
      other.body !== former.body &&
      other.body !== VOID &&
      own.body !== VOID &&
      own.label.tag === other.label.tag;
    const sheet = isParted && !isAlike ? this.sheetBetween(face, own, other) : undefined;
    if (sheet) facets.add(face, sheet);
  }

  /** That of the nearest facet between such sides. Any free surface will do for a fluid that has not met the void before. */
  private sheetBetween(face: number[], one: Matter, other?: Matter): Sheet | undefined {
    const { work, partings } = this;
    const pair = pairOf(one, other);
    const sheets =
      partings.get(pair) ??
      (pair.includes('void') ? [...partings].find(([key]) => key.includes('void'))?.[1] : undefined);
    if (!sheets || sheets.size === 1) return sheets?.keys().next().value;
    const centre = centreOf(work.pointsOf(face));
    const distanceTo = (faces: number[][]): number =>
      faces.reduce(
        (least, each) => Math.min(least, norm(minus(centreOf(work.pointsOf(each)), centre))),
        Number.POSITIVE_INFINITY,
      );
    return Array.from(sheets, ([sheet, faces]) => ({ sheet, distance: distanceTo(faces) })).sort(
      (a, b) => a.distance - b.distance,
    )[0].sheet;
  }
}

/** Takes out the cells of the void, and the facets that are left without a cell. */
export function dropVoid({ cells, facets }: Workpiece): void {
  for (const cell of cells.all()) if (cells.data[cell].body === VOID) cells.remove(cell);
  for (const facet of facets.all()) if (cells.with(facets.of(facet)).length === 0) facets.remove(facet);
}
