import { expect, test } from 'vitest';
import { adaptOnce } from '#built/adapt/adapt-once.js';
import { validate } from '#built/framework/mesh/validate.js';
import { judge } from '#built/scripts/bench/judge.js';
import { PROBLEMS, rescaled, startingBox } from '#built/scripts/bench/problems.js';
import { sampleMetric } from '#built/scripts/bench/sample.js';

const PASSES = 3;

/** The benchmark's problems with sizes `coarser` times as large: the least for three grades, and the most cells. */
const BOUNDS = {
  'polar-2d': { coarser: 5, unitEdges: 99.5, mean: 0.95, worst: 0.55, cells: 7100 },
  linear: { coarser: 2, unitEdges: 98.5, mean: 0.88, worst: 0.55, cells: 5400 },
  'polar-1': { coarser: 3, unitEdges: 74, mean: 0.5, worst: 0.005, cells: 2900 },
  'polar-2': { coarser: 2.5, unitEdges: 93, mean: 0.76, worst: 0.15, cells: 5200 },
  'tesseract-linear-1': { coarser: 4, unitEdges: 75, mean: 0.85, worst: 0.45, cells: 290 },
  'tesseract-linear-2': { coarser: 7, unitEdges: 86, mean: 0.88, worst: 0.45, cells: 700 },
  'tesseract-wave': { coarser: 4.5, unitEdges: 55, mean: 0.6, worst: 0.05, cells: 1800 },
  'sphere-shell': { coarser: 2.5, unitEdges: 77, mean: 0.58, worst: 0.05, cells: 4400 },
  'corner-layer': { coarser: 2.5, unitEdges: 97, mean: 0.85, worst: 0.48, cells: 3200 },
  'tilted-layer': { coarser: 2.5, unitEdges: 86, mean: 0.9, worst: 0.42, cells: 1300 },
};

test.each(PROBLEMS)('a few passes from the box meet the metric $name', (fullSize) => {
  const bounds = BOUNDS[fullSize.name];
  const problem = rescaled(fullSize, bounds.coarser);
  let mesh = startingBox(problem.dim);
  for (let pass = 0; pass < PASSES; pass++) {
    mesh = adaptOnce(mesh, [], {}, sampleMetric(mesh, problem.metric, problem.scale)).mesh;
  }
  expect(validate(mesh)).toEqual([]);
  const { grades, cells } = judge(mesh, problem);
  const [unitEdges, mean, worst] = grades;
  expect.soft(unitEdges, 'percentage of unit edges').toBeGreaterThanOrEqual(bounds.unitEdges);
  expect.soft(mean, 'mean quality').toBeGreaterThanOrEqual(bounds.mean);
  expect.soft(worst, 'worst quality').toBeGreaterThanOrEqual(bounds.worst);
  expect.soft(cells, 'cells').toBeLessThanOrEqual(bounds.cells);
});
