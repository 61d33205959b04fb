import { describe, expect, test } from 'vitest';
import { InputError } from '#built/cases/library.js';
import { seededRandom } from '../random.js';
import { scratchCase, scratchFolder } from '../scratch.js';
import { runHere } from './monitors.js';

const { path } = scratchFolder();
let count = 0;

/** The folder of a run whose last state has u = 1 + x/L and the velocity (1, 0). */
async function stored(mesh, L = 1) {
  const { file } = scratchCase(`mesh: ${mesh}
physics: { model: flow, viscosity: 1, scalar: { diffusivity: 1 } }
boundaries: { default: { velocity: [0, 0], value: 1 + x/${L} } }`);
  const out = path(`run-${count++}`);
  await runHere(file, { out });
  return JSON.stringify(out);
}

function run(text) {
  const { file, out } = scratchCase(text);
  return runHere(file, { out });
}

const SQUARE = 'mesh: { box: { max: [1, 1], cells: 4 } }';
const END = 'time: { end: 1e-3, step: 1e-3 }';
// biome-ignore format: one place a line
const PLACES = {
  'initial.u': 'physics: { model: transport }\ninitial: { u: SCALAR }',
  'initial.rate': 'physics: { model: wave }\ninitial: { rate: SCALAR }',
  'initial.velocity': 'physics: { model: flow, viscosity: 1 }\ninitial: { velocity: VECTOR }',
  'physics.diffusivity': 'physics: { model: transport, diffusivity: SCALAR }',
  'physics.reaction': 'physics: { model: transport, reaction: SCALAR }',
  'physics.source': 'physics: { model: wave, source: SCALAR }',
  'physics.velocity': 'physics: { model: transport, velocity: VECTOR }',
  'physics.velocity[1]': 'physics: { model: transport, velocity: [0, SCALAR] }',
  'physics.speed': 'physics: { model: wave, speed: SCALAR }',
  'physics.density': 'physics: { model: flow, viscosity: 1, density: SCALAR }',
  'physics.viscosity': 'physics: { model: flow, viscosity: SCALAR }',
  'physics.gravity': 'physics: { model: flow, viscosity: 1, gravity: VECTOR }',
  'physics.force': 'physics: { model: flow, viscosity: 1, force: VECTOR }',
  'physics.scalar.source': 'physics: { model: flow, viscosity: 1, scalar: { source: SCALAR } }',
};

describe('a stored field that does not cover the mesh', () => {
  test.each(Object.keys(PLACES).map((key, seed) => [key, seed]))('is refused as %s', async (key, seed) => {
    const random = seededRandom(7919 * (seed + 1));
    const [size, shift] = [10 ** (-1 - 5 * random()), 0.2 + 2 * random()];
    const box = [
      `max: [${size}, ${size}]`,
      `min: [${shift}, 0], max: [${1 + shift}, 1]`,
      `max: [1, ${0.3 + 0.4 * random()}]`,
    ];
    const file = await stored(`{ box: { ${box[seed % 3]}, cells: ${2 + (seed % 4)} } }`);
    const text = PLACES[key]
      .replace('SCALAR', `{ file: ${file}, field: u }`)
      .replace('VECTOR', `{ file: ${file}, field: velocity }`);
    const error = await run(`${SQUARE}\n${text}\n${END}`).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.reason).toContain(`${key} does not cover the mesh`);
    expect(error.place.line).toBe(1 + text.split('\n').length);
  });

  const initial = (field, mesh = SQUARE) =>
    run(
      `${mesh}\nphysics: { model: transport }\ninitial: { u: { field: u, ${field} } }\n${END}\nmonitors: { m: { mean: u } }`,
    );

  test('fits with the scale that the message gives', async () => {
    const file = await stored('{ box: { max: [1e-3, 1e-3], cells: 3 } }', 1e-3);
    const [fix] = /scale: \d+/.exec((await initial(`file: ${file}`).catch((error) => error)).message);
    expect((await initial(`file: ${file}, ${fix}`)).monitors.m).toBeCloseTo(1.5, 6);
  });

  test('takes its nearest value on request', async () => {
    const file = await stored('{ box: { max: [0.5, 1], cells: 3 } }');
    expect((await initial(`file: ${file}, extend: true`)).monitors.m).toBeCloseTo(1.375, 6);
  });

  test('is refused for a narrow arm, however little volume that has', async () => {
    const file = await stored('{ box: { max: [1, 1], cells: 4 } }');
    const arm = 'mesh: { outline: [[0, 0], [2, 0], [2, 0.02], [1, 0.02], [1, 1], [0, 1]], size: 0.3 }';
    await expect(initial(`file: ${file}`, arm)).rejects.toThrow('does not cover');
  });

  test('is refused once the mesh moves out of it', async () => {
    const file = await stored('{ box: { max: [1, 1], cells: 4 } }');
    const text = `${SQUARE}\nphysics: { model: transport, source: { file: ${file}, field: u } }\ntime: { end: 1 }`;
    await expect(run(`${text}\nmotion: { xmax: { velocity: [1, 0] } }`)).rejects.toThrow(/does not reach \(1\.[34]/);
  });

  test('is not one whose facets alone fall short', async () => {
    const disc = (size) => `{ ball: { center: [0, 0], radius: 1, size: ${size} } }`;
    const { monitors } = await initial(`file: ${await stored(disc(0.6))}`, `mesh: ${disc(0.15)}`);
    expect(monitors.m).toBeCloseTo(1, 2);
  });

  test('is noted if it is so wide that the mesh is lost in one cell', async () => {
    const { notes } = await initial(`file: ${await stored('{ box: { max: [1e3, 1e3], cells: 3 } }')}`);
    expect(notes.join()).toMatch(/far larger than the whole mesh.*add scale/);
  });
});
