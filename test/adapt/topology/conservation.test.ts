import { expect, test } from 'vitest';
import { Conservation } from '#built/adapt/topology/conservation.js';
import { EditableMesh } from '#built/adapt/topology/editable-mesh.js';
import { extract } from '#built/adapt/topology/extract.js';
import { NO_WALL } from '#built/adapt/walls/walls.js';
import { findCrossings } from '#built/framework/mesh/crossings.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { meshOf } from '../../cases/shapes.js';
import { seededRandom } from '../../random.js';

test.each([1, 2, 3, 4])('a body gets its volume back without closing a narrow slot, seed %i', (seed) => {
  const random = seededRandom(3571 * seed);
  const [left, width, lost] = [0.3 + 0.4 * random(), 0.002 + 0.01 * random(), 0.04 + 0.03 * random()];
  const slot = `[${left + width}, 1], [${left + width}, 0.4], [${left}, 0.4], [${left}, 1]`;
  const mesh = meshOf(`mesh: { outline: [[0, 0], [1, 0], [1, 1], ${slot}, [0, 1]], size: 0.1 }`);
  const work = new EditableMesh(mesh, [], new Int32Array(mesh.cells.count), () => ({ isMoving: true, wall: NO_WALL }));
  const conservation = new Conservation(work, false, true);
  conservation.recordTotals(new Set());
  for (const [vertex, [x, y]] of work.points.entries()) work.points[vertex] = [x, (1 - lost) * y, 0];

  const [noWalls, everywhere] = [{ footPoints: () => [] }, { depthOf: () => 0 }];
  conservation.restoreTotals(noWalls, everywhere, 0.05, []);
  const restored = extract(work, []).mesh;
  expect(findCrossings(2, restored.coordinates, restored.facets)).toEqual([]);
  expect(volumeOf(restored)).toBeCloseTo(volumeOf(mesh), 10);
});
