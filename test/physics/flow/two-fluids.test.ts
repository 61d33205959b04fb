import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { statisticOf } from '#built/framework/monitor/statistics.js';
import { monitorsOf, spread } from '../../cases/monitors.js';

const gallery = (name, ...set) => monitorsOf(readFileSync(`cases/gallery/${name}.yaml`, 'utf8'), { set });

test("an air bubble in water holds Laplace's jump of pressure, and stays at rest", { tags: 'long' }, async () => {
  const { speed, inside, outside } = await monitorsOf(`
mesh:
  box: { max: [1e-3, 1e-3], size: 1e-4 }
  regions: { air: { ball: { center: [4e-4, 5e-4], radius: 2e-4 } } }
physics: { model: flow, density: { air: 1, default: 1000 }, viscosity: { air: 2e-5, default: 1e-3 }, surfaceTension: 0.072 }
boundaries: { air: { type: interface } }
time: { end: 0.02 }
monitors:
  speed: { max: "hypot(vx, vy)" }
  inside: { probe: pressure, at: [4e-4, 5e-4] }
  outside: { probe: pressure, at: [9e-4, 5e-4] }`);
  expect(Math.abs((inside.at(-1) - outside.at(-1)) / 360 - 1)).toBeLessThan(0.01);
  expect((speed.at(-1) * 1e-3) / 0.072).toBeLessThan(1e-6);
});

test('a coarse bubble rises as fast as it should, and keeps its area through remeshes', { tags: 'long' }, async () => {
  const set = ['mesh.box.size=0.08', 'adapt={ size: 0.08, curvature: 0.15 }', 'time.end=1.2', 'output=null'];
  const { rise, area, cells } = await gallery('rising-bubble', ...set);
  expect(Math.abs(Math.max(...rise) / 0.2417 - 1)).toBeLessThan(0.01);
  expect(new Set(cells).size).toBeGreaterThan(1);
  expect(spread(area) / area[0]).toBeLessThan(1e-12);
});

test("a heavy fluid over a light one falls at Rayleigh's rate", async () => {
  const { time, wave } = await gallery('rayleigh-taylor', 'mesh.box.size=0.025 + 0.3*abs(y)', 'output=null');
  const exact = Math.sqrt(((2 * Math.PI - 0.05 * Math.PI ** 3) * Math.tanh(Math.PI)) / 4);
  expect(Math.abs(statisticOf({ times: time, values: wave }, 'growth', { from: 3 }) / exact - 1)).toBeLessThan(0.02);
});

test('an interface that parts nothing is refused', async () => {
  const text = `
mesh: { box: { max: [1, 1], size: 0.3 }, lines: { flap: [[0.3, 0.5], [0.7, 0.5]] } }
physics: { model: flow, viscosity: 1 }
boundaries: { flap: { type: interface } }
time: { end: 1 }`;
  await expect(monitorsOf(text)).rejects.toThrow(/same fluid on both sides/);
});

test.each([
  ['a drop', 'drop: 10, default: 1', 60],
  ['a bubble', 'drop: 1, default: 10', 120],
])(
  '%s on a wall takes the contact angle, which is measured through the denser fluid',
  { tags: 'long' },
  async (_, densities, inside) => {
    const { height } = await monitorsOf(`
mesh:
  box: { max: [2, 1.5], size: 0.15 }
  regions: { drop: { ball: { center: [0, 0], radius: 0.8 } } }
physics: { model: flow, density: { ${densities} }, viscosity: 0.5, surfaceTension: 1 }
boundaries: { drop: { type: interface }, ymin: { type: slip, contactAngle: 60 }, default: { type: slip } }
time: { end: 30 }
monitors: { height: { max: y, on: { patch: drop } } }`);
    const angle = (inside * Math.PI) / 180;
    const radius = 0.8 * Math.sqrt(Math.PI / (2 * angle - Math.sin(2 * angle)));
    expect(height.at(-1) / (radius * (1 - Math.cos(angle)))).toBeCloseTo(1, 1.7);
  },
);

test('a thread of one fluid in another breaks, and each fluid keeps its volume', { tags: 'long' }, async () => {
  const { pieces, inner, volumeDrift } = await monitorsOf(
    `
mesh:
  box: { max: [5, 3], size: 0.4 }
  regions: { thread: { box: { min: [-1, -1], max: [6, 1] } } }
  map: [x, y*(1 + 0.2*cos(pi*x/5)*(3 - y))]
  axisymmetric: true
physics: { model: flow, density: { thread: 1, default: 0.1 }, viscosity: { thread: 0.1, default: 0.01 }, surfaceTension: 1 }
boundaries: { thread: { type: interface }, ymin: { type: axis }, default: { type: slip } }
time: { end: 20, stopWhen: pieces > 2 }
adapt: { size: 0.4, curvature: 0.5 }
monitors: { inner: { integral: 1, on: { region: thread } } }`,
  );
  expect([pieces[0], pieces.at(-1)]).toEqual([2, 3]);
  expect(inner.at(-1) / inner[0]).toBeCloseTo(1, 9);
  expect(Math.max(...volumeDrift)).toBeLessThan(1e-10);
});
