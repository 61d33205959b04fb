import { expect, test } from 'vitest';
import { remesh } from './remesh.js';
import { joinedSheets, polar, TURN } from './shapes.js';

test('a huge size does not refine a tube', () => {
  const tube = joinedSheets([32, 4], [(u, v) => polar([1, TURN * u, v])]);
  expect(remesh(tube, 100).mesh.cells.count).toBeLessThanOrEqual(1.1 * tube.cells.count);
});
