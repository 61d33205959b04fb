import { boxMesh } from '#built/framework/mesh/box.js';
import { measureByTag } from '#built/framework/mesh/measure.js';

/** The unit square as two triangles in regions 7 and 100000, with its sides as patches 1 to 4. */
export const SQUARE = `MeshVersionFormatted 2
Dimension 2
Vertices
4
0 0 0
1.0 0 0
1.0 1.0 0
0 1.0 0
Edges
4
1 2 1
2 3 2
3 4 3
4 1 4
Triangles
2
1 2 3 7
1 3 4 100000
End
`;

export function unitBox(dim, divisions = 2) {
  return boxMesh({ min: Array(dim).fill(0), max: Array(dim).fill(1), cells: Array(dim).fill(divisions) });
}

export function fieldOf(mesh, name, components) {
  return {
    name,
    components,
    values: Float64Array.from({ length: mesh.vertexCount * components }, (_, i) => Math.sin(i + components) / 3),
  };
}

/** Measures by tag, rounded so that they compare equal whatever the order of summation. */
export function measures(mesh, list) {
  return Object.fromEntries([...measureByTag(mesh, list)].map(([tag, value]) => [tag, Number(value.toPrecision(12))]));
}

/** Shared arrays as plain lists, for comparison. */
export function plain(value) {
  return JSON.parse(JSON.stringify(value, (_, item) => (ArrayBuffer.isView(item) ? Array.from(item) : item)));
}
