import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readMesh, runCase } from '#built/cases/library.js';
import { scratchFolder } from '../scratch.js';
import { readWithVtk, referee, sharedPath } from './outside.js';

const { path, file } = scratchFolder();
const sum = (values) => values.reduce((total, value) => total + value, 0);

test.each([
  { name: 'rotating-ridge', set: ['adapt.vertices=800', 'time.end=pi/10'], frames: 5, volumeAt: () => 4 },
  { name: 'piston-front', set: ['adapt.vertices=600', 'time.end=0.3'], frames: 7, volumeAt: (t) => 0.25 - 0.15 * t },
  { name: 'spherical-wave', set: ['adapt.vertices=1500', 'time.end=0.1'], frames: 3, volumeAt: () => 1 },
  {
    name: 'tesseract-linear',
    set: ['adapt.sizes=[0.5, 0.5, 0.5, 0.02 + abs(t - 0.5)]'],
    frames: 11,
    volumeAt: () => 1,
  },
])(
  'VTK reads the series of a small $name, and the referee accepts its last mesh',
  async ({ name, set, frames, volumeAt }) => {
    const { folder, monitors } = await runCase(sharedPath('cases', `${name}.yaml`), { out: path(name), set });
    const series = readWithVtk(join(folder, 'solution.pvd'));
    expect(series).toHaveLength(frames);
    for (const { timestep, measures, cellTypes, pointData, cellData } of series) {
      expect(cellTypes).toHaveLength(1);
      expect(measures.filter((measure) => !(measure > 0))).toEqual([]);
      expect(sum(measures)).toBeCloseTo(volumeAt(timestep), 10);
      expect(Object.keys(cellData)).toEqual(['region', 'quality']);
      expect('u' in pointData).toBe(name !== 'tesseract-linear');
    }
    const verdict = referee('check', join(folder, 'final.mesh'));
    expect(verdict).toMatchObject({ vertices: monitors.vertices, cells: monitors.cells });
    expect(verdict.faults).toEqual({});
    expect(verdict.regions[1]).toBeCloseTo(monitors.volume, 10);
  },
);

test('transport on two nested regions keeps every volume and area to 1e-12', async () => {
  const source = sharedPath('data', 'volumes', 'nested-cubes.msh');
  const text = `
mesh: { file: ${JSON.stringify(source)} }
physics: { model: transport, velocity: [1, 0, 0], diffusivity: { 1: 0.01, 2: 0.1 } }
initial: { u: exp(-((x - 0.3)^2 + (y - 0.5)^2 + (z - 0.5)^2)/0.02) }
time: { end: 0.3 }
adapt: { field: u, vertices: 1500 }
monitors: { outer: { integral: 1, on: { region: 1 } }, inner: { integral: 1, on: { region: 2 } } }
expect:
  outer: [{ over: min, near: 0.875, within: 1e-12 }, { over: max, near: 0.875, within: 1e-12 }]
  inner: [{ over: min, near: 0.125, within: 1e-12 }, { over: max, near: 0.125, within: 1e-12 }]`;
  const { status, folder } = await runCase(file('nested.yaml', text), { out: path('nested') });
  expect(status).toBe('done');
  const { faults, cells, regions, patches } = referee('check', join(folder, 'final.mesh'));
  expect(faults).toEqual({});
  expect(cells).toBeGreaterThan(10 * readMesh(source).mesh.cells.count);
  expect(Math.abs(regions[1] - 0.875) + Math.abs(regions[2] - 0.125)).toBeLessThan(1e-12);
  for (let patch = 1; patch <= 12; patch++) expect(patches[patch]).toBeCloseTo(patch <= 6 ? 1 : 0.25, 12);
});
