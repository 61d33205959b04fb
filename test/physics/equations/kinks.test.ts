import { expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

test.each([3, 5, 7, 9, 11])(
  'a membrane settles on an obstacle under a penalty of 1e%i',
  { tags: 'long' },
  async (power) => {
    const random = seededRandom(power);
    const [cells, size, level] = [20 + Math.floor(10 * random()), 10 ** (6 * random() - 3), 5 * random()];
    // It touches 1 − r² within r = 1/2, and is harmonic beyond.
    const { worst } = await monitorsOf(`
define:
  L: ${size}
  r: hypot(x, y)/L
  obstacle: ${level} + 1 - r^2
  rest: if(r < 0.5, obstacle, ${level} + 0.75 - log(2*r)/2)
mesh: { box: { min: [-L, -L], max: [L, L], cells: [${cells}, ${cells}] } }
physics:
  model: equations
  fields: { u: scalar }
  equations: { u: "div(grad(u)) + 1e${power}/L^2*max(obstacle - u, 0) = 0" }
boundaries: { default: { value: rest } }
monitors: { worst: { max: abs(u - rest) } }`);
    // A node lies over the obstacle by the sag of a cell's chord, and the penalty lets it sink by 4/1e3 at most.
    expect(worst.at(-1)).toBeLessThan(0.006);
  },
);

test.each([4, 8])('a contact lets go under a penalty of 1e%i', { tags: 'long' }, async (power) => {
  const { relativeError } = await monitorsOf(`
define: { lifted: "max(0.1 + t/2 - x, 0)^2" }
mesh: { box: { max: [1, 0.05], cells: [40, 1] } }
physics:
  model: equations
  fields: { u: scalar }
  equations: { u: "dt(u) = div(grad(u)) + dt(lifted) - 2 + 1e${power}*max(-u, 0)" }
initial: { u: lifted }
exact: { u: lifted }
boundaries: { xmin: { value: lifted } }
time: { end: 1.5, step: 0.05 }`);
  expect(relativeError.at(-1)).toBeLessThan(0.002);
});

test.each([6, 9, 12])('a first iterate that sticks to a stop of 1e%i is not taken for the solution', async (power) => {
  const { worst } = await monitorsOf(`
mesh: { box: { max: [1, 0.1], cells: [20, 1] } }
physics: { model: equations, fields: { u: scalar }, equations: { u: "div(grad(u)) + 2 + 1e${power}*max(1 + x - u, 0) = 0" } }
boundaries: { xmin: { value: 1 }, xmax: { value: 2 } }
monitors: { worst: { max: abs(u - (1 + 2*x - x^2)) } }`);
  expect(worst.at(-1)).toBeLessThan(0.002);
});
