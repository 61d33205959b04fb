import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCase } from '#built/cases/library.js';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { readHeightGrid } from '#built/framework/io/terrain/read.js';
import { heightError } from '../adapt/generate/terrain/grids.js';
import { scratchFolder } from '../scratch.js';
import { referee, sharedPath } from './outside.js';

const { path, file } = scratchFolder();
const GULLY = sharedPath('data', 'terrain', 'west-bijou-gully.asc');

// Far from any boundary, the centre of a steady source's plume has moved by half the wind's run.
const PLUME = `
define: { x0: 559770, y0: 4380290, z0: 1725 }
mesh: { terrain: ${JSON.stringify(GULLY)} }
physics:
  model: transport
  velocity: [0, 3, 0.8]
  diffusivity: 2
  source: exp(-((x - x0)^2 + (y - y0)^2 + (z - z0)^2)/6^2)/(pi^1.5*6^3)
boundaries: { ymin: { value: 0 } }
time: { end: 30 }
adapt: { field: u, vertices: 3000 }
monitors:
  mass: { integral: u }
  moment: { integral: u*(y - y0) }
  drift: { formula: moment/mass }
expect:
  mass: { near: 30, within: 1% }
  drift: { near: 3*30/2, within: 2% }
  volumeDrift: { over: max, below: 1e-12 }
  minQuality: { over: min, above: 0.2 }
`;

test('a public grid is read as its text has it', () => {
  const rows = readFileSync(GULLY, 'utf8').trim().split('\n').slice(6).reverse();
  const heights = rows.flatMap((row) => row.trim().split(/\s+/)).map((word) => Number(word) || Number.NaN);
  expect(readHeightGrid(GULLY).grid).toEqual({
    columns: 43,
    rows: 89,
    origin: [559706.5, 4380221.5],
    spacing: [3, 3],
    heights: Float64Array.from(heights),
  });
});

test('a plume over a public terrain keeps its mass, and the ground stays within 1% of the relief', async () => {
  const { status, folder } = await runCase(file('plume.yaml', PLUME), { out: path('plume') });
  expect(status).toBe('done');
  const final = join(folder, 'final.mesh');
  expect(referee('check', final).faults).toEqual({});
  expect(heightError(readHeightGrid(GULLY).grid, readMesh(final).mesh)).toBeLessThan(0.45 + 1e-7);
});

test('the gallery case over a terrain accounts for what it emits, on a mesh that the referee accepts', async () => {
  const { status, folder } = await runCase('hill-plume', { out: path('hill') });
  expect(status).toBe('done');
  expect(referee('check', join(folder, 'final.mesh')).faults).toEqual({});
});
