import { expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { measureByTag } from '#built/framework/mesh/measure.js';
import { periodicFacets } from '#built/framework/mesh/periodic.js';
import { smallestAngle } from '#built/framework/mesh/quality.js';
import { remesh } from '../adapt/inputs/remesh.js';
import { expectSameDomain } from '../adapt/meshes.js';
import { seamGap } from '../framework/mesh/seams.js';
import { scratchFolder } from '../scratch.js';
import { gmsh, referee } from './outside.js';

const { path, file } = scratchFolder();

function meshedByGmsh(dim, geometry) {
  gmsh(`-${dim}`, file('shape.geo', `SetFactory("OpenCASCADE");\n${geometry}\n`), '-o', path('shape.msh'));
  return readMesh(path('shape.msh')).mesh;
}

test('a bead in a box keeps its groups, its flat walls and its volume when coarsened', async () => {
  const original = meshedByGmsh(
    3,
    `Box(1) = {-1, -1, -1, 2, 2, 2}; Sphere(2) = {0, 0, 0, 0.5};
    BooleanFragments{ Volume{1, 2}; Delete; }{}
    Physical Volume("bead", 7) = {2}; Physical Volume("air", 100000) = {3};
    Physical Surface("skin", 3) = Boundary{ Volume{2}; };
    Physical Surface("walls", 4) = CombinedBoundary{ Volume{2, 3}; };
    Mesh.MeshSizeMax = 0.2;`,
  );
  const { mesh } = remesh(original, 10);
  expect(mesh.vertexCount).toBeLessThan(0.6 * original.vertexCount);
  expectSameDomain(mesh, original, 0.01);
  expect(measureByTag(mesh, mesh.facets).get(4)).toBeCloseTo(24, 12);
  expect([mesh.cells.names, mesh.facets.names]).toEqual([original.cells.names, original.facets.names]);
  expect(smallestAngle(mesh)).toBeGreaterThan(18);
  await writeMesh(path('bead.mesh'), mesh);
  expect(referee('check', path('bead.mesh')).faults).toEqual({});
});

test('an untagged chamfer that bends by less than the ridge angle stays flat and sharp', () => {
  const original = meshedByGmsh(
    3,
    'Box(1) = {0, 0, 0, 1, 1, 1}; Chamfer{1}{1}{1}{0.3, 0.1} Physical Volume(1) = {1}; Mesh.MeshSizeMax = 0.3;',
  );
  expectSameDomain(remesh(original, 0.15).mesh, original);
  expect(remesh(original, 10).mesh.vertexCount).toBe(10);
});

test('a disc that touches a wall is refined into the cusps', () => {
  const original = meshedByGmsh(
    2,
    `Rectangle(1) = {0, 0, 0, 2, 1}; Disk(2) = {1, 0.3, 0, 0.3};
    BooleanFragments{ Surface{1, 2}; Delete; }{} Mesh.MeshSizeMax = 0.08;`,
  );
  const { mesh } = remesh(original, 0.02);
  expect(measureByTag(mesh, mesh.cells).get(2) / (0.09 * Math.PI)).toBeCloseTo(1, 2);
});

test("the sides in Gmsh's $Periodic stay matched, also where a hole cuts them", () => {
  const original = meshedByGmsh(
    2,
    `Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0, 0.5, 0, 0.2}; Disk(3) = {1, 0.5, 0, 0.2};
    BooleanDifference{ Surface{1}; Delete; }{ Surface{2, 3}; Delete; }
    For y In {0:1}
      left() = Curve In BoundingBox{-0.01, 0.7*y - 0.01, -1, 0.01, 0.7*y + 0.31, 1};
      right() = Curve In BoundingBox{0.99, 0.7*y - 0.01, -1, 1.01, 0.7*y + 0.31, 1};
      Periodic Curve{right(0)} = {left(0)} Translate{1, 0, 0};
    EndFor
    Mesh.MeshSizeMax = 0.1;`,
  );
  const { mesh } = remesh(original, '0.02 + 0.1*x');
  expect(seamGap(mesh)).toBeLessThan(1e-13);
  // Each side is 0.6 long, and takes the size of the finer one.
  expect(Math.abs(periodicFacets(mesh).filter(Boolean).length / 60 - 1)).toBeLessThan(0.2);
});
