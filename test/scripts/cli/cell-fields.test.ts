import { expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { cellField, cellIntegral, retagged } from '../../adapt/meshes.js';
import { shakenBox } from '../../adapt/refine/nesting.js';
import { driftmeshIn } from '../../command.js';
import { seededRandom } from '../../random.js';
import { scratchFolder } from '../../scratch.js';

const { folder, path } = scratchFolder();

async function expectCarried(dim, command, extension) {
  const box = retagged(shakenBox(dim, 4, 1), 'cells', ([x]) => (x < 0.5 ? 1 : 2));
  const porosity = cellField(box, seededRandom(dim), 'porosity');
  const rock = { ...cellField(box, ([, y]) => (y < 0.5 ? 3 : 40), 'rock'), isLabel: true };
  await writeMesh(path(`in.${extension}`), box, [], { cellFields: [porosity, rock] });
  const words = [...command.split(' '), `in.${extension}`, '-o', `out.${extension}`, '--workers', '1', '--json'];
  expect(JSON.parse(driftmeshIn(folder, ...words).stdout).cellFields).toEqual(['porosity', 'rock']);
  const { mesh, cellFields } = readMesh(path(`out.${extension}`));
  expect(mesh.coordinates).not.toEqual(box.coordinates);
  expect(cellIntegral(mesh, cellFields[0]) / cellIntegral(box, porosity)).toBeCloseTo(1, 9);
  expect(new Set(cellFields[1].values)).toEqual(new Set([3, 40]));
  expect(cellIntegral(mesh, cellFields[1]) / cellIntegral(box, rock)).toBeCloseTo(1, 1);
}

test.each([
  ['adapt --size 0.1 --ridge-angle 0', 'vtu'],
  ['refine --where x<y', 'msh'],
  ['smooth --ridge-angle 0', 'mesh'],
])('%s keeps the integral of a cell field, and makes no new label (.%s)', (command, extension) =>
  expectCarried(2, command, extension),
);

test.each([
  ['adapt --size 0.2 --ridge-angle 0', 'meshb'],
  ['refine', 'vtu'],
  ['refine --method bisection', 'mesh'],
  ['smooth --ridge-angle 0', 'msh'],
])('so does %s on tetrahedra (.%s)', { tags: 'long' }, (command, extension) => expectCarried(3, command, extension));
