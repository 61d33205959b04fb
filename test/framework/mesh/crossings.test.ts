import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ExactPoints } from '#built/framework/geometry/exact-points.js';
import { trianglesMeet } from '#built/framework/geometry/triangle-contact.js';
import { bordersOf } from '#built/framework/mesh/borders.js';
import { findContacts, findCrossings } from '#built/framework/mesh/crossings.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { cube, joined, mapped, range } from '../../adapt/meshes.js';
import { seededRandom } from '../../random.js';

const listed = (points: number[][], simplices: number[][]) =>
  [points[0].length, Float64Array.from(points.flat()), createSimplices(simplices[0].length, simplices.flat())] as const;

const minus = (a: number[], b: number[]): number[] => a.map((value, k) => value - b[k]);
const cross = (a: number[], b: number[]): number[] =>
  [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
const edgesOf = (corners: number[][]): number[][] => corners.map((corner, i) => minus(corners[(i + 1) % 3], corner));
const normalOf = (corners: number[][]): number[] => cross(edgesOf(corners)[0], edgesOf(corners)[1]);

/** The separating axis theorem, which is exact for small integers. */
function areApart(one: number[][], other: number[][]): boolean {
  const directions = [one, other].flatMap((corners) => [normalOf(corners), ...edgesOf(corners)]);
  const axes = [normalOf(one), normalOf(other), ...directions.flatMap((u) => directions.map((v) => cross(u, v)))];
  return axes.some((axis) => {
    const [p, q] = [one, other].map((corners) => corners.map((c) => c[0] * axis[0] + c[1] * axis[1] + c[2] * axis[2]));
    return Math.max(...p) < Math.min(...q) || Math.max(...q) < Math.min(...p);
  });
}

test.each([0, 1, 2])('triangles on a small grid with %i common vertices meet where no plane parts them', (shared) => {
  const point = fc.tuple(fc.nat(2), fc.nat(2), fc.constantFrom(0, 0, 0, 1, -1));
  fc.assert(
    fc.property(fc.array(point, { minLength: 6, maxLength: 6 }), (points) => {
      const triangles = [[0, 1, 2], [3, 4, 5].map((vertex, i) => (i < shared ? i : vertex))];
      const [one, other] = triangles.map((triangle) => triangle.map((vertex) => points[vertex]));
      fc.pre([one, other].every((corners) => normalOf(corners).some((value) => value !== 0)));
      // What is shared is drawn back a little, towards each of the triangle's own vertices in turn.
      const drawnBack = (towards: number[]): number[][] =>
        other.map((corner, i) => corner.map((value, k) => (i < shared ? value + (towards[k] - value) / 1024 : value)));
      const meet = other.slice(shared).some((towards) => !areApart(one, drawnBack(towards)));
      expect(findContacts(...listed(points, triangles))).toEqual(meet ? [[0, 1]] : []);
    }),
    { seed: 2, numRuns: 1000 },
  );
});

/** Turned, scaled and shifted at random. */
function placed(points: number[][], random: () => number): number[][] {
  const [scale, shift] = [10 ** (8 * random() - 4), 100 * random()];
  const angles = points[0].map(() => 7 * random());
  return points.map((point) => {
    const x = [...point];
    angles.forEach((angle, i) => {
      const j = (i + 1) % x.length;
      [x[i], x[j]] = [Math.cos(angle) * x[i] - Math.sin(angle) * x[j], Math.sin(angle) * x[i] + Math.cos(angle) * x[j]];
    });
    return x.map((value) => scale * (value + shift));
  });
}

/** The unit segment or square at a height that varies along x, in `count` strips along an axis. */
function strips(dim: number, count: number, axis: number, height: (x: number) => number, first = 0) {
  const shares = Array.from({ length: count + 1 }, (_, i) => i / count);
  const feet = dim === 2 ? shares.map((s) => [s]) : shares.flatMap((s) => [0, 1].map((t) => (axis ? [t, s] : [s, t])));
  const points = feet.map((foot) => [...foot, height(foot[0])]);
  return { points, simplices: points.slice(dim - 1).map((_, i) => [0, 1, 2].slice(0, dim).map((k) => first + i + k)) };
}

test.each([2, 3])('the sides of a slit in %iD touch, and cross once one is tilted by 1e-6', (dim) => {
  const random = seededRandom(dim);
  for (let trial = 0; trial < 10; trial++) {
    for (const tilt of [0, 1e-6]) {
      const lower = strips(dim, 7, 0, () => 0);
      const upper = strips(dim, 11, trial % 2, (x) => tilt * (x - 0.4), lower.points.length);
      const slit = listed(placed([...lower.points, ...upper.points], random), [...lower.simplices, ...upper.simplices]);
      expect(findContacts(...slit).length).toBeGreaterThan(0);
      expect(findCrossings(...slit).length > 0).toBe(tilt > 0);
    }
  }
});

test.each([2, 3])(
  'boxes on one grid in %iD cross if they overlap, although they meet only at edges',
  { tags: 'long' },
  (dim) => {
    const random = seededRandom(dim);
    const box = cube(dim, 2);
    for (const code of range(3 ** dim)) {
      const shift = range(dim).map((k) => (Math.floor(code / 3 ** k) % 3) / 2);
      const both = joined(
        box,
        mapped(box, (point) => point.map((x, k) => x + shift[k])),
      );
      const points = range(both.vertexCount).map((v) => [...both.coordinates.subarray(dim * v, dim * (v + 1))]);
      const borders = bordersOf(both);
      for (const x of [both.coordinates, Float64Array.from(placed(points, random).flat())]) {
        expect(findCrossings(dim, x, borders).length > 0).toBe(!shift.includes(1));
        // Without a side to face, boundaries that run together before they part only touch.
        if (shift.includes(0)) continue;
        expect(findCrossings(dim, x, { ...borders, facesOut: undefined }).length > 0).toBe(!shift.includes(1));
      }
    }
  },
);

/** A cylinder of needles, whose caps are a fan from the middle and a fan from the rim. */
function needles(sides: number) {
  const rim = (z: number) =>
    range(sides).map((i) => [Math.cos, Math.sin].map((f) => f((2 * Math.PI * i) / sides)).concat(z));
  const triangles = range(sides).flatMap((i) => {
    const j = (i + 1) % sides;
    const lid = i > 0 && j > 0 ? [[sides, sides + i, sides + j]] : [];
    return [[i, j, sides + j], [i, sides + j, sides + i], [2 * sides, j, i], ...lid];
  });
  return { points: [...rim(0), ...rim(2), [0, 0, 0]], triangles };
}

test('among fans of needles, the contacts are those that a look at every pair finds', () => {
  const random = seededRandom(5);
  for (let trial = 0; trial < 2; trial++) {
    const { points, triangles } = needles(150);
    for (let n = 0; n < 3; n++)
      points[Math.floor(300 * random())] = [random() - 0.5, random() - 0.5, 3 * random() - 0.5];
    const [dim, x, sheets] = listed(placed(points, random), triangles);
    const exact = new ExactPoints(x);
    const meeting = triangles.flatMap((one, a) =>
      range(a).flatMap((b) => (trianglesMeet(exact, one, triangles[b]) ? [[b, a]] : [])),
    );
    expect(meeting.length).toBeGreaterThan(10);
    expect(findContacts(dim, x, sheets)).toEqual(meeting.sort((p, q) => p[0] - q[0] || p[1] - q[1]));
  }
});

test('the work on fans of needles grows about as their number', { tags: 'long' }, () => {
  const testsFor = (sides: number): number => {
    const { points, triangles } = needles(sides);
    const { orientation } = ExactPoints.prototype;
    let count = 0;
    ExactPoints.prototype.orientation = function (...corners) {
      count++;
      return orientation.apply(this, corners);
    };
    try {
      expect(findContacts(...listed(placed(points, seededRandom(1)), triangles))).toEqual([]);
    } finally {
      ExactPoints.prototype.orientation = orientation;
    }
    return count;
  };
  expect(testsFor(1000)).toBeLessThan(6 * testsFor(250));
});
