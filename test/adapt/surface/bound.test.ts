import { expect, test } from 'vitest';
import { adaptMesh } from '#built/adapt/cavity/adapter.js';
import { meshOutline } from '#built/adapt/generate/plane/mesh-outline.js';
import { meshSolid } from '#built/adapt/generate/solid/mesh-solid.js';
import { refineMesh } from '#built/adapt/refine/refine.js';
import { bounded } from '#built/adapt/surface/bounded.js';
import { edgeKey } from '#built/adapt/surface/creases.js';
import { nearestOnTriangle } from '#built/framework/geometry/nearest-point.js';
import { findCrossings } from '#built/framework/mesh/crossings.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { createMesh, pointOf } from '#built/framework/mesh/mesh.js';
import { polygonOutline, withPart } from '#built/framework/mesh/outline.js';
import { createSimplices, verticesOf } from '#built/framework/mesh/simplices.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { seededRandom } from '../../random.js';
import { remesh } from '../inputs/remesh.js';
import { cornersOf, laidOut, polar, sphere, TURN } from '../inputs/shapes.js';
import { cube, formula, greatest, joined, mapped, range } from '../meshes.js';
import { randomPlace, turned } from './turned.js';

const SEEDS = range(Number(process.env.SEEDS ?? 3));
const randomOf = (seed) => seededRandom(7919 * seed + 17);
const pointsOf = (mesh) => range(mesh.vertexCount).map((v) => [...pointOf(mesh, v)]);
const enclosed = (surface) => shapeOfSurface(surface).enclosedVolume;
const crossingsOf = (mesh) =>
  findCrossings(mesh.dim, mesh.coordinates, mesh.cells.size > mesh.dim ? mesh.facets : mesh.cells);

/** By brute force, from a grid of five steps on each triangle. */
function farthest(from, { coordinates, cells }) {
  const weights = new Float64Array(3);
  let worst = 0;
  for (const [a, b, c] of cornersOf(from, from.cells)) {
    for (const [i, j] of range(6).flatMap((i) => range(6 - i).map((j) => [i / 5, j / 5]))) {
      const point = a.map((x, k) => x + i * (b[k] - x) + j * (c[k] - x));
      let least = Number.POSITIVE_INFINITY;
      for (let at = 0; at < cells.vertices.length && least > worst; at += 3)
        least = Math.min(least, nearestOnTriangle(coordinates, cells.vertices, at, point, 0, weights));
      worst = Math.max(worst, least);
    }
  }
  return Math.sqrt(worst);
}
const distanceBetween = (one, other) => Math.max(farthest(one, other), farthest(other, one));

test('hausdorff bounds the distance from a lumpy surface, both ways', { tags: 'long' }, () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    const lumpy = mapped(sphere(2), (point) => point.map((x, k) => x * (1 + k / 4 + 0.1 * random())));
    for (const [size, hausdorff] of [
      [0.4, 0.008],
      [2, 0.04],
    ]) {
      expect(distanceBetween(lumpy, remesh(lumpy, size, { hausdorff }).mesh), `seed ${seed}`).toBeLessThan(hausdorff);
      expect(distanceBetween(lumpy, refineMesh(lumpy, [], { curved: true, hausdorff }).mesh)).toBeLessThan(hausdorff);
    }
  }
});

test('without a tolerance, a coarse ellipsoid and a coarse torus become rounder', { tags: 'long' }, () => {
  const egg = mapped(sphere(3), ([x, y, z]) => [1.5 * x, y, 0.8 * z]);
  expect(enclosed(remesh(egg, 0.1).mesh) / ((2 * TURN * 1.2) / 3)).toBeGreaterThan(0.995);
  const ring = range(13).map((i) => [1 + 0.4 * Math.sin((TURN * i) / 12), -0.4 * Math.cos((TURN * i) / 12)]);
  const { surface } = turned([[0, -1], ...ring, [0, -1]], 20, 'fan', randomOf(0));
  const tube = surface.cells.vertices.slice(6 * 20).map((v) => v % (12 * 20));
  const torus = createMesh({
    dim: 3,
    coordinates: surface.coordinates.slice(0, 3 * 240),
    cells: createSimplices(3, tube),
  });
  const off = ([x, y, z]) => Math.abs(Math.hypot(Math.hypot(x, y) - 1, z) - 0.4);
  expect(greatest(pointsOf(remesh(torus, 0.12).mesh).map(off))).toBeLessThan(0.002);
});

test.each([10, 17])('a cone and a prism of %i sides are refined to the round ones', (sides) => {
  for (const top of [
    [[0, 3]],
    [
      [1, 3],
      [0, 3],
    ],
  ]) {
    const { surface } = turned([[0, 0], [1, 0], ...top], sides, 'fan', randomOf(sides));
    const { mesh } = refineMesh(surface, [], { curved: true, levels: 3 });
    const fine = (8 * sides * Math.sin(TURN / (8 * sides))) / 2;
    const [missing, left] = [surface, mesh].map((any) => fine * (top.length === 1 ? 1 : 3) - enclosed(any));
    expect(Math.abs(left)).toBeLessThan(missing / 20);
  }
});

test('flat faces stay flat beside fillets, in single precision and when the volume is kept', { tags: 'long' }, () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    const [steps, radius, place] = [3 + (seed % 4), 0.05 + 0.3 * random(), randomPlace(random)];
    const fillet = range(steps + 1).map((i) =>
      [Math.cos, Math.sin].map((f) => 1 - radius + radius * f((TURN * i) / (4 * steps))),
    );
    const { surface } = turned(
      [[0, 0], [1, 0], ...fillet, [0, 1]],
      24,
      ['polygon', 'zigzag', 'fan'][seed % 3],
      random,
      place.there,
    );
    const points = pointsOf(remesh(surface, 0.15 * place.scale, { keepVolume: seed % 2 === 1 }).mesh).map(place.back);
    const onCaps = points.filter(([x, y]) => Math.hypot(x, y) < 0.9 - radius);
    expect(onCaps.length).toBeGreaterThan(30);
    expect(greatest(onCaps.map(([, , z]) => Math.min(Math.abs(z), Math.abs(z - 1)))), `seed ${seed}`).toBeLessThan(
      2e-6,
    );
  }
});

test('the two sides of a thin wall do not cross, and keep the volume between them', { tags: 'long' }, () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    const [gap, sides] = [10 ** (-2 - random()), 40 + Math.floor(30 * random())];
    const can = (r) =>
      turned(
        [
          [0, -r],
          [r, -r],
          [r, r],
          [0, r],
        ],
        sides,
        'polygon',
        random,
      ).surface;
    const wall = joined(
      can(1 + gap),
      mapped(can(1), ([x, y, z]) => [x, y, -z]),
    );
    const results = [
      remesh(wall, 0.5).mesh,
      remesh(wall, 0.5, { hausdorff: 0.03 }).mesh,
      refineMesh(wall, [], { curved: true }).mesh,
    ];
    for (const mesh of results) expect(crossingsOf(mesh), `seed ${seed}`).toEqual([]);
    expect(enclosed(results[0]) / enclosed(wall), `seed ${seed}`).toBeCloseTo(1, 1);
  }
});

test('a coarse round solid keeps its volume to 1%, and its caps', { tags: 'long' }, () => {
  const { surface } = turned(
    [
      [0, 0],
      [1, 0],
      [1, 2],
      [0, 2],
    ],
    12,
    'polygon',
    randomOf(0),
  );
  const mesh = meshSolid(surface, { size: formula(0.3) });
  expect(Math.abs(volumeOf(mesh) / enclosed(surface) - 1)).toBeLessThan(0.01);
  expect(greatest(pointsOf(mesh).map(([, , z]) => Math.abs(z - 1)))).toBe(1);
});

/** The sides of a curved slot, the inner one at `gap` from the outer, in a square. */
function slotted(gap, sweep) {
  const at = (radius, angle) => [radius * Math.cos(angle), radius * Math.sin(angle)];
  const center = [0, 0];
  const slot = {
    points: [at(1, 0), at(1, sweep), at(1 - gap, sweep), at(1 - gap, 0)],
    segments: range(4).map((from) => ({
      from,
      to: (from + 1) % 4,
      tag: 2,
      arc: from % 2 ? undefined : { center, clockwise: from > 0 },
    })),
  };
  return withPart(
    polygonOutline(
      [
        [-2, -2],
        [2, -2],
        [2, 2],
        [-2, 2],
      ],
      1,
    ),
    slot,
    'hole',
  );
}

test('the sides of a narrow slot do not cross when they are remeshed, as a run would', () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    const given = meshOutline(slotted(10 ** (-2 - 2 * random()), 1 + 3 * random()), { size: formula(0.3) });
    const size = formula('0.25 + 0.1*sin(7*x) + 50*abs(hypot(x, y) - 1)');
    expect(crossingsOf(adaptMesh(given, { prescription: { size, times: [0] } }).mesh), `seed ${seed}`).toEqual([]);
  }
});

test('the sides of a curved slit do not come to overlap', () => {
  const ring = (inner, outer) => laidOut(cube(2, 6), ([x, y]) => polar([inner + (outer - inner) * x, 2 * y]));
  const { mesh } = remesh(joined(ring(1, 2), ring(2, 3)), '0.15 + 0.1*(hypot(x, y) > 1.999)');
  expect(crossingsOf(mesh)).toEqual([]);
});

test('an outline of lines and arcs under one tag stays exact', () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    // Half a circle, and two rounded corners.
    const [length, small] = [0.1 + random(), 0.3 + 0.3 * random()];
    const centres = [
      [0, 0],
      [length, 1 - small],
      [length, small - 1],
    ];
    const points = [
      [0, 1],
      [0, -1],
      [length, -1],
      [length + small, small - 1],
      [length + small, 1 - small],
      [length, 1],
    ];
    const arcs = [centres[0], undefined, centres[2], undefined, centres[1], undefined];
    const segments = arcs.map((center, from) => ({ from, to: (from + 1) % 6, tag: 1, arc: center && { center } }));
    const { mesh } = remesh(meshOutline({ points, segments }, { size: formula(0.15) }), 0.05);
    const off = ([x, y]) => {
      const [beyond, above] = [x - length, Math.abs(y) - 1 + small];
      if (x < 0) return Math.hypot(x, y) - 1;
      return (beyond > 0 && above > 0 ? Math.hypot(beyond, above) : Math.max(beyond, above)) - small;
    };
    expect(
      greatest([...mesh.facets.vertices].map((v) => Math.abs(off([...pointOf(mesh, v)])))),
      `seed ${seed}`,
    ).toBeLessThan(1e-8);
  }
});

test('a further attempt, with facets kept flat, has no wider a bound than the first', { tags: 'long' }, () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    const lumpy = mapped(sphere(3), (point) => point.map((x, k) => x * (1 + k / 4 + 0.05 * random())));
    const first = bounded(lumpy, {});
    const sharp = new Set();
    for (const cell of range(lumpy.cells.count).filter(() => random() < 0.3)) {
      const corners = verticesOf(lumpy.cells, cell);
      for (const a of corners) for (const b of corners) sharp.add(edgeKey(lumpy, a, b));
    }
    const next = bounded(lumpy, {}, { first, sharp });
    const loosest = ({ geometry }) => greatest([...geometry.strata[1].pieces].map((p) => geometry.table.tolerances[p]));
    expect(next.geometry.pieces.length).toBeGreaterThan(first.geometry.pieces.length);
    expect(loosest(next)).toBeLessThanOrEqual(loosest(first));
    expect(next.rises.filter((rise, v) => rise > first.rises[v])).toHaveLength(0);
  }
});
