import { describePoint } from '../../framework/errors.js';
import { angleBetween, minus, type Vector, vectorAt } from '../../framework/geometry/vector3.js';
import { measuresOf, volumeOf } from '../../framework/mesh/measure.js';
import { boundsOf, type Mesh, rankOf } from '../../framework/mesh/mesh.js';
import type { QuadMesh } from '../../framework/mesh/quad-mesh.js';
import { smallestAngle } from '../../framework/mesh/quality.js';
import { type Simplices, withTag } from '../../framework/mesh/simplices.js';
import { MEASURES, printable, rounded, table } from './text-table.js';

interface PlacedGroup {
  readonly tag: number;
  readonly name?: string;
  count: number;
  measure: number;
  center: number[];
}

interface MeshSummary {
  readonly dimension: number;
  readonly vertices: number;
  readonly cells: number;
  readonly quadrilaterals?: number;
  readonly facets: number;
  readonly volume: number;
  readonly minAngle: number;
  readonly regions: PlacedGroup[];
  readonly patches: PlacedGroup[];
}

/** Beyond this a table scrolls the counts away. `--json` lists all. */
const MOST_ROWS = 40;
/** Of the diagonal: a centre that misses zero by less is printed as zero. */
const NEGLIGIBLE = 1e-6;

/** The figures that `mesh` reports. Their names are those of `inspect`. `quads` are made from `mesh`. */
export function summariseMesh(mesh: Mesh, quads?: QuadMesh): MeshSummary {
  const summary = {
    dimension: mesh.dim,
    vertices: mesh.vertexCount,
    cells: mesh.cells.count,
    facets: mesh.facets.count,
    volume: volumeOf(mesh),
    minAngle: smallestAngle(mesh),
    regions: placedGroups(mesh, mesh.cells),
    patches: placedGroups(mesh, mesh.facets),
  };
  if (!quads) return summary;
  const { quadrilaterals, triangles } = quads;
  const countOf = (region: number): number =>
    withTag(quadrilaterals, region).length + withTag(triangles, region).length;
  return {
    ...summary,
    vertices: quads.vertexCount,
    cells: quadrilaterals.count + triangles.count,
    quadrilaterals: quadrilaterals.count,
    minAngle: Math.min(smallestCorner(quads, quadrilaterals), smallestCorner(quads, triangles)),
    regions: summary.regions.map((region) => ({ ...region, count: countOf(region.tag) })),
  };
}

/** In degrees, among convex polygons. */
function smallestCorner({ coordinates }: QuadMesh, { size, vertices }: Simplices): number {
  let least = Math.PI;
  for (let i = 0; i < vertices.length; i++) {
    const at = (step: number): Vector => vectorAt(coordinates, vertices[i - (i % size) + ((i + step) % size)], 2);
    least = Math.min(least, angleBetween(minus(at(1), at(0)), minus(at(size - 1), at(0))));
  }
  return (least * 180) / Math.PI;
}

function placedGroups(mesh: Mesh, list: Simplices): PlacedGroup[] {
  const { dim, coordinates } = mesh;
  const { size, vertices, tags, extraTags, names } = list;
  const measures = measuresOf(mesh, list);
  const groups = new Map<number, PlacedGroup>();
  const add = (simplex: number, tag: number): void => {
    const group = groups.get(tag) ?? { tag, name: names[tag], count: 0, measure: 0, center: new Array(dim).fill(0) };
    if (group.count++ === 0) groups.set(tag, group);
    group.measure += measures[simplex];
    for (let k = 0; k < dim; k++) {
      let sum = 0;
      for (let i = simplex * size; i < (simplex + 1) * size; i++) sum += coordinates[vertices[i] * dim + k];
      group.center[k] += measures[simplex] * sum;
    }
  };
  for (let simplex = 0; simplex < list.count; simplex++) add(simplex, tags[simplex]);
  for (let i = 0; i < extraTags.length; i += 2) add(extraTags[i], extraTags[i + 1]);
  for (const group of groups.values()) group.center = group.center.map((sum) => sum / (size * group.measure));
  return [...groups.values()].sort((a, b) => a.tag - b.tag);
}

/** For people, who need to see where each patch lies in order to name it. */
export function describeMesh(mesh: Mesh, quads?: QuadMesh): string {
  const { vertices, cells, volume, minAngle, regions, patches } = summariseMesh(mesh, quads);
  const counted = quads
    ? `${quads.quadrilaterals.count} quadrilaterals, ${quads.triangles.count} triangles`
    : `${cells} cells`;
  const rank = rankOf(mesh);
  const least = NEGLIGIBLE * boundsOf(mesh).diagonal;
  const rowOf = ({ tag, name = '', count, measure, center }: PlacedGroup): string[] => [
    `${tag}`,
    name,
    `${count}`,
    rounded(measure, 6),
    describePoint(center.map((coordinate) => (Math.abs(coordinate) < least ? 0 : coordinate))),
  ];
  const tableOf = (headings: string[], groups: PlacedGroup[]): string[] => {
    const largest = groups.toSorted((a, b) => b.measure - a.measure).slice(0, MOST_ROWS);
    const rest = groups.length - largest.length;
    const rows = table([...headings, 'centre'], largest.sort((a, b) => a.tag - b.tag).map(rowOf));
    return rest > 0 ? [...rows, `  and ${rest} smaller ones, which --json lists`] : rows;
  };
  const angle = `smallest ${rank > 2 ? 'dihedral ' : ''}angle ${rounded(minAngle, 3)} degrees`;
  return [
    `${vertices} vertices, ${counted}; ${MEASURES[rank]} ${rounded(volume, 10)}; ${angle}`,
    ...(regions.length > 1 ? tableOf(['Regions', 'name', 'cells', MEASURES[rank]], regions) : []),
    ...tableOf(['Patches', 'name', 'facets', MEASURES[rank - 1]], patches),
  ]
    .map(printable)
    .join('\n');
}
