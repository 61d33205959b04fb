import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildCase } from '#built/cases/build/case.js';
import { runCase, writeMesh } from '#built/cases/library.js';
import { withPeriods } from '#built/framework/mesh/pairing/periods.js';
import { cube } from '../adapt/meshes.js';
import { seamGap } from '../framework/mesh/seams.js';
import { scratchCase } from '../scratch.js';

const meshIn = (file, ...set) => buildCase(file, set, () => {}).simulation.mesh;
const offsetsOf = ({ periods }) => periods.map(({ offset }) => offset);
const BOX = 'mesh:\n  box: { max: [2, 1], cells: 4 }\n';

async function expectMet(text) {
  const { file, out } = scratchCase(text);
  const { verdicts } = await runCase(file, { out, workers: 1 });
  expect(verdicts.length).toBeGreaterThan(0);
  expect(verdicts.filter(({ passed }) => !passed)).toEqual([]);
}

test.each([
  ['x', '2,0'],
  ['[Y]', '0,1'],
  ['[x, y]', '2,0,0,1'],
  ['x, y', '2,0,0,1'],
  ['true', '2,0,0,1'],
  ['false', ''],
  ['[xmax, xmin]', '-2,0'],
  ['[3, 4]', '0,1'],
  ['[[xmin, xmax], [3, 4]]', '2,0,0,1'],
  ['[x, [3, 4], xmin:xmax]', '2,0,0,1'],
])('periodic: %s', (written, offsets) => {
  expect(offsetsOf(meshIn(scratchCase(`${BOX}  periodic: ${written}`).file)).join()).toBe(offsets);
});

test.each([
  ['z', /:3: mesh.periodic .*"z" is neither an axis of the mesh \(x, y\)/],
  ['[[xmin, xmux]]', /:3: .*Did you mean "xmax"/],
  ['[[1, 2, 3]]', /:3: mesh.periodic\[0\] must be an axis such as x, or a pair/],
  ['{ x: true }', /:3: mesh.periodic must be true, false, an axis/],
  ['x\n  map: [x, y + x*y*(1 - y)/5]', /:3: .*xmin and xmax do not match: the vertex at \(0, 0.25\)/],
  ['x\nphysics: { model: transport }\nboundaries:\n  xmax: { value: 1 }', /:6: boundaries.xmax names a periodic patch/],
  ['y\ntime: { end: 1 }\nmotion: { 3: { velocity: [0, 1] } }', /:5: motion.3 names a periodic patch/],
])('periodic: %j is refused', (written, message) => {
  expect(() => meshIn(scratchCase(`${BOX}  periodic: ${written}`).file)).toThrow(message);
});

test("a file's periods hold, follow a map, take in more, or are dropped", async () => {
  const { file, folder } = scratchCase('mesh: { file: ring.msh }');
  await writeMesh(join(folder, 'ring.msh'), withPeriods(cube(2, 3), ['x']));
  expect(offsetsOf(meshIn(file)).join()).toBe('1,0');
  expect(offsetsOf(meshIn(file, 'mesh.map=[3*x, y + x]')).join()).toBe('3,1');
  expect(seamGap(meshIn(file, 'mesh.map=[(1 + y)*cos(x), (1 + y)*sin(x)]'))).toBeLessThan(1e-14);
  expect(offsetsOf(meshIn(file, 'mesh.periodic=true')).join()).toBe('1,0,0,1');
  expect(offsetsOf(meshIn(file, 'mesh.periodic=false'))).toEqual([]);
  expect(() => meshIn(file, 'mesh.map=[x, y*(1 + x)]')).toThrow(/mesh.map parts the file's periodic sides/);
});

test('a probe rides a crest through the seam, which default leaves open', () =>
  expectMet(`
define: { mode: 2 + cos(2*pi*(x - t)) }
mesh: { box: { max: [1, 0.5], cells: [32, 2] }, periodic: true }
physics: { model: transport, velocity: [1, 0] }
initial: { u: mode }
boundaries: { default: { value: 0 } }
time: { end: 3 }
monitors:
  crest: { probe: u, at: [t, 0.2] }
  left: { probe: u, at: [0, 0.1] }
  farRight: { probe: u, at: [7, 0.1] }
  passing: { integral: u*nx, on: xmax }
  passed: { timeIntegral: passing }
  jump: { formula: abs(left - farRight) }
expect:
  crest: { over: min, above: 2.98 }
  jump: { over: max, below: 1e-14 }
  passed: { near: 3, within: 0.1% }`));

test('a probe outside a sector reads the image inside', () =>
  expectMet(`
mesh: { box: { min: [1, 0], max: [2, pi/3], cells: 8 }, map: [x*cos(y), x*sin(y)], periodic: y }
monitors: { angle: { probe: "atan2(y, x)", at: [1.5*cos(4), 1.5*sin(4)] } }
expect: { angle: { near: 4 - pi, within: 1e-12 } }`));

test('a wavy wall pumps along a channel, and its sides close nothing off', () =>
  expectMet(`
mesh: { box: { max: [1, 0.5], cells: [16, 6] }, periodic: x }
physics: { model: transport, diffusivity: 0.01, velocity: [0.5, 0] }
initial: { u: 3 }
boundaries: { default: { value: 3 } }
motion: { ymax: { velocity: [0, 0.2*cos(2*pi*(x - t))] } }
time: { end: 0.5 }
monitors: { error: { max: abs(u - 3) }, crest: { max: y, on: ymax } }
expect:
  error: { over: max, below: 1e-10 }
  crest: { near: 0.5 + 0.2/pi, within: 1e-8 }
  volumeDrift: { over: max, below: 1e-10 }`));
