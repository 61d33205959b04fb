import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readMesh, runCase } from '#built/cases/library.js';
import { scratchCase } from '../scratch.js';
import { changes, monitorsOf, spread } from './monitors.js';

const SWIRL = '[sin(pi*x)^2*sin(2*pi*y), -sin(2*pi*x)*sin(pi*y)^2]';

test('mass holds to 1e-10 over 100 remeshes of a closed, stirred box', { tags: 'long' }, async () => {
  const { mass, meanQuality, vertices } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: 16 } }
physics: { model: transport, velocity: ${SWIRL}, diffusivity: 1e-3 }
initial: { u: exp(-((x - 0.5)^2 + (y - 0.7)^2)/0.01) }
time: { end: 1.02, step: 0.01 }
adapt: { field: u, vertices: 400, interval: 0.01 }
monitors: { mass: { integral: u } }`);
  expect(changes(meanQuality)).toBeGreaterThanOrEqual(100);
  expect(spread(mass) / mass[0]).toBeLessThan(1e-10);
  for (const count of vertices) expect(Math.abs(count / 400 - 1)).toBeLessThan(0.1);
});

test('mass holds to 1e-10 over 100 remeshes of a closed 3D box', { tags: 'long' }, async () => {
  const { mass, meanQuality } = await monitorsOf(`
mesh: { box: { max: [1, 1, 1], cells: 4 } }
physics: { model: transport, diffusivity: 0.01 }
initial: { u: exp(-10*(x^2 + y^2 + z^2)) }
time: { end: 1.02, step: 0.01 }
adapt: { size: 0.25 + 0.1*sin(5*x + 40*t), interval: 0.01 }
monitors: { mass: { integral: u } }`);
  expect(changes(meanQuality)).toBeGreaterThanOrEqual(100);
  expect(spread(mass) / mass[0]).toBeLessThan(1e-10);
});

test.each([
  { dim: 2, physics: `{ model: transport, velocity: ${SWIRL}, diffusivity: 0.01 }`, size: 0.06 },
  { dim: 3, physics: '{ model: transport, velocity: [-y, x, 1], diffusivity: 0.01 }', size: 0.2 },
  { dim: 2, physics: '{ model: wave }', size: 0.06 },
  { dim: 3, physics: '{ model: wave }', size: 0.2 },
])(
  'a constant stays constant under motion and remeshing: $physics in $dim dimensions',
  { tags: 'long' },
  async ({ dim, physics, size }) => {
    const { low, high, cells, volume } = await monitorsOf(`
mesh: { box: { max: [${Array(dim).fill(1)}], cells: 4 } }
physics: ${physics}
motion: { xmax: { velocity: [-1.2*t${', 0'.repeat(dim - 1)}] } }
initial: { u: 7 }
time: { end: 1, step: 0.05 }
adapt: { size: ${size}*(1 + 0.4*sin(6*y + 8*t)) }
monitors: { low: { min: u }, high: { max: u } }`);
    expect(changes(cells)).toBeGreaterThan(3);
    expect(volume.at(-1)).toBeCloseTo(0.4, 12);
    expect(spread([7, ...low, ...high])).toBeLessThan(1e-8);
  },
);

test('an adapted mesh follows a rotating ridge far better than a uniform one of its size', {
  tags: 'long',
}, async () => {
  const ridge = `
define:
  across: -sin(t)*x + cos(t)*y
  along: cos(t)*x + sin(t)*y - 0.5
  ridge: exp(-(across/0.04)^2 - (along/0.12)^2)
mesh: { box: { min: [-1, -1], max: [1, 1], cells: 38 } }
physics: { model: transport, velocity: [-y, x] }
initial: { u: ridge }
exact: { u: ridge }
time: { end: 0.5 }
`;
  const uniform = Math.max(...(await monitorsOf(ridge)).relativeError);
  const adapted = Math.max(...(await monitorsOf(`${ridge}adapt: { field: u, vertices: 1500 }`)).relativeError);
  expect(adapted).toBeLessThan(uniform / 10);
});

test('one and two workers leave identical frames, meshes and monitors', { tags: 'long' }, async () => {
  const { folder } = scratchCase('');
  const contents = [];
  for (const workers of [1, 2]) {
    const out = join(folder, `on-${workers}`);
    await runCase('piston-front', { out, workers, set: ['adapt.vertices=1700', 'time.end=0.1'] });
    const files = readdirSync(out, { recursive: true }).filter((name) => /\.(vtu|pvd|mesh|sol|csv)$/.test(name));
    contents.push(Object.fromEntries(files.map((name) => [name, readFileSync(join(out, name), 'base64')])));
  }
  expect(Object.keys(contents[0])).toHaveLength(7);
  expect(Object.keys(contents[0]).filter((name) => contents[0][name] !== contents[1][name])).toEqual([]);
});

test('without physics, every mesh that is seen conforms to a size that moves', { tags: 'long' }, async () => {
  const { unitEdges } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: 4 } }
time: { end: 1 }
adapt: { size: "0.01 + 0.3*hypot(x - 0.5 - 0.3*cos(6*t), y - 0.5 - 0.3*sin(6*t))" }`);
  expect(Math.min(...unitEdges)).toBeGreaterThan(0.85);
});

test('a channel a thousand times as long as it is wide gets a conforming mesh within the budget', {
  tags: 'long',
}, async () => {
  const { vertices, unitEdges } = await monitorsOf(`
mesh: { box: { max: [1000, 1], cells: [50, 4] } }
physics: { model: transport, velocity: [5, 0], diffusivity: 1 }
initial: { u: exp(-(x - 200)^2/100) }
time: { end: 20 }
adapt: { field: u, vertices: 600 }`);
  for (const count of vertices) expect(Math.abs(count / 600 - 1)).toBeLessThan(0.1);
  expect(Math.min(...unitEdges)).toBeGreaterThan(0.7);
});

test('a budget that a frozen boundary alone exceeds is reported, once', { tags: 'long' }, async () => {
  const notes = [];
  const arch = `
mesh: { box: { max: [1, 1], cells: [100, 2] }, map: [x, y + x^2] }
physics: { model: transport, diffusivity: 1, source: 1 }
time: { end: 0.1 }
adapt: { field: u, vertices: 100, interval: 0.04, frozen: true }`;
  await monitorsOf(arch, { onNote: (text) => notes.push(text) });
  expect(notes).toEqual([expect.stringMatching(/for a budget of 100: .*frozen.* boundaries/)]);
});

test.each([
  ['transport', `physics: { model: transport, velocity: ${SWIRL}, diffusivity: 0.01 }`],
  ['a wave', 'physics: { model: wave, speed: 0.5 }'],
])(
  'a fixed step gives %s at least second order in time, between walls that swing',
  { tags: 'long' },
  async (_, physics) => {
    // The mesh resolves the swirl. On a coarser one the limiter cuts ripples, which no shorter step makes smaller.
    const text = `${physics}
mesh: { box: { max: [1, 1], cells: 24 } }
motion: { xmax: { velocity: [0.2*cos(3*t), 0] } }
initial: { u: cos(pi*x)*cos(pi*y) }
time: { end: 0.5 }
`;
    const ends = [];
    for (const step of [0.05, 0.025, 0.0125]) {
      const { file, out } = scratchCase(text);
      await runCase(file, { out, workers: 1, set: [`time.step=${step}`] });
      ends.push(readMesh(join(out, 'final.mesh')).fields[0].values);
    }
    const gap = (i) => Math.hypot(...ends[i].map((u, v) => u - ends[i + 1][v]));
    expect(Math.log2(gap(0) / gap(1))).toBeGreaterThan(1.9);
  },
);

test('a front crosses a periodic box five times while the mesh follows it, and keeps its mass', {
  tags: 'long',
}, async () => {
  const { mass, relativeError, meanQuality, vertices } = await monitorsOf(`
define: { band: "tanh(8*sin(2*pi*(x + y - 1.2*t)))" }
mesh: { box: { max: [1, 1], cells: 24 }, periodic: true }
physics: { model: transport, velocity: [1, 0.2] }
initial: { u: 1 + band }
exact: { u: 1 + band }
time: { end: 5, tolerance: 0.01 }
adapt: { field: u, vertices: 800 }
monitors: { mass: { integral: u } }`);
  expect(changes(meanQuality)).toBeGreaterThan(30);
  expect(spread(mass) / mass[0]).toBeLessThan(1e-10);
  expect(Math.max(...relativeError)).toBeLessThan(0.03);
  for (const count of vertices) expect(Math.abs(count / 800 - 1)).toBeLessThan(0.1);
});

test('remeshing a stretching shape keeps its volume if asked, and remeshing a still one the mass in it', {
  tags: 'long',
}, async () => {
  const arch = 'mesh: { box: { max: [1, 1], cells: 12 }, map: [(1 + y)*cos(2*x), (1 + y)*sin(2*x)] }';
  const { volumeDrift, vertices } = await monitorsOf(`${arch}
motion: { default: { velocity: [x, -y] } }
time: { end: 1, step: 0.02 }
adapt: { size: 0.15, curvature: 0.15, interval: 0.04, keepVolume: true }`);
  expect(changes(vertices)).toBeGreaterThan(10);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-10);

  const { mass, volume } = await monitorsOf(`${arch}
physics: { model: transport, diffusivity: 0.02 }
initial: { u: "max(0, 0.3 - x^2 - (y - 1.7)^2)" }
time: { end: 0.5 }
adapt: { field: u, vertices: 400, interval: 0.02 }
monitors: { mass: { integral: u } }`);
  expect(spread(volume)).toBeGreaterThan(1e-6);
  expect(spread(mass) / mass[0]).toBeLessThan(1e-10);
});

test('the budget holds through repairs, while a moving lid takes the fine cells away', { tags: 'long' }, async () => {
  const { vertices } = await monitorsOf(`
mesh: { box: { max: [2, 1], cells: 8 } }
physics: { model: transport, diffusivity: 1 }
initial: { u: x^2 + y^2 }
boundaries: { default: { value: x^2 + y^2 + 4*t } }
motion: { ymax: { velocity: [0, -0.6*exp(-4*(x - 0.9)^2)] } }
time: { end: 1 }
adapt: { field: u, vertices: 600, interval: 1 }`);
  expect(changes(vertices)).toBeGreaterThan(0);
  for (const count of vertices) expect(Math.abs(count / 600 - 1)).toBeLessThan(0.1);
});
