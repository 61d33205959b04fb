import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readMesh, runCase } from '#built/cases/library.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { boundsOf, pointOf } from '#built/framework/mesh/mesh.js';
import { smallestAngle } from '#built/framework/mesh/quality.js';
import { scratchCase } from '../scratch.js';
import { cubeObj, measuresByName, meshOf, within } from './shapes.js';

const { PI } = Math;
const BALL = 'ball: { center: [0, 0, 0], radius: 1, size: 0.3 }';

test('a ball with a cube cut from it has both patches, and good cells', { tags: 'long' }, () => {
  const mesh = meshOf(`mesh:
  ${BALL}
  holes:
    rotor:
      box: { min: [-0.3, -0.3, -0.3], max: [0.3, 0.3, 0.3] }`);
  const { rotor, sphere } = measuresByName(mesh, mesh.facets);
  expect(rotor).toBeCloseTo(2.16, 12);
  expect({ sphere, volume: volumeOf(mesh) }).toEqual(within(0.01, { sphere: 4 * PI, volume: (4 * PI) / 3 - 0.216 }));
  expect(smallestAngle(mesh)).toBeGreaterThan(15);
});

test('a map stretches a ball after it is meshed', () => {
  const { max } = boundsOf(
    meshOf(`define: { stretch: 4 }\nmesh:\n  ${BALL}\n  map: [x*stretch, y/sqrt(stretch), z/sqrt(stretch)]`),
  );
  expect({ ...max }).toEqual(within(0.02, { 0: 4, 1: 0.5, 2: 0.5 }));
});

test('a ball keeps its exact sphere through a run with remeshing', { tags: 'long' }, async () => {
  const { file, out } = scratchCase(`mesh: { ball: { center: [1, 2, 3], radius: 2, size: 0.8 } }
time: { end: 1, step: 0.5 }
adapt: { size: 0.8 - 0.25*t*(x - 1), interval: 0.5 }`);
  const counts = new Set();
  await runCase(file, { out, workers: 1, onProgress: ({ vertices }) => counts.add(vertices) });
  expect(counts.size).toBeGreaterThan(2);
  const { mesh } = readMesh(join(out, 'final.mesh'));
  const misses = Array.from(mesh.facets.vertices, (v) =>
    Math.abs(Math.hypot(...pointOf(mesh, v).map((c, k) => c - k - 1)) - 2),
  );
  expect(Math.max(...misses)).toBeLessThan(1e-12);
});

test('regions nest, and hold holes; each has its volume and its patch', () => {
  const mesh = meshOf(
    `mesh:
  box: { min: [-2, -2, -2], max: [3, 3, 3] }
  method: constrained
  regions:
    core: { surface: cube.obj }
    coat: { box: { min: [-1, -1, -1], max: [2, 2, 2] } }
  holes: { pore: { box: { min: [0.25, 0.25, 0.25], max: [0.75, 0.75, 0.75] } } }`,
    { 'cube.obj': cubeObj() },
  );
  expect(measuresByName(mesh, mesh.cells)).toEqual(within(1e-12, { 1: 98, coat: 26, core: 0.875 }));
  expect(measuresByName(mesh, mesh.facets)).toMatchObject(
    within(1e-12, { xmin: 25, zmax: 25, coat: 54, core: 6, pore: 1.5 }),
  );
});

test('a ball that nearly touches another is meshed', () => {
  const mesh = meshOf(
    `mesh:\n  ${BALL}\n  method: constrained\n  holes: { bead: { ball: { center: [0.3, 0.4, 0], radius: 0.495 } } }`,
  );
  expect({ volume: volumeOf(mesh) }).toEqual(within(0.01, { volume: ((4 * PI) / 3) * (1 - 0.495 ** 3) }));
});

test('the faces of a surface are named by number and by formula', () => {
  const mesh = meshOf(
    'mesh:\n  surface: { file: cube.obj, size: 0.5 }\n  patches: { floor: 1, sides: abs(nz) < 0.1, lid: z > 0.9 }',
    {
      'cube.obj': cubeObj(),
    },
  );
  expect(measuresByName(mesh, mesh.facets)).toEqual(within(1e-12, { floor: 1, sides: 4, lid: 1 }));
});

test('a box with a hole is periodic along every axis', () => {
  const mesh = meshOf(`mesh:
  box: { max: [1, 1, 1], size: 0.25 }
  holes: { bead: { ball: { center: [0.45, 0.5, 0.55], radius: 0.3 } } }
  periodic: true`);
  expect(mesh.periods.map(({ offset }) => [...offset])).toEqual([
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ]);
  expect({ volume: volumeOf(mesh) }).toEqual(within(0.01, { volume: 1 - 0.036 * PI }));
  expect(smallestAngle(mesh)).toBeGreaterThan(15);
});

const cube = (low, high) => `{ box: { min: [${low}, ${low}, ${low}], max: [${high}, ${high}, ${high}] } }`;

test.each([
  [`holes: { a: ${cube(3, 5)} }`, /mesh.holes.a meets the boundary/],
  [`holes: { a: ${cube(5, 6)} }`, /mesh.holes.a lies outside/],
  [`holes: { a: ${cube(-1, 6)} }`, /mesh.holes.a lies outside the domain, or around/],
  ['holes: { a: { ball: { center: [1, 2, 2], radius: 1 } } }', /mesh.holes.a meets the boundary/],
  [`holes: { a: ${cube(1, 2)}, b: ${cube(1.5, 3)} }`, /mesh.holes.b meets mesh.holes.a/],
  [`holes: { a: ${cube(1, 3)} }, regions: { b: ${cube(1.5, 2)} }`, /mesh.regions.b lies within mesh.holes.a/],
  ['holes: { a: { ball: { center: [1, 2], radius: 1 } } }', /center needs 3 entries/],
  ['holes: { a: { seed: [1, 1, 1] } }', /no meaning in 3D/],
  ['holes: { a: { surface: open.obj } }', /open.obj, which bounds no solid.*open/],
  [`holes: { a: ${cube(1, 2)} }, periodic: x, method: delaunay`, /mesh.periodic cannot be met/],
])('%s is refused with its line', (keys, message) => {
  const text = `mesh: { box: { max: [4, 4, 4] },\n  ${keys} }`;
  expect(() => meshOf(text, { 'open.obj': cubeObj([1, 1, 1], 0, 5) })).toThrow(
    new RegExp(`^case:2: .*${message.source}`),
  );
});

test.each([360, 90, 200])(
  "a shape that is revolved by %i degrees has Pappus's volumes and areas",
  { tags: 'long' },
  (degrees) => {
    const mesh = meshOf(`mesh:
  box: { max: [1, 1], size: 0.25 }
  regions: { ring: { ball: { center: [0.5, 0.5], radius: 0.3 } } }
  revolve: ${degrees}`);
    const share = degrees / 360;
    const { ymax, xmin, ymin, front, back } = measuresByName(mesh, mesh.facets);
    const { ring } = measuresByName(mesh, mesh.cells);
    expect({ ymax, xmin, ring }).toEqual(
      within(0.03, { ymax: 2 * PI * share, xmin: PI * share, ring: 0.09 * PI ** 2 * share }),
    );
    expect(volumeOf(mesh) / (PI * share)).toBeCloseTo(1, 1.7);
    expect([ymin, front, back].map((area) => area?.toFixed(9))).toEqual([
      undefined,
      ...Array(2).fill(share < 1 ? '1.000000000' : undefined),
    ]);
    expect(smallestAngle(mesh)).toBeGreaterThan(15);
  },
);

test.each([
  ['box: { min: [0, -1], max: [1, 1] }, revolve: 360', /must not cross the x axis/],
  ['box: { max: [1, 1] }, revolve: 400', /at most 360/],
  ['box: { max: [1, 1, 1] }, revolve: 90', /a solid already/],
])('no solid is made of %s', (text, message) => {
  expect(() => meshOf(`mesh: { ${text} }`)).toThrow(message);
});
