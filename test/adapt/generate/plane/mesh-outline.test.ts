import { describe, expect, test } from 'vitest';
import { METHODS } from '#built/adapt/generate/options.js';
import { meshOutline } from '#built/adapt/generate/plane/mesh-outline.js';
import { constantFormula } from '#built/framework/formula/parse.js';
import { readOutline } from '#built/framework/io/mesh-files.js';
import { measuresOf, volumeOf } from '#built/framework/mesh/measure.js';
import { centroidOf, pointOf } from '#built/framework/mesh/mesh.js';
import { circleOutline, polygonOutline, withPart } from '#built/framework/mesh/outline.js';
import { edgeLengths } from '#built/framework/mesh/quality.js';
import { distinctTags, withTag } from '#built/framework/mesh/simplices.js';
import { seededRandom } from '../../../random.js';
import { scratchFolder } from '../../../scratch.js';
import { formula, greatest, least, mean } from '../../meshes.js';
import { anglesOf, box, expectValid, line, measureOf, PLATE, pairs, pointsOn, SQUARE } from './outlines.js';

const { file } = scratchFolder();

/** The side of a regular triangle as large as the mean of the chosen cells. */
function sizeWhere(mesh, isChosen) {
  const areas = measuresOf(mesh, mesh.cells).filter((_, cell) => isChosen(...centroidOf(mesh, mesh.cells, cell)));
  return Math.sqrt((4 * mean(areas)) / Math.sqrt(3));
}

describe.each(METHODS)('by the %s method', (method) => {
  const meshOf = (outline, options = {}) => expectValid(meshOutline(outline, { method, ...options }));

  test('seeds claim what they can reach, and names come along', () => {
    const mesh = meshOf({
      ...withPart(withPart(SQUARE, box(0.1, 0.1, 0.3, 0.3, 5)), line(100000, 0.5, 0, 0.5, 1)),
      holes: [[0.2, 0.2]],
      regions: [{ point: [0.8, 0.5], tag: 7 }],
      patchNames: { 5: 'pillar', 6: 'unused' },
      regionNames: { 7: 'clay' },
    });
    expect([1, 7].map((tag) => measureOf(mesh, mesh.cells, tag))).toEqual([
      expect.closeTo(0.46, 14),
      expect.closeTo(0.5, 14),
    ]);
    expect(measureOf(mesh, mesh.facets, 100000)).toBeCloseTo(1, 14);
    expect([mesh.facets.names, mesh.cells.names]).toEqual([{ 5: 'pillar' }, { 7: 'clay' }]);
  });

  test('a disc on a wall leaves a half disc, with its vertices on the circle', () => {
    const mesh = meshOf(withPart(SQUARE, circleOutline([0.5, 0], 0.2, 5), 'hole'), { hausdorff: 1e-4 });
    expect(measureOf(mesh, mesh.facets, 1)).toBeCloseTo(0.6, 14);
    for (const [x, y] of pointsOn(mesh, 5)) expect(Math.hypot(x - 0.5, y)).toBeCloseTo(0.2, 15);
    const lengths = measuresOf(mesh, mesh.facets);
    const chord = greatest(Array.from(withTag(mesh.facets, 5), (facet) => lengths[facet]));
    expect(0.2 - Math.sqrt(0.04 - (chord * chord) / 4)).toBeLessThanOrEqual(1e-4);
    expect(volumeOf(mesh)).toBeCloseTo(1 - 0.02 * Math.PI, 4);
  });

  test('later loops count over earlier ones, and none adds to the domain', () => {
    const holed = withPart(SQUARE, box(0.2, 0.2, 0.8, 0.8, 5), 'hole');
    const mesh = meshOf(withPart(holed, box(0.5, 0, 2, 0.5, 6), { tag: 2 }));
    expect(measureOf(mesh, mesh.cells, 2)).toBeCloseTo(0.25, 14);
    expect(volumeOf(mesh)).toBeCloseTo(0.73, 14);
    expect([5, 6].map((tag) => measureOf(mesh, mesh.facets, tag))).toEqual([
      expect.closeTo(1.8, 14),
      expect.closeTo(1, 14),
    ]);
  });

  test('segments that cross or overlap are split, with a note', () => {
    const notes = [];
    const parts = [line(5, 0, 0, 1, 1), line(6, 0.2, 0.8, 0.8, 0.2), line(7, 0.25, 0, 0.75, 0)];
    const mesh = meshOf(
      parts.reduce((all, part) => withPart(all, part), SQUARE),
      { onNote: (text) => notes.push(text) },
    );
    const lengths = [1, 5, 6, 7].map((tag) => measureOf(mesh, mesh.facets, tag));
    expect(lengths).toEqual([1, Math.SQRT2, 0.6 * Math.SQRT2, 0.5].map((length) => expect.closeTo(length, 14)));
    expect(notes).toEqual(['merged 2 repeated points', expect.stringMatching(/^split segments that cross/)]);
  });

  test('a lone point becomes a vertex, unless it is outside', () => {
    const mesh = meshOf(withPart(PLATE, { points: pairs(0.123, 0.456, 0.5, 0.5, 3, 3), segments: [] }));
    expect(Array.from(mesh.points.vertices, (vertex) => [...pointOf(mesh, vertex)])).toEqual([[0.123, 0.456]]);
  });

  test.each([false, true])('an arc turns the way it is told (clockwise: %s)', (clockwise) => {
    const arc = { center: [0, 0], clockwise };
    const segments = [
      { from: 0, to: 1, tag: 1 },
      { from: 1, to: 2, tag: 2, arc },
      { from: 2, to: 0, tag: 1 },
    ];
    const mesh = meshOf({ points: pairs(0, 0, 1, 0, 0, 1), segments }, { curvature: 0.05 });
    expect(volumeOf(mesh) / Math.PI).toBeCloseTo(clockwise ? 0.75 : 0.25, 3);
  });

  test('a seed between an arc and its chord is inside the arc', () => {
    const point = [0.5 + 0.19999 * Math.cos(0.1), 0.5 + 0.19999 * Math.sin(0.1)];
    expect(volumeOf(meshOf({ ...PLATE, loops: [], holes: [point] }))).toBeCloseTo(1 - 0.04 * Math.PI, 2);
  });

  test('kept segments stay whole', () => {
    const mesh = meshOf(PLATE, { keepBoundary: true, size: constantFormula(0.02) });
    expect([1, 2, 3, 4].map((tag) => withTag(mesh.facets, tag).length)).toEqual([1, 1, 1, 1]);
  });

  test('an open outline is refused with its ends', () => {
    expect(() => meshOf({ ...SQUARE, segments: SQUARE.segments.slice(1) })).toThrow(
      /encloses nothing.*\(0, 0\) and \(1, 0\)/,
    );
    expect(() => meshOf({ ...SQUARE, holes: [[0.3, 0.4]] })).toThrow(/holes leave nothing.*\(0.3, 0.4\)/);
    expect(() => meshOf(withPart(SQUARE, line(5, 0.2, 0.2, 0.4, 0.4), 'hole'))).toThrow(/open at \(0.2, 0.2\)/);
  });
});

test('the constrained triangulation adds no vertex, and is Delaunay', () => {
  const inner = Array.from({ length: 200 }, (_, i) => [((i + 1) * 0.754877666) % 1, ((i + 1) * 0.569840291) % 1]);
  const mesh = meshOutline(withPart(SQUARE, { points: inner, segments: [] }), { method: 'constrained' });
  expect(mesh.vertexCount).toBe(204);
  const facing = new Map();
  for (const [i, angle] of anglesOf(mesh).entries()) {
    const edge = String([1, 2].map((k) => mesh.cells.vertices[i - (i % 3) + ((i + k) % 3)]).sort());
    facing.set(edge, (facing.get(edge) ?? 0) + angle);
  }
  expect(greatest([...facing.values()])).toBeLessThanOrEqual(180);
});

test('a uniform frontal mesh has the size asked for, and nearly all angles near 60°', () => {
  const mesh = meshOutline(PLATE, { size: constantFormula(0.006) });
  const angles = anglesOf(mesh);
  expect(mean(edgeLengths(mesh)) / 0.006).toBeCloseTo(1, 1);
  expect(angles.filter((angle) => Math.abs(angle - 60) <= 10).length / angles.length).toBeGreaterThan(0.97);
  expect(least(angles)).toBeGreaterThan(35.6);
  expect(greatest(angles)).toBeLessThan(99.7);
});

describe.each(['quality', 'delaunay'])('sizes by the %s method', (method) => {
  /** A radius-edge ratio of √2. */
  const LEAST_ANGLE = method === 'quality' ? 28 : (Math.asin(Math.SQRT1_2 / 2) * 180) / Math.PI;

  test('follow a formula, and the limit of a region', () => {
    const outline = withPart(SQUARE, box(0.6, 0.6, 0.9, 0.9, 5), { tag: 2, size: 0.01 });
    const mesh = meshOutline(outline, { method, size: formula('0.01 + 0.05 * x') });
    const ratios = [
      sizeWhere(mesh, (x) => x < 0.1) / 0.0125,
      sizeWhere(mesh, (x, y) => x > 0.7 && y < 0.3) / 0.0525,
      sizeWhere(mesh, (x, y) => Math.max(Math.abs(x - 0.75), Math.abs(y - 0.75)) < 0.15) / 0.01,
    ];
    for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.15);
    expect(distinctTags(mesh.cells)).toEqual([1, 2]);
  });

  test.each([
    ['a hole of radius 1e-7', withPart(SQUARE, circleOutline([0.3, 0.6], 1e-7, 5), 'hole'), undefined],
    ['a disc 1e-5 from a wall', withPart(SQUARE, circleOutline([0.5, 0.20001], 0.2, 5), 'hole'), undefined],
    ['a channel 1000 times as long as wide', box(0, 0, 1, 1e-3), undefined],
    ['a corner cut off by 1e-9', polygonOutline(pairs(1e-9, 0, 1, 0, 1, 1, 0, 1, 0, 1e-9), 1), undefined],
    ['a jump of 100 to 1', SQUARE, formula('0.2 - 0.198 * ((x - 0.4)^2 + (y - 0.4)^2 < 0.003)')],
  ])('are graded around %s', (_, outline, size) => {
    const mesh = expectValid(meshOutline(outline, { method, size }));
    expect(least(anglesOf(mesh))).toBeGreaterThan(LEAST_ANGLE);
    expect(mesh.cells.count).toBeLessThan(20_000);
  });

  test('leave no flat triangle in a wedge of 0.1°, or between a circle and its tangent', () => {
    const wedge = withPart(SQUARE, line(5, 0, 0, 0.8, 0.8 * Math.tan(Math.PI / 1800)));
    for (const outline of [wedge, withPart(SQUARE, circleOutline([0.5, 0.3], 0.3, 5), { tag: 2 })]) {
      expect(greatest(anglesOf(expectValid(meshOutline(outline, { method }))))).toBeLessThan(140);
    }
  });

  test('stop short of filling a gap of 1e-10 with equal cells', () => {
    const mesh = expectValid(meshOutline(box(0, 0, 1, 1e-10), { method }));
    expect(mesh.cells.count).toBeLessThan(20_000);
  });

  test.each(['1e-6', '1e-9 + 1e-5 * x', '1e-7 + 0.1 * (x > 0.01)'])('are refused at %s', (text) => {
    expect(() => meshOutline(SQUARE, { method, size: formula(text) })).toThrow(/over the limit of 20000000/);
  });

  test('are refused where they are not positive', () => {
    expect(() => meshOutline(SQUARE, { method, size: formula('0.5 - x') })).toThrow(/"0.5 - x" is -?\d.* at \(/);
  });
});

test.each(METHODS.filter((method) => method !== 'constrained'))(
  "by the %s method no triangle is over its region's limit on area, and few are far under it",
  (method) => {
    const random = seededRandom(3);
    for (const scale of [1, 1e-6, 1e4]) {
      const [cut, limits] = [0.2 + 0.6 * random(), [0.001, 0.003].map((area) => area * (1 + random()) * scale ** 2)];
      const points = pairs(0, 0, cut, 0, 1, 0, 1, 1, cut, 1, 0, 1).map(([x, y], i) => `${i} ${scale * x} ${scale * y}`);
      const segments = [...points.map((_, i) => `${i} ${i} ${(i + 1) % 6}`), '6 1 4'];
      const regions = limits.map((limit, k) => `${k} ${(0.1 + 0.8 * k) * scale} ${0.5 * scale} ${k + 1} ${limit}`);
      const text = ['6 2 0 0', ...points, '7 0', ...segments, 0, 2, ...regions].join('\n');
      const mesh = expectValid(
        meshOutline(readOutline(file('regions.poly', text)).outline, { method, size: constantFormula(scale) }),
      );
      const shares = measuresOf(mesh, mesh.cells).map((area, cell) => area / limits[mesh.cells.tags[cell] - 1]);
      expect(greatest(shares)).toBeLessThanOrEqual(1);
      expect(mean(shares)).toBeGreaterThan(0.4);
      expect(least(anglesOf(mesh))).toBeGreaterThan(20);
    }
  },
);
