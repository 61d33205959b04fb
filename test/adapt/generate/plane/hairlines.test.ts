import { expect, test } from 'vitest';
import { meshOutline } from '#built/adapt/generate/plane/mesh-outline.js';
import { constantFormula } from '#built/framework/formula/parse.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { polygonOutline, withPart } from '#built/framework/mesh/outline.js';
import { smallestAngle } from '#built/framework/mesh/quality.js';
import { seededRandom } from '../../../random.js';
import { box, expectValid, line, measureOf, pairs, SQUARE } from './outlines.js';

/** Meshes an outline of about unit size, once it is turned, shifted and in other units. */
function meshedSomewhere(outline, random) {
  const [angle, scale, shift] = [7 * random(), 10 ** (12 * random() - 6), 3 * random()];
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const move = ([x, y]) => [scale * (shift + cos * x - sin * y), scale * (sin * x + cos * y)];
  const notes = [];
  const options = { size: constantFormula(0.1 * scale), onNote: (text) => notes.push(text) };
  const moved = { ...outline, points: outline.points.map(move), holes: outline.holes?.map(move) };
  const mesh = expectValid(meshOutline(moved, options));
  return { mesh, scale, area: volumeOf(mesh) / scale ** 2, notes: notes.join('\n') };
}

const withHole = (part) => ({ ...withPart(SQUARE, part), holes: [[0.5, 0.1]] });

/** Outlines in which something all but lies on the floor, and their areas. */
const NEAR_MISSES = {
  'a hole': (a, b) => [withHole(polygonOutline(pairs(0.3, a, 0.7, b, 0.7, 0.3, 0.3, 0.3), 5)), 0.88],
  'a hole that dips through it': (a, b) => [
    withHole(polygonOutline(pairs(0.3, a, 0.7, -b, 0.7, 0.3, 0.3, 0.3), 5)),
    0.88,
  ],
  'a hole in a corner': (a, b) => [withPart(SQUARE, box(a, b, 0.6, 0.5, 5), 'hole'), 0.7],
  'a region': (a) => [withPart(SQUARE, box(0.2, a, 0.6, 0.5, 5), { tag: 2 }), 1],
  'a line': (a, b) => [withPart(SQUARE, line(5, 0.2, a, 0.8, b)), 1],
};

test.each(Object.keys(NEAR_MISSES))('%s is joined to a wall that it misses by a hair', (name) => {
  const random = seededRandom(12_345);
  for (let trial = 0; trial < 12; trial++) {
    const [outline, exact] = NEAR_MISSES[name](10 ** (-9 - 3 * random()), 10 ** (-9 - 3 * random()));
    const { mesh, area, notes } = meshedSomewhere(outline, random);
    expect(smallestAngle(mesh), `trial ${trial}`).toBeGreaterThan(25);
    expect(area).toBeCloseTo(exact, 8);
    expect(notes).toMatch(/joined segments that run only .* apart, first at \(/);
  }
});

test('a crack stays open, however fine', () => {
  const cracked = polygonOutline(
    pairs(0, 0, 1, 0, 1, 1, 0, 1, 0, 0.5 + 1e-11, 0.5, 0.5, 0, 0.5),
    [1, 1, 1, 1, 5, 6, 1],
  );
  const { mesh, scale, notes } = meshedSomewhere(cracked, seededRandom(7));
  expect(measureOf(mesh, mesh.facets, 5) + measureOf(mesh, mesh.facets, 6)).toBeCloseTo(scale, 6 - Math.log10(scale));
  expect(notes).toBe('');
});

test.each([
  ['a gap that may be meant', withHole(box(0.3, 1e-6, 0.7, 0.3, 5)), 0.88 + 4e-7],
  ['a film that is drawn with its ends', withPart(SQUARE, box(0.2, 0.5, 0.8, 0.5 + 1e-10, 5), { tag: 2 }), 1],
])('%s is kept, and named', { tags: 'long' }, (_, outline, exact) => {
  const { area, notes } = meshedSomewhere(outline, seededRandom(7));
  expect(area).toBeCloseTo(exact, 12);
  expect(notes).toMatch(/^the gap at \(.*\) is only .* wide[^\n]*$/);
});
