import { type Mesh, pointOf } from '../../framework/mesh/mesh.js';
import { verticesOf } from '../../framework/mesh/simplices.js';

/** The share of the cells of `after` that `before` lacks. Moving a vertex changes all the cells around it. */
export function changedShare(before: Mesh, after: Mesh): number {
  const places = new Map<string, number>();
  const former = new Set(cellKeys(before, places));
  return cellKeys(after, places).filter((key) => !former.has(key)).length / after.cells.count;
}

/** Names each cell by where its vertices are. `places` numbers the positions, and grows by those that are new. */
function cellKeys(mesh: Mesh, places: Map<string, number>): string[] {
  const placeOf = new Int32Array(mesh.vertexCount).map((_, vertex) => {
    // In single precision, since Mmg rescales a mesh and writes 15 digits.
    const position = Float32Array.from(pointOf(mesh, vertex)).join();
    const place = places.get(position) ?? places.size;
    places.set(position, place);
    return place;
  });
  return Array.from({ length: mesh.cells.count }, (_, cell) =>
    verticesOf(mesh.cells, cell)
      .map((vertex) => placeOf[vertex])
      .sort()
      .join(),
  );
}
