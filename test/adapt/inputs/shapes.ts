import { boxMesh } from '#built/framework/mesh/box.js';
import { measuresOf } from '#built/framework/mesh/measure.js';
import { centroidOf, createMesh, pointOf } from '#built/framework/mesh/mesh.js';
import { createSimplices, verticesOf } from '#built/framework/mesh/simplices.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { sheet } from '../../framework/mesh/surfaces.js';
import { cube, mapped, range, retagged } from '../meshes.js';

export const TURN = 2 * Math.PI;
export const polar = ([radius, angle, ...rest]) => [radius * Math.cos(angle), radius * Math.sin(angle), ...rest];

/** The corners of each simplex, as points. */
export const cornersOf = (mesh, list) =>
  range(list.count).map((i) => [...verticesOf(list, i)].map((v) => [...pointOf(mesh, v)]));

/** Every side of every cell, once, with the cells that have it. */
export function sidesOf({ cells }) {
  const sides = new Map();
  for (const cell of range(cells.count)) {
    for (const opposite of verticesOf(cells, cell)) {
      const vertices = [...verticesOf(cells, cell).filter((v) => v !== opposite)].sort((a, b) => a - b);
      const side = sides.get(String(vertices)) ?? { vertices, cells: [] };
      side.cells.push(cell);
      sides.set(String(vertices), side);
    }
  }
  return [...sides.values()];
}

/** A mesh of cells given by their corners, with its boundary as patch 0. Corners join if their place and `sideOf` agree. */
export function welded(simplices, sideOf = (_point, _corners) => 0) {
  const numbers = new Map();
  const points = [];
  const vertices = simplices.map((corners) =>
    corners.map((point) => {
      const key = String([sideOf(point, corners), ...point.map((x) => Math.round(1e9 * x))]);
      if (!numbers.has(key)) numbers.set(key, points.push(point) - 1);
      return numbers.get(key);
    }),
  );
  const [dim, size] = [points[0].length, vertices[0].length];
  const coordinates = sharedFloats(points.flat());
  const measures = measuresOf({ dim, coordinates }, createSimplices(size, vertices.flat()));
  const oriented = vertices.flatMap(([a, b, ...rest], i) => (measures[i] < 0 ? [b, a, ...rest] : [a, b, ...rest]));
  const cells = createSimplices(size, oriented);
  const outer = sidesOf({ cells }).flatMap((side) => (side.cells.length === 1 ? side.vertices : []));
  return createMesh({ dim, coordinates, cells, facets: createSimplices(size - 1, outer) });
}

/** The mesh with those simplices added to a list whose vertices all satisfy `isOn`: inner facets, edges or points. */
export function listing(mesh, name, isOn, { tag = 0, mark = 0 } = {}) {
  const list = mesh[name];
  const subsets = (items, size) =>
    size === 0
      ? [[]]
      : items.flatMap((item, i) => subsets(items.slice(i + 1), size - 1).map((rest) => [item, ...rest]));
  const found = new Map();
  for (const cell of range(mesh.cells.count)) {
    const on = [...verticesOf(mesh.cells, cell).toSorted()].filter((v) => isOn([...pointOf(mesh, v)]));
    for (const simplex of subsets(on, list.size)) found.set(String(simplex), simplex);
  }
  for (const i of range(list.count)) found.delete(String(verticesOf(list, i).toSorted()));
  const details = {
    ...list,
    tags: [...list.tags, ...Array(found.size).fill(tag)],
    marks: [...list.marks, ...Array(found.size).fill(mark)],
  };
  return { ...mesh, [name]: createSimplices(list.size, [...list.vertices, ...[...found.values()].flat()], details) };
}

/** The mesh with these details of one list replaced. */
export const amended = (mesh, name, details) => ({
  ...mesh,
  [name]: createSimplices(mesh[name].size, mesh[name].vertices, { ...mesh[name], ...details }),
});

/** Four chords over this angle cut off half a percent of the area. */
export const ARCH_ANGLE = 0.7;

/** Ways to lay the unit square or cube into space. The curved ones bend x = const into arcs of radius 1 + x. */
export const LAYOUTS = {
  'a square': { rank: 2, place: (point) => point, isFlat: true },
  'a cube': { rank: 3, place: (point) => point, isFlat: true },
  'an arch in 2D': { rank: 2, place: ([x, y]) => polar([1 + x, ARCH_ANGLE * y]) },
  'an arch in 3D': { rank: 3, place: ([x, y, z]) => polar([1 + x, ARCH_ANGLE * y, z]) },
  'a conical surface': { rank: 2, place: ([x, y]) => polar([1 + 0.6 * x, ARCH_ANGLE * y, 0.8 * x]) },
};

export function laidOut(mesh, place) {
  const points = range(mesh.vertexCount).map((v) => place([...pointOf(mesh, v)]));
  return createMesh({ ...mesh, dim: points[0].length, coordinates: sharedFloats(points.flat()) });
}

/** The unit ball with `layers` of cells along a radius. Its inner half is region 1 and the rest region 2. */
export function ball(dim, layers) {
  const orthant = cube(dim, layers);
  const reflections = range(2 ** dim).flatMap((signs) =>
    cornersOf(orthant, orthant.cells).map((corners) =>
      corners.map((point) => point.map((x, k) => (signs & (1 << k) ? -x : x))),
    ),
  );
  const reach = (point) => Math.max(...point.map(Math.abs));
  const box = retagged(welded(reflections), 'cells', (centroid) => (reach(centroid) < 0.5 ? 1 : 2));
  return mapped(box, (point) => point.map((x) => x && (x * reach(point)) / Math.hypot(...point)));
}

/** The unit sphere as a surface. */
export function sphere(layers) {
  const solid = ball(3, layers);
  const outward = cornersOf(solid, solid.facets).map(([a, b, c]) => {
    const volume = range(3).reduce(
      (sum, k) => sum + a[k] * (b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3]),
      0,
    );
    return volume > 0 ? [a, b, c] : [b, a, c];
  });
  return welded(outward);
}

/** Sheets as `sheet` lays them, joined wherever their vertices meet. */
export function joinedSheets(cells, places) {
  return welded(places.map((place) => sheet(cells, place)).flatMap((part) => cornersOf(part, part.cells)));
}

/** A sixth of the ring between radii 1 and 2, whose cuts are `ymin` and `ymax`. */
export const sector = (dim) =>
  mapped(
    boxMesh({ min: [1, 0, 0].slice(0, dim), max: [2, TURN / 6, 1].slice(0, dim), cells: [4, 6, 3].slice(0, dim) }),
    polar,
  );

/** A quarter of the unit disc or cylinder, whose cuts `xmin` and `ymin` meet at the axis. Its arc is patch 2. */
export function quarter(dim) {
  const box = retagged(cube(dim, 4), 'facets', (_, tag) => (tag === 4 ? 2 : tag));
  return mapped(box, ([x, y, ...rest]) => [
    ...[x, y].map((c) => c && (c * Math.max(x, y)) / Math.hypot(x, y)),
    ...rest,
  ]);
}

export const centroidsOf = (mesh, list) => range(list.count).map((i) => centroidOf(mesh, list, i));
