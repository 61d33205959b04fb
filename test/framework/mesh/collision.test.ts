import { expect, test } from 'vitest';
import { plus, tangentsOf, unit } from '#built/framework/geometry/vector3.js';
import { firstCollision } from '#built/framework/mesh/collision.js';
import { seededRandom } from '../../random.js';

/** Turns, scales and shifts points of `dim` coordinates at random. */
function placing(dim, random) {
  const [scale, angle] = [10 ** (8 * random() - 4), 7 * random()];
  const normal = unit([random() - 0.5, random() - 0.5, random() - 0.5]);
  const plane = [
    [Math.cos(angle), Math.sin(angle), 0],
    [-Math.sin(angle), Math.cos(angle), 0],
  ];
  const axes = dim === 2 ? plane : [...tangentsOf(normal), normal];
  const origin = [random(), random(), random()].map((x) => 100 * scale * x);
  const place = (point) => point.reduce((sum, x, k) => plus(sum, axes[k], scale * x), origin).slice(0, dim);
  return { place, scale };
}

/** The first simplex stays, and the second travels. */
function collisionOf(still, moving, travel, place = (point) => point) {
  const dim = travel.length;
  const moved = moving.map((point) => point.map((x, k) => x + travel[k]));
  const [from, to] = [moving, moved].map((points) => Float64Array.from([...still, ...points].flatMap(place)));
  return firstCollision(dim, from, to, { size: dim, count: 2, vertices: Int32Array.from(Array(2 * dim).keys()) });
}

// biome-ignore format: two simplices and where they meet to a line
const MEETINGS = [
  ['an end and an edge', [[-1, 0], [1, 0]], [[0.3, 1], [0.5, 2]], [0.3, 0]],
  ['a corner and a face', [[-1, -1, 0], [2, 0, 0], [0, 2, 0]], [[0.2, 0.1, 1], [1, 0, 2], [0, 1, 2]], [0.2, 0.1, 0]],
  ['two edges', [[-1, 0, 0], [1, 0, 0], [0, 0, -1]], [[0.2, -1, 1], [0.2, 1, 1], [0.2, 0, 2]], [0.2, 0, 0]],
];

test.each(MEETINGS)(
  '%s meet when and where they must, however far the step, and not if they stop short',
  (_, still, moving, point) => {
    const random = seededRandom(18);
    for (let trial = 0; trial < 40; trial++) {
      const { place, scale } = placing(point.length, random);
      const down = (distance) => point.map((_, k) => (k === point.length - 1 ? -distance : 0));
      const distance = 10 ** (3 * random());
      const found = collisionOf(still, moving, down(distance), place);
      expect(found.share * distance).toBeCloseTo(1, 4);
      expect(Math.hypot(...place(point).map((x, k) => x - found.point[k])) / scale).toBeLessThan(1e-4);
      expect(collisionOf(still, moving, down(1 - 1e-4), place)).toBeUndefined();
    }
  },
);

// biome-ignore format: two edges to a line
test('edges pass in a narrow gap, and those that lie together slide, but may not cross', () => {
  const floor = [[0, 0], [1, 0]];
  expect(collisionOf(floor, [[-3, 1e-5], [-2, 1e-5]], [9, 0])).toBeUndefined();
  expect(collisionOf(floor, [[0.2, 0], [0.7, 0]], [0.5, 0])).toBeUndefined();
  expect(collisionOf(floor, [[0.2, 0], [0.2, 1]], [0, -0.5])).toBeDefined();
});
