import { expect, test } from 'vitest';
import { requireSolidSurface } from '#built/adapt/generate/tetrahedra/check-surface.js';
import { constrainedTetrahedra } from '#built/adapt/generate/tetrahedra/constrained.js';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { accurateSum, measuresOf, volumeOf } from '#built/framework/mesh/measure.js';
import { validate } from '#built/framework/mesh/validate.js';
import { scratchFolder } from '../scratch.js';
import { referee, sharedPath } from './outside.js';

const { path } = scratchFolder();

test.each([
  ['bracket.off', 0.04172536699, 1.315701679],
  ['fandisk.obj', 20.24337488, 60.66910923],
  ['spot.obj', 0.7182587881, 5.709518785],
  ['thingi-112544.off', 2797.704988, 3664.817005],
])('the constrained mesh of %s has its published volume and area', async (name, volume, area) => {
  const surface = readMesh(sharedPath('data', 'surfaces', name)).mesh;
  requireSolidSurface(surface);
  const mesh = constrainedTetrahedra(surface);
  expect(validate(mesh)).toEqual([]);
  expect(Math.abs(volumeOf(mesh) / volume - 1)).toBeLessThan(1e-9);
  expect(Math.abs(accurateSum(measuresOf(mesh, mesh.facets)) / area - 1)).toBeLessThan(1e-9);
  await writeMesh(path('solid.mesh'), mesh);
  expect(referee('check', path('solid.mesh')).faults).toEqual({});
});
