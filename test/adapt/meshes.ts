import { expect } from 'vitest';
import { parseFormula } from '#built/framework/formula/parse.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { Locator } from '#built/framework/mesh/locate.js';
import { accurateSum, measureByTag, measuresOf, vertexVolumes } from '#built/framework/mesh/measure.js';
import { centroidOf, createMesh, movedMesh, pointOf } from '#built/framework/mesh/mesh.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { validate } from '#built/framework/mesh/validate.js';
import { sharedFloats, sharedInts } from '#built/framework/parallel/shared.js';

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const least = (values) => values.reduce((a, b) => Math.min(a, b));
export const greatest = (values) => values.reduce((a, b) => Math.max(a, b));
export const formula = (text) => parseFormula(String(text), { variables: ['x', 'y', 'z', 't'] });

export const cube = (dim, divisions) =>
  boxMesh({ min: Array(dim).fill(0), max: Array(dim).fill(1), cells: Array(dim).fill(divisions) });

/** The numbers that `valuesAt` gives at each vertex, in one array. */
export const sampled = (mesh, valuesAt) =>
  sharedFloats(range(mesh.vertexCount).flatMap((v) => valuesAt([...pointOf(mesh, v)])));

export const scalarField = (mesh, valueAt, name = 'u') => ({ name, components: 1, values: sampled(mesh, valueAt) });

export const mapped = (mesh, map) => movedMesh(mesh, sampled(mesh, map));

/** Two bodies in one mesh. The patches of the second are numbered from 101. */
export function joined(one, other) {
  const both = (list, shift) =>
    createSimplices(one[list].size, [...one[list].vertices, ...other[list].vertices.map((v) => v + one.vertexCount)], {
      tags: [...one[list].tags, ...other[list].tags.map((tag) => tag + shift)],
      names: one[list].names,
    });
  const coordinates = sharedFloats([...one.coordinates, ...other.coordinates]);
  return createMesh({ dim: one.dim, coordinates, cells: both('cells', 0), facets: both('facets', 100) });
}

export const integral = (mesh, { values }) => accurateSum(vertexVolumes(mesh).map((volume, v) => volume * values[v]));

export const cellField = (mesh, valueAt, name = 'k') => ({
  name,
  components: 1,
  values: sharedFloats(range(mesh.cells.count).map((cell) => valueAt(centroidOf(mesh, mesh.cells, cell), cell))),
});

/** Over the cells of one region, or over all. */
export const cellIntegral = (mesh, { values }, region?) =>
  accurateSum(
    measuresOf(mesh, mesh.cells).map((measure, cell) =>
      region === undefined || mesh.cells.tags[cell] === region ? measure * values[cell] : 0,
    ),
  );

/** Any mesh of about the same domain, as if the adapter had made it from `source` and kept no vertex. */
export function asAdaptation(source, mesh) {
  const locator = new Locator(source);
  const hosts = sharedInts(range(mesh.vertexCount).map((v) => locator.locate(pointOf(mesh, v))));
  return { mesh, hosts, origins: sharedInts(mesh.vertexCount).fill(-1), metric: sharedFloats(0) };
}

/** The packed tensor that asks for `across` along the unit vector `normal`, and `along` in all other directions. */
export const layerTensor = (normal, across, along) =>
  normal.flatMap((a, i) =>
    normal.slice(0, i + 1).map((b, j) => (across ** -2 - along ** -2) * a * b + (i === j ? along ** -2 : 0)),
  );

/** The mesh with the simplices of one list tagged by their centroids. */
export function retagged(mesh, list, tagAt) {
  const old = mesh[list];
  const tags = range(old.count).map((i) => tagAt(centroidOf(mesh, old, i), old.tags[i]));
  return { ...mesh, [list]: createSimplices(old.size, old.vertices, { tags, names: old.names }) };
}

export function expectSameDomain(mesh, original, tolerance = 1e-12) {
  expect(validate(mesh)).toEqual([]);
  for (const list of ['cells', 'facets', 'lines']) {
    const [now, before] = [measureByTag(mesh, mesh[list]), measureByTag(original, original[list])];
    expect([...now.keys()]).toEqual([...before.keys()]);
    for (const [tag, measure] of before) expect(Math.abs(now.get(tag) / measure - 1)).toBeLessThan(tolerance);
  }
}
