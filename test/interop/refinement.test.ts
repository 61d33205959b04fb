import { expect, test } from 'vitest';
import { refineTetrahedra } from '#built/adapt/generate/refinement/refine-tetrahedra.js';
import { constrainedTetrahedra } from '#built/adapt/generate/tetrahedra/constrained.js';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { radiusEdgeRatios } from '../adapt/generate/refinement/ratios.js';
import { expectSameDomain } from '../adapt/meshes.js';
import { scratchFolder } from '../scratch.js';
import { referee, sharedPath } from './outside.js';

const { path } = scratchFolder();

async function expectValidRefinement(name: string) {
  const given = constrainedTetrahedra(readMesh(sharedPath('data', 'surfaces', name)).mesh);
  const mesh = refineTetrahedra(given, {});
  expectSameDomain(mesh, given);
  await writeMesh(path('refined.mesh'), mesh);
  expect(referee('check', path('refined.mesh')).faults).toEqual({});
  return mesh;
}

test.each(['spot.obj', 'fandisk.obj'])('Delaunay refinement leaves few cells of %s skinny', async (name) => {
  const ratios = radiusEdgeRatios(await expectValidRefinement(name));
  expect(ratios.filter((ratio) => ratio > 2).length).toBeLessThan(0.02 * ratios.length);
});

test.each(['bracket.off', 'thingi-112544.off'])(
  'Delaunay refinement ends on the thin triangles of %s',
  async (name) => {
    expect((await expectValidRefinement(name)).cells.count).toBeLessThan(1_000_000);
  },
);
