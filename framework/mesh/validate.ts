import { describePoint } from '../errors.js';
import { exactOrientation } from '../geometry/orientation.js';
import { centroidOf, type Mesh, pointOf } from './mesh.js';
import { type Simplices, verticesOf } from './simplices.js';
import { cellsAcross, cellsAround, findFacetSides, findSimplexWith } from './topology.js';

/** One kind of defect: how often it occurs, and where first. */
export interface Fault {
  readonly kind: string;
  count: number;
  readonly first: string;
}

type Report = (kind: string, where: () => string) => void;

/** Every invariant of a mesh. The list is empty if all hold. */
export function validate(mesh: Mesh): Fault[] {
  const faults = new Map<string, Fault>();
  const report: Report = (kind, where) => {
    const fault = faults.get(kind) ?? { kind, count: 0, first: where() };
    fault.count++;
    faults.set(kind, fault);
  };
  checkArrays(mesh, report);
  // Nothing else can be read safely from arrays that are themselves wrong.
  if (faults.size === 0) {
    checkCells(mesh, report);
    checkFacets(mesh, report);
    checkLines(mesh, report);
  }
  return [...faults.values()];
}

export function describeFaults(faults: readonly Fault[]): string {
  return faults.map(({ kind, count, first }) => `${kind}: ${count} (first: ${first})`).join('; ');
}

const place = (mesh: Mesh, noun: string, list: Simplices, index: number): string =>
  `${noun} ${index + 1} near ${describePoint(centroidOf(mesh, list, index))}`;

function checkArrays(mesh: Mesh, report: Report): void {
  const { dim, coordinates, vertexCount, cells, facets, lines, points } = mesh;
  if (cells.count === 0) report('empty lists', () => 'cells');
  if (cells.size !== dim + 1) report('lists of the wrong dimension', () => 'cells');
  if (facets.size !== cells.size - 1) report('lists of the wrong dimension', () => 'facets');
  for (let i = 0; i < coordinates.length; i++) {
    if (!Number.isFinite(coordinates[i]))
      report('coordinates that are not finite', () => `vertex ${Math.floor(i / dim) + 1}`);
  }
  for (const [noun, list] of Object.entries({ cell: cells, facet: facets, line: lines, point: points })) {
    const { size, count, vertices } = list;
    for (let simplex = 0; simplex < count; simplex++) {
      for (let i = simplex * size; i < (simplex + 1) * size; i++) {
        let sound = vertices[i] >= 0 && vertices[i] < vertexCount;
        for (let j = simplex * size; j < i; j++) sound &&= vertices[j] !== vertices[i];
        if (!sound) report('vertex numbers repeated or out of range', at(noun, simplex));
      }
    }
  }
}

// Closures made inside a hot loop would put its counter on the heap, so these make them outside.
const at = (noun: string, index: number) => (): string => `${noun} ${index + 1}`;
const near = (mesh: Mesh, noun: string, list: Simplices, index: number) => (): string => place(mesh, noun, list, index);

function checkCells(mesh: Mesh, report: Report): void {
  const { cells, coordinates } = mesh;
  const orientation = exactOrientation(mesh.dim);
  for (let cell = 0; cell < cells.count; cell++) {
    const sign = orientation(coordinates, cells.vertices, cell * cells.size);
    if (sign <= 0) report(sign < 0 ? 'inverted cells' : 'cells of zero volume', near(mesh, 'cell', cells, cell));
  }
  const { offsets } = cellsAround(mesh);
  const unused = (v: number) => (): string => `vertex ${v + 1} at ${describePoint(pointOf(mesh, v))}`;
  for (let v = 0; v < mesh.vertexCount; v++) if (offsets[v] === offsets[v + 1]) report('unused vertices', unused(v));
}

/** Which of its two orientations a side gives its facet. Cells on opposite sides of a facet disagree. */
export function sideParity({ size, vertices }: Simplices, side: number): number {
  const base = side - (side % size);
  let swaps = side - base;
  for (let i = base; i < base + size; i++) {
    for (let j = base; j < i; j++) if (i !== side && j !== side && vertices[j] > vertices[i]) swaps++;
  }
  return swaps & 1;
}

function checkFacets(mesh: Mesh, report: Report): void {
  const { cells, facets } = mesh;
  const { size } = cells;
  const across = cellsAcross(mesh);
  const listed = new Uint8Array(across.length);
  findFacetSides(mesh).forEach((side, facet) => {
    if (side < 0) report('facets of no cell', near(mesh, 'facet', facets, facet));
    else if (listed[side]++) report('facets listed twice', near(mesh, 'facet', facets, facet));
  });
  for (let side = 0; side < across.length; side++) {
    const cell = (side / size) | 0;
    const other = across[side];
    if (other < 0) {
      if (!listed[side]) report('unlisted boundary facets', near(mesh, 'cell', cells, cell));
      continue;
    }
    let back = other * size;
    while (back < (other + 1) * size && across[back] !== cell) back++;
    if (back === (other + 1) * size) report('facets of more than two cells', near(mesh, 'cell', cells, cell));
    else if (cell < other && sideParity(cells, side) === sideParity(cells, back)) {
      report('cells that overlap a neighbour', near(mesh, 'cell', cells, cell));
    }
  }
}

function checkLines(mesh: Mesh, report: Report): void {
  const { cells, lines } = mesh;
  for (let line = 0; line < lines.count; line++) {
    if (findSimplexWith(cells, cellsAround(mesh), verticesOf(lines, line)) >= 0) continue;
    report('lines that are no edge of a cell', near(mesh, 'line', lines, line));
  }
}
