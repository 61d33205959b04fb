import { expect, test } from 'vitest';
import { Creep } from '#built/framework/driver/creep.js';
import { StepError, WearError } from '#built/framework/errors.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { movedMesh } from '#built/framework/mesh/mesh.js';
import { seededRandom } from '../random.js';
import { failureOf } from './monitors.js';

const layer = (L, T, time) => `
define: { L: ${L}, T: ${T} }
mesh: { box: { max: [1, 1], cells: [4, 10] }, map: [L*x, L*(exp(12*y) - 1)/(exp(12) - 1)] }
motion: { ymin: { velocity: [0, 0.2*L/T*sin(pi*x/L)^2] } }
time: { ${time} }
adapt: { sizes: [L/4, 1e-8*L + 3*y] }`;

test('a wall that bends under the flat, thin cells that adapt asks for ends the run, with the place and the cause', {
  tags: 'long',
}, async () => {
  const random = seededRandom(7919);
  const [L, T] = [0, 1].map(() => 10 ** (8 * random() - 4));
  const { failure, steps } = await failureOf(layer(L, T, 'end: T'));
  expect(failure.cause).toMatch(/has stalled: .*(cells have shrunk from|the motion crushes the cell at) /);
  expect(failure.place[1] / L).toBeLessThan(0.05);
  expect(steps).toBeLessThan(1000);
});

/** What is found in 200 steps, in which the corner cells have this `size`, and a solve fails before `every` so many. */
function hindranceOf(size, every, error = new StepError('the iteration does not converge')) {
  const mesh = boxMesh({ min: [0, 0], max: [2, 2], cells: [2, 2] });
  const stateAt = (time, side) => ({
    time,
    mesh: movedMesh(
      mesh,
      mesh.coordinates.map((x) => (x === 1 ? side : x)),
    ),
    fields: [],
  });
  const creep = new Creep();
  let found = creep.accepted(stateAt(0, 1), stateAt(1, size));
  for (let step = 1; step <= 200; step++) {
    if (step % every === 0) creep.rejected(error);
    found = creep.accepted(stateAt(step, size), stateAt(step + 1, size));
  }
  return found;
}

test('cells that wear out while nothing moves are a stall', () => {
  const { cause, point } = hindranceOf(0.5, 5, new WearError('the motion crushes the cell', { point: [1, 2] }));
  expect([cause, point]).toEqual([expect.stringMatching(/the motion crushes the cell .*thin layer/), [1, 2]]);
});

test('failing solves are a stall only where cells have shrunk away', () => {
  const { cause, point } = hindranceOf(1e-4, 5);
  expect(cause).toMatch(/cells have shrunk from 1.4e\+0 to 1.4e-4/);
  expect(Math.hypot(...point)).toBeLessThan(2e-4);
  expect(hindranceOf(0.5, 5)).toBeUndefined();
  expect(hindranceOf(1e-4, 100)).toBeUndefined();
});
