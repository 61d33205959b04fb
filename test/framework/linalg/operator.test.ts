import { expect, test } from 'vitest';
import { patternOf } from '#built/framework/fem/layout.js';
import { Arena, Workspace } from '#built/framework/linalg/arena.js';
import { eliminationOrder } from '#built/framework/linalg/elimination-order.js';
import { IncompleteLu } from '#built/framework/linalg/ilu.js';
import { gmres } from '#built/framework/linalg/krylov.js';
import { Operator, rangesFor } from '#built/framework/linalg/operator.js';
import { diagonalSlots } from '#built/framework/linalg/sparse.js';
import { startWorkers, withWorkers } from '#built/framework/parallel/ranges.js';
import { largest, unitBox } from '../../physics/experiments.js';
import { seededRandom } from '../../random.js';

const randomVector = (length, seed) => new Float64Array(length).map(seededRandom(seed));
const gap = (a, b) => largest(a.map((value, i) => value - b[i]));

/** Not symmetric, and with a diagonal that outweighs the rest. */
function randomMatrix(pattern, width) {
  const matrix = new Operator(new Arena(), pattern, width);
  matrix.values.set(randomVector(matrix.values.length, width).map((value) => -value));
  for (const slot of diagonalSlots(pattern))
    for (let k = 0; k < width; k++) matrix.values[(slot * width + k) * width + k] = 12 * width;
  return matrix;
}

function plainProduct({ rows, offsets, columns, values, width }, x) {
  const components = x.length / rows;
  return x.map((_, i) => {
    const [row, k] = [Math.floor(i / components), i % components];
    let sum = 0;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      if (width === 1) sum += values[at] * x[columns[at] * components + k];
      else for (let l = 0; l < width; l++) sum += values[(at * width + k) * width + l] * x[columns[at] * width + l];
    }
    return sum;
  });
}

test.each([
  [1, 1],
  [1, 2],
  [1, 3],
  [1, 4],
  [3, 3],
  [4, 4],
])('entries of width %i times %i components give the plain sums', (width, components) => {
  const matrix = randomMatrix(patternOf(unitBox(4, 2, 2)), width);
  const [x, out] = [1, 2].map((seed) => randomVector(matrix.rows * components, seed));
  matrix.multiply(x, out);
  expect(gap(out, plainProduct(matrix, x))).toBeLessThan(1e-13);
});

test.each([1, 3, 4])('factors of width %i are exact where nothing fills in', (width) => {
  const matrix = randomMatrix(patternOf(unitBox(20)), width);
  const x = randomVector(matrix.rows * width, 1);
  const found = plainProduct(matrix, x);
  new IncompleteLu(matrix).factorise().solve(found, found);
  expect(gap(found, x)).toBeLessThan(1e-14);
});

test.each([
  [1, 40],
  [4, 18],
])(
  'factors of width %i that are cut into parts serve as well, with the same bits on two workers',
  { tags: 'long' },
  async (width, cells) => {
    const matrix = randomMatrix(patternOf(unitBox(cells, cells, cells)), width);
    expect(eliminationOrder(matrix, rangesFor(matrix, width * width), matrix.arena).partCount).toBeGreaterThan(1);
    const exact = randomVector(matrix.rows * width, 1);
    const rhs = plainProduct(matrix, exact);
    const solve = (workers, isMarching) =>
      withWorkers(workers, async () => {
        startWorkers();
        // A worker that has not started yet would leave all the parts to this thread.
        if (workers > 1) await new Promise((resolve) => setTimeout(resolve, 1000));
        const problem = {
          apply: (x, out) => matrix.multiply(x, out),
          precondition: new IncompleteLu(matrix, isMarching).factorise().solve,
          scales: rhs.map(() => 1),
          workspace: new Workspace(rhs.length, matrix.arena),
        };
        const x = new Float64Array(rhs.length);
        return { iterations: gmres(problem, rhs, x, 1e-9), x };
      });
    const [whole, one, two] = [await solve(1, true), await solve(1), await solve(2)];
    expect([gap(one.x, exact) < 1e-9, gap(one.x, two.x), one.iterations <= whole.iterations + 2]).toEqual([
      true,
      0,
      true,
    ]);
  },
);

test('an arena keeps its arrays as it grows, and refuses those of others', () => {
  const arena = new Arena();
  const first = arena.floats(5).fill(2);
  expect(arena.dot(first, arena.floats(5e6).fill(3))).toBe(30);
  expect(() => arena.dot(first, new Float64Array(5))).toThrow(/outside the arena/);
  expect(() => arena.floats(2 ** 29)).toThrow(/past the limit of 4 GiB/);
});
