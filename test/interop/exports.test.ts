import { expect, test } from 'vitest';
import { bounded } from '#built/adapt/surface/bounded.js';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { boundsOf, pointOf } from '#built/framework/mesh/mesh.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { remesh } from '../adapt/inputs/remesh.js';
import { greatest, least, range } from '../adapt/meshes.js';
import { offBand } from '../adapt/surface/turned.js';
import { seededRandom } from '../random.js';
import { scratchFolder } from '../scratch.js';
import { gmsh } from './outside.js';

const { path, file } = scratchFolder();
const SEEDS = range(Number(process.env.SEEDS ?? 20));

/** The facets that CAD programs export have long needles on cylinders, and staggered rows of triangles on cones. */
const STYLES = {
  "OpenCASCADE's export": (turn) => ['-0', `Mesh.StlLinearDeflection = 0.02; Mesh.StlAngularDeflection = ${turn};`],
  "Gmsh's even triangles": (turn) => ['-2', `Mesh.MeshSizeMax = ${turn / 2};`],
};

function drawsOf(seed) {
  const random = seededRandom(104729 * seed + 7919);
  return (low, high) => low + (high - low) * random();
}

function exported(solid, [stage, settings]) {
  gmsh(stage, file('part.geo', `SetFactory("OpenCASCADE");\n${solid}\n${settings}\n`), '-o', path('part.stl'));
  return readMesh(path('part.stl')).mesh;
}

const faceCount = (surface) => bounded(surface, {}).geometry.pieces.filter(({ dimension }) => dimension === 2).length;

/** Cones and cylinders that meet at 15° or more, as pairs of radius and height. */
function shaftOf(between, count) {
  const profile = [[1, 0]];
  for (let last = Number.POSITIVE_INFINITY; profile.length <= count; ) {
    const slant = between(0, 1) < 0.35 ? 0 : between(-0.8, 0.8);
    if (Math.abs(slant - last) < 0.26) continue;
    const [radius, height] = profile.at(-1);
    const length = between(0.2, 1.5) * Math.min(1, radius / (2 * Math.abs(Math.tan(slant))));
    profile.push([radius + length * Math.tan(slant), height + length]);
    last = slant;
  }
  const bands = profile.slice(1).map(([top, end], i) => {
    const [base, start] = profile[i];
    const axis = `0, 0, ${start}, 0, 0, ${end - start}, ${base}`;
    return top === base ? `Cylinder(${i + 1}) = {${axis}};` : `Cone(${i + 1}) = {${axis}, ${top}};`;
  });
  const solid = `${bands.join('\n')}\nBooleanUnion(9) = {Volume{1}; Delete;}{Volume{2:${count}}; Delete;};`;
  return { solid, profile: [[0, 0], ...profile, [0, profile.at(-1)[1]]] };
}

test.each(Object.keys(STYLES))('shafts in %s keep their shape, and nine in ten all their faces', (style) => {
  const missed = SEEDS.filter((seed) => {
    const between = drawsOf(seed);
    const { solid, profile } = shaftOf(between, 2 + (seed % 3));
    const turn = between(0.15, 0.5);
    const surface = exported(solid, STYLES[style](turn));
    const { diagonal } = boundsOf(surface);
    const { mesh } = remesh(surface, diagonal / 20);
    const off = (v) =>
      Math.min(...profile.slice(1).map((end, i) => offBand([...pointOf(mesh, v)], [profile[i], end], 1e6)));
    const isWhole = faceCount(surface) === profile.length - 1;
    // A kink that drowns in the bends of the facets is rounded off, by no more than the loosest tolerance.
    expect
      .soft(greatest(range(mesh.vertexCount).map(off)) / diagonal, `seed ${seed}`)
      .toBeLessThan(isWhole ? 0.005 : 0.01);
    return !isWhole;
  });
  expect(missed.length, `seeds ${missed}`).toBeLessThanOrEqual(SEEDS.length / 10);
});

test.each(Object.keys(STYLES))('a bend of pipe in %s is one face between its ends', (style) => {
  for (const seed of SEEDS) {
    const between = drawsOf(seed);
    const solid = `Torus(1) = {0, 0, 0, 1, ${between(0.3, 0.6)}, ${between(0.5, 2)}};`;
    expect.soft(faceCount(exported(solid, STYLES[style](between(0.2, 0.5)))), `seed ${seed}`).toBe(3);
  }
});

test('an exported dome is closed, though its pole is written twice with other last digits', () => {
  for (const seed of SEEDS.slice(0, 6)) {
    const between = drawsOf(seed);
    const [radius, height] = [between(0.5, 2), between(1, 5)];
    const solid = `Sphere(1) = {0, 0, ${height}, ${radius}, 0, Pi / 2};`;
    const { enclosedVolume } = shapeOfSurface(exported(solid, STYLES["OpenCASCADE's export"](0.3)));
    expect.soft(enclosedVolume / ((2 * Math.PI * radius ** 3) / 3), `seed ${seed}`).toBeCloseTo(1, 1);
  }
});

test('a flat that is milled on a cone bulges by under half the tolerance where its edge fades out', () => {
  for (const seed of SEEDS.slice(0, 8)) {
    const between = drawsOf(seed);
    const [height, top, flat] = [between(1.5, 2.5), between(0.5, 0.6), between(0.65, 0.75)];
    const solid = `Cone(1) = {0, 0, 0, 0, 0, ${height}, 1, ${top}}; Box(2) = {${flat}, -2, -1, 2, 4, 5};
      BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};`;
    const surface = exported(solid, STYLES["Gmsh's even triangles"](between(0.25, 0.35)));
    const { mesh } = remesh(surface, 0.1);
    const bulge = ([x, y, z]) => Math.max(x - flat, Math.hypot(x, y) - 1 + ((1 - top) * z) / height);
    const worst = greatest(range(mesh.vertexCount).map((v) => bulge(pointOf(mesh, v))));
    const tolerance = least([...bounded(surface, {}).geometry.table.tolerances]);
    expect.soft(worst, `seed ${seed}`).toBeLessThan(tolerance / 2);
  }
});
