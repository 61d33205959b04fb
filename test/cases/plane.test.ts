import { expect, test } from 'vitest';
import { runCase } from '#built/cases/library.js';
import { scratchCase, scratchFolder } from '../scratch.js';
import { measuresByName, meshOf, SQUARE_POLY, within } from './shapes.js';

const { PI } = Math;
const { path } = scratchFolder();

test('a written outline has its named segments, arcs either way round, inner lines, holes and regions', () => {
  const mesh = meshOf(`mesh:
  outline:
    - [0, 0]
    - { to: [3, 0], name: floor }
    - { to: [3, 2], through: [4, 1], name: bulge }
    - [1, 2]
    - { to: [0, 1], center: [0, 2], name: bite }
  lines: { crack: [[1, 0.2], [2, 0.2]] }
  holes: { slot: { box: { min: [1, 0.5], max: [1.5, 1] } } }
  regions: { core: { ball: { center: [3, 1], radius: 0.5 } } }
  size: 0.05`);
  expect(measuresByName(mesh, mesh.facets)).toEqual(
    within(1e-3, { floor: 3, bulge: PI, outline: 3, bite: PI / 2, crack: 1, slot: 2, core: PI }),
  );
  expect(measuresByName(mesh, mesh.cells)).toEqual(within(2e-3, { 1: 6 - 0.25, core: PI / 4 }));
});

test('a box with a hole keeps the numbers of its sides, and about the cells that it asks for', () => {
  const mesh = meshOf(`mesh:
  box: { max: [2, 1], cells: [20, 10] }
  holes: { wedge: { outline: [[0.5, 0.3], [0.9, 0.3], [0.5, 0.6]] } }`);
  expect(mesh.facets.names).toEqual({ 1: 'xmin', 2: 'xmax', 3: 'ymin', 4: 'ymax', 5: 'wedge' });
  expect(measuresByName(mesh, mesh.facets)).toEqual(within(1e-12, { xmin: 1, xmax: 1, ymin: 2, ymax: 2, wedge: 1.2 }));
  expect(mesh.cells.count).toEqual(within(0.2, { cells: 1.94 / (0.01 * Math.sqrt(3 / 16)) }).cells);
});

test('seeds claim what lines cut off a .poly, and a formula splits one of its patches', () => {
  const mesh = meshOf(
    `mesh:
  outline: { file: square.poly, size: 0.3 }
  lines: { cuts: [[0, 0.5], [2, 0.5], [0, 2]] }
  regions: { bed: { seed: [1, 0.2] } }
  holes: { gone: { seed: [1.9, 1.9] } }
  patches: { floor: 7, left: nx < -0.9 }`,
    { 'square.poly': SQUARE_POLY },
  );
  expect(measuresByName(mesh, mesh.cells)).toEqual(within(1e-12, { 1: 1.5, bed: 1 }));
  expect(measuresByName(mesh, mesh.facets)).toEqual(within(1e-12, { 1: 0.5, floor: 2, left: 2, cuts: 4.5 }));
  expect(mesh.facets.names[7]).toBe('floor');
});

test('the nameless segments around a seed become its patch', () => {
  const corners = [0, 0, 9, 0, 0, 9, 1, 1, 4, 1, 1, 5, 5, 1, 6, 1, 5, 2];
  const points = Array.from({ length: 9 }, (_, i) => `${i} ${corners[2 * i]} ${corners[2 * i + 1]}`);
  const segments = points.map((_, i) => `${i} ${i} ${i % 3 === 2 ? i - 2 : i + 1}`);
  const mesh = meshOf(
    'mesh: { outline: a.poly, size: 1, holes: { pin: { seed: [2, 2] } }, regions: { tip: { seed: [5.2, 1.2] } } }',
    {
      'a.poly': ['9 2 0 0', ...points, '9 0', ...segments, '0'].join('\n'),
    },
  );
  expect(measuresByName(mesh, mesh.facets)).toEqual(
    within(1e-12, { 0: 18 + 9 * Math.SQRT2, pin: 12, tip: 2 + Math.SQRT2 }),
  );
  expect(measuresByName(mesh, mesh.cells)).toEqual(within(1e-12, { 1: 34, tip: 0.5 }));
});

test('patches of a regular grid are joined and selected too, by most of their length', () => {
  const mesh = meshOf('mesh: { box: { max: [2, 1] }, patches: { ends: [xmin, 2], lid: x + y > 1.5 } }');
  expect(measuresByName(mesh, mesh.facets)).toEqual(within(1e-12, { ends: 2, lid: 2, ymin: 2 }));
});

test('the size of adapt serves where the mesh has none', () => {
  const disk = 'ball: { center: [1, 1], radius: 1 }';
  const asked = meshOf(`mesh: { ${disk}, size: 0.2 }`);
  expect(meshOf(`mesh: { ${disk} }\nadapt: { size: 0.2 }`).coordinates).toEqual(asked.coordinates);
  expect(meshOf(`mesh: { ${disk} }`).vertexCount).toBeGreaterThan(4 * asked.vertexCount);
});

test('a periodic array of holes conducts as Rayleigh found', async () => {
  const { file, out } = scratchCase(`define: { f: pi*0.25^2 }
mesh:
  box: { max: [1, 1] }
  holes: { pore: { ball: { center: [0.5, 0.35], radius: 0.25 } } }
  periodic: y
physics: { model: transport, diffusivity: 1 }
boundaries: { xmin: { value: 0 }, xmax: { value: 1 } }
monitors: { heat: { integral: dudx^2 + dudy^2 } }
expect: { heat: { near: 1 - 2*f/(1 + f - 0.3058*f^4), within: 0.5% } }`);
  expect((await runCase(file, { out, workers: 1 })).verdicts).toMatchObject([{ passed: true }]);
});

test('the gallery case that starts from an outline meets its exact answer', async () => {
  expect((await runCase('heat-cloak', { out: path('cloak'), workers: 1 })).status).toBe('done');
});

test.each([
  ['outline: [[0, 0], [1, 0]]', /mesh.outline encloses nothing/],
  ['outline: [[0, 0], [1, 0], [1, 0], [0, 1]]', /mesh.outline\[2\] ends at \(1, 0\), where it starts/],
  ['outline: [{ to: [1, 0] }, [0, 1]]', /mesh.outline\[0\] must be a point/],
  ['outline: [[0, 0], { to: [1, 0], trough: [0.5, 1] }]', /Did you mean "through"/],
  ['outline: [[0, 0], { to: [1, 0], through: [2, 0] }]', /through is in line/],
  ['outline: [[0, 0], { to: [1, 0], center: [0.5, 0] }]', /half a circle/],
  ['outline: [[0, 0], { to: [3, 4], center: [3, 0] }]', /3 from the arc's start, but 4 from its end/],
  ['outline: absent.poly', /absent.poly, which does not exist/],
  ['ball: { centre: [0, 0], radius: 1 }', /Did you mean "center"/],
  ['ball: { center: [0, 0], radius: 0 }', /radius must be above 0/],
  ['ball: { center: [0, 0, 0, 0], radius: 1 }', /two or three coordinates/],
  ['box: { max: [1, 1] }, ball: { center: [0, 0], radius: 1 }', /cannot both be given/],
  ['box: { max: [1, 1], size: 1 }, size: 1', /mesh.size and mesh.box.size cannot both/],
  ['box: { max: [1, 1] }, size: 1e-6', /limit.*mesh.maxCells/],
  ['box: { max: [1, 1, 1, 1] }, size: 1', /mesh.size .* a 4D box/],
  ['file: a.mesh, holes: {}', /mesh.holes .* a mesh file/],
  ['box: { max: [1, 1] }, holes: { a: { ball: { center: [3, 3], radius: 1 } } }', /mesh.holes.a lies outside/],
  ['box: { max: [1, 1] }, regions: { a: { seed: [3, 3] } }', /mesh.regions.a lies outside/],
  ['box: { max: [1, 1] }, holes: { xmin: { seed: [0, 0] } }', /name that is taken/],
  ['box: { max: [1, 1] }, holes: { a: { surface: a.stl } }', /no meaning in 2D/],
  ['box: { max: [1, 1] }, patches: { a: x > 2 }', /mesh.patches.a holds over most of no .* xmin \(1\), xmax \(2\)/],
  ['box: { max: [1, 1] }, patches: { a: 9 }', /names no patch/],
  ['box: { max: [1, 1] }, patches: { a: xmaz }', /Did you mean "xmax"/],
  ['box: { max: [1, 1] }, patches: { a: 1, b: nx < 0 }', /mesh.patches.b selects only what earlier/],
])('%s is refused with its line', (keys, message) => {
  expect(() => meshOf(`title: bad\nmesh: { ${keys} }`)).toThrow(new RegExp(`^case:2: .*${message.source}`));
});
