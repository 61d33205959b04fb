import { join } from 'node:path';
import { expect, test } from 'vitest';
import { smoothMesh } from '#built/adapt/smooth/smooth-mesh.js';
import { readMesh, runCase, writeMesh } from '#built/cases/library.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { smallestAngle } from '#built/framework/mesh/quality.js';
import { driftmesh } from '../command.js';
import { scratchFolder } from '../scratch.js';
import { gmsh, readWithVtk, referee, sharedPath } from './outside.js';

const { path, file } = scratchFolder();

function meshedByGmsh(name, script) {
  gmsh('-3', file(`${name}.geo`, `SetFactory("OpenCASCADE");\n${script}\n`), '-o', path(`${name}.msh`));
  return path(`${name}.msh`);
}

test.each([
  ['cube-cylinder.mesh', 30],
  ['nested-cubes.msh', 30],
  ['onera-m6.meshb', 2],
])('%s is smoothed with its vertex count, its tags and each volume to 0.1%%', async (name, degrees) => {
  const input = readMesh(sharedPath('data', 'volumes', name)).mesh;
  const { mesh } = smoothMesh(input, []);
  await Promise.all([writeMesh(path('before.mesh'), input), writeMesh(path('after.mesh'), mesh)]);
  const [before, after] = ['before.mesh', 'after.mesh'].map((written) => referee('check', path(written)));
  expect(after).toMatchObject({ vertices: before.vertices });
  expect(after.faults).toEqual({});
  expect(Object.keys(after.patches)).toEqual(Object.keys(before.patches));
  for (const [tag, volume] of Object.entries(before.regions))
    expect(Math.abs(after.regions[tag] / volume - 1)).toBeLessThan(1e-3);
  expect(smallestAngle(mesh)).toBeGreaterThan(degrees);
});

test("Gmsh's hexahedra and prisms are smoothed, and Gmsh and VTK read them back", () => {
  const input = meshedByGmsh(
    'drum',
    `Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.25; Mesh.RecombinationAlgorithm = 0; Recombine Surface{1};
Extrude {0, 0, 1} { Surface{1}; Layers{3}; Recombine; }
Physical Volume("drum") = {1}; Physical Surface("side") = {2}; Physical Surface("ends") = {1, 3};`,
  );
  const smooth = (output) => JSON.parse(driftmesh('smooth', input, '-o', path(output), '--json').stdout);
  const { before, minQuality, cells } = smooth('smooth.msh');
  expect(minQuality).toBeGreaterThan(before.minQuality);
  gmsh('-0', path('smooth.msh'), '-o', path('resaved.msh'));
  const [given, resaved] = [input, path('resaved.msh')].map((name) => readMesh(name).mesh);
  expect(resaved.facets.names).toEqual(given.facets.names);
  expect([resaved.cells.count, resaved.facets.count]).toEqual([given.cells.count, given.facets.count]);

  // Debian's VTK numbers prisms in the earlier way.
  driftmesh('convert', path('smooth.msh'), path('smooth.vtu'), '--vtk-version', '9.6');
  const [{ cellTypes, dimensions, measures: all }] = readWithVtk(path('smooth.vtu'));
  // The tagged triangles and quadrilaterals follow the cells.
  const measures = all.filter((_, cell) => dimensions[cell] === 3);
  expect([cellTypes, measures.length]).toEqual([[5, 9, 12, 13], cells]);
  expect(Math.min(...measures)).toBeGreaterThan(0);
  expect(measures.reduce((sum, volume) => sum + volume) / volumeOf(given)).toBeCloseTo(1, 2);
});

test('a piston travels down a round bore that is meshed freely', async () => {
  const bore = meshedByGmsh(
    'bore',
    `Cylinder(1) = {0, 0, 0, 0, 0, 1, 0.5}; Mesh.MeshSizeMax = 0.15;
Physical Volume(1) = {1}; Physical Surface("bore") = {1}; Physical Surface("piston") = {2}; Physical Surface("head") = {3};`,
  );
  const text = `
mesh: { file: bore.msh }
motion: { piston: { velocity: [0, 0, -0.6] } }
time: { end: 1 }
adapt: { size: 0.15 }
expect: { minAngle: { over: min, above: 18 } }`;
  const { status, monitors, folder } = await runCase(file('bore.yaml', text), { out: path('bore') });
  expect(status).toBe('done');
  expect(monitors.volume / volumeOf(readMesh(bore).mesh)).toBeCloseTo(0.4, 2);
  expect(referee('check', join(folder, 'final.mesh')).faults).toEqual({});
});
