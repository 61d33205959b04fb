import { describe, expect, test } from 'vitest';
import { refineMesh } from '#built/adapt/refine/refine.js';
import { Locator } from '#built/framework/mesh/locate.js';
import { centroidOf, pointOf } from '#built/framework/mesh/mesh.js';
import { withPeriods } from '#built/framework/mesh/pairing/periods.js';
import { periodicFacets } from '#built/framework/mesh/periodic.js';
import { REQUIRED, SHARP, verticesOf, withTag } from '#built/framework/mesh/simplices.js';
import { validate } from '#built/framework/mesh/validate.js';
import { seamGap } from '../../framework/mesh/seams.js';
import { amended, ball, cornersOf, joinedSheets, listing, quarter, sphere, welded } from '../inputs/shapes.js';
import { cube, formula, greatest, integral, least, mapped, mean, range, retagged, scalarField } from '../meshes.js';
import { around, generationsOf, nested, RULES, randomPoint, shakenBox } from './nesting.js';

const marked = (list, mark) => range(list.count).filter((i) => list.marks[i] & mark);
const requiredOf = (mesh) =>
  [mesh.cells, mesh.facets, mesh.lines, mesh.points].map((list) =>
    marked(list, REQUIRED).map((i) => [...verticesOf(list, i)]),
  );

function expectMatched(mesh, coarse) {
  const flags = periodicFacets(coarse);
  const tags = new Set(coarse.facets.tags.filter((_, facet) => flags[facet]));
  expect(seamGap(mesh)).toBeLessThan(1e-14);
  expect([...periodicFacets(mesh)]).toEqual([...mesh.facets.tags].map((tag) => Number(tags.has(tag))));
}

describe.each(RULES)('$method in $dim dimensions', ({ dim, method }) => {
  const levels = 6 - dim;

  test('a level halves every edge, and puts each cell inside its parent', () => {
    const coarse = shakenBox(dim, 2, 1);
    const { mesh, parents } = nested(coarse, { method, levels: dim === 4 ? 1 : 2 });
    expect(mesh.vertexCount).toBe(dim === 4 ? 5 ** 4 : 9 ** dim);
    const locator = new Locator(coarse);
    expect(range(mesh.cells.count).map((cell) => locator.locate(centroidOf(mesh, mesh.cells, cell)))).toEqual([
      ...parents,
    ]);
  });

  test.each([1, 2, 3])('a speck inside a cell gets its levels, and little else does (seed %i)', (seed) => {
    const [coarse, centre] = [shakenBox(dim, 2, seed), randomPoint(dim, seed)];
    const refined = nested(coarse, { method, levels, where: around(centre, 1e-9) });
    const generations = generationsOf(refined, coarse);
    expect(generations[new Locator(refined.mesh).locate(centre)]).toBe(dim * levels);
    expect(refined.mesh.cells.count).toBeLessThan(0.25 * coarse.cells.count * 2 ** (dim * levels));
  });

  test('so does each cell that a thin, oblique sheet crosses', () => {
    const coarse = shakenBox(dim, 2, 6);
    const refined = nested(coarse, { method, levels: levels - 1, where: formula('abs(x - y/3 - 0.31) < 1e-10') });
    const sides = cornersOf(refined.mesh, refined.mesh.cells).map((corners) =>
      corners.map(([x, y]) => x - y / 3 > 0.31),
    );
    const crossed = generationsOf(refined, coarse).filter((_, cell) => new Set(sides[cell]).size === 2);
    expect(least(crossed)).toBe(dim * (levels - 1));
  });

  test('any field keeps its integral, and a linear one its formula', () => {
    const coarse = shakenBox(dim, 2, 4);
    const given = [
      scalarField(coarse, ([x, y]) => Math.exp(3 * x * y)),
      scalarField(coarse, ([x, y]) => x - 2 * y, 'v'),
    ];
    const { mesh, fields } = nested(coarse, { method, where: formula('x + y < 0.7') }, given);
    expect(integral(mesh, fields[0])).toBeCloseTo(integral(coarse, given[0]), 13);
    const exact = scalarField(mesh, ([x, y]) => x - 2 * y).values;
    expect(greatest(fields[1].values.map((value, v) => Math.abs(value - exact[v])))).toBeLessThan(1e-15);
  });

  test('regions, interfaces, groups, names, ridges and corners come through', () => {
    let coarse = retagged(shakenBox(dim, 2, 5), 'cells', ([x]) => (x < 0.5 ? 0 : 100000));
    coarse = mapped(coarse, ([x, ...rest]) => [Math.round(2 * x) / 2, ...rest]);
    coarse = listing(coarse, 'facets', ([x]) => x === 0.5, { tag: 70 });
    coarse = amended(coarse, 'facets', { extraTags: [0, 71], names: { 70: 'wall', 71: 'also' } });
    coarse = listing(coarse, 'points', (point) => point.every((x) => x === 0), { tag: 3, mark: SHARP });
    if (dim > 2)
      coarse = listing(coarse, 'lines', ([, ...rest]) => rest.every((x) => x === 0), { tag: 9, mark: SHARP });
    const { mesh } = nested(coarse, { method, where: formula('y < 0.2') });
    expect(mesh.facets.names).toEqual(coarse.facets.names);
    expect(withTag(mesh.facets, 71)).toHaveLength(2 ** (dim - 1));
    expect(marked(mesh.lines, SHARP)).toHaveLength(2 * coarse.lines.count);
    expect(mesh.points).toEqual(coarse.points);
  });

  test('periodic sides still match when only one corner is refined', () => {
    const coarse = withPeriods(cube(dim, 2), [...'xyzt'.slice(0, dim)]);
    const where = around(Array(dim).fill(0.02), 0.01);
    expectMatched(nested(coarse, { method, levels: levels - 1, where }).mesh, coarse);
  });
});

describe.each(RULES.filter(({ dim }) => dim < 4))('$method in $dim dimensions', ({ dim, method }) => {
  test('sides that a rotation pairs, and that meet at its axis, still match', () => {
    const coarse = withPeriods(quarter(dim), ['xmin:ymin']);
    expectMatched(nested(coarse, { method, levels: 2, where: formula('y < 0.01 and x < 0.4') }).mesh, coarse);
  });

  test('the two sides of a baffle stay apart', () => {
    const box = cube(dim, 4);
    const isAbove = (corners) => mean(corners.map((corner) => corner[1])) > 0.5;
    const coarse = welded(cornersOf(box, box.cells), ([x, y], corners) => x < 0.5 && y === 0.5 && isAbove(corners));
    const { mesh } = nested(coarse, { method });
    const onBaffle = cornersOf(mesh, mesh.facets).filter((corners) => corners.every(([, y]) => y === 0.5));
    expect(onBaffle).toHaveLength(2 * (dim === 2 ? 2 * 2 : 4 * 16));
  });

  test('--curved brings new vertices of a ball nearer to its sphere, and leaves it valid', () => {
    const coarse = ball(dim, 4);
    const [flat, bent] = [false, true].map((curved) => {
      const { mesh } = refineMesh(coarse, [], { method, curved });
      expect(validate(mesh)).toEqual([]);
      return mean([...mesh.facets.vertices].map((v) => Math.abs(Math.hypot(...pointOf(mesh, v)) - 1)));
    });
    expect(bent).toBeLessThan(flat / 10);
  });
});

test.each(['regular', 'bisection'])('%s refines a closed surface, and three sheets that share an edge', (method) => {
  const fan = joinedSheets([2, 2], [(u, v) => [u, v, 0], (u, v) => [u, 0, v], (u, v) => [u, -v, -v]]);
  for (const coarse of [sphere(2), fan]) {
    const refined = nested(coarse, { method, levels: 3, where: formula('y > 0 and y < 0.1') });
    expect(greatest(generationsOf(refined, coarse))).toBe(6);
  }
});

describe.each([2, 3, 4])('required entities in %i dimensions', (dim) => {
  const levels = dim === 4 ? 1 : 2;
  function constrained(box) {
    const { facets, cells } = box;
    const marks = range(facets.count).map((f) =>
      facets.tags[f] === 1 && centroidOf(box, facets, f)[1] < 0.5 ? REQUIRED : 0,
    );
    const mesh = amended(amended(box, 'facets', { marks }), 'cells', {
      marks: range(cells.count).map((c) => (c === 5 ? REQUIRED : 0)),
    });
    return dim === 2 ? mesh : listing(mesh, 'lines', ([, ...rest]) => rest.every((x) => x === 1), { mark: REQUIRED });
  }

  test.each([1, 2, 3])('stay whole while the rest is refined (seed %i)', (seed) => {
    const coarse = constrained(shakenBox(dim, dim === 4 ? 2 : 4, seed));
    const refined = nested(coarse, { levels, where: seed === 3 ? formula('y < 0.6') : undefined });
    expect(requiredOf(refined.mesh)).toEqual(requiredOf(coarse));
    expect(greatest(generationsOf(refined, coarse))).toBe(dim * levels);
    expect(refined.notes).toEqual([expect.stringMatching(/left out.*--divide-required/)]);
  });

  test('on one periodic side hold the other too', () => {
    const coarse = constrained(withPeriods(cube(dim, 2), ['x']));
    const { mesh } = nested(coarse, { levels });
    expect(mesh.cells.count).toBeGreaterThan(coarse.cells.count);
    expect(requiredOf(mesh)).toEqual(requiredOf(coarse));
    expectMatched(mesh, coarse);
  });

  test('are cut on request, into required parts', () => {
    const coarse = constrained(cube(dim, 2));
    const refined = nested(coarse, { divideRequired: true });
    expect(least(generationsOf(refined, coarse))).toBe(dim);
    expect(marked(refined.mesh.facets, REQUIRED)).toHaveLength(2 ** (dim - 1) * marked(coarse.facets, REQUIRED).length);
  });
});

test.each([
  ['in map coordinates', (x) => 4e6 + x / 4],
  ['of size 1e-9', (x) => 2 ** -30 * x],
])('a mesh %s is cut as at unit scale', (_, scale) => {
  const coarse = mapped(shakenBox(3, 2, 1), (point) => point.map((x) => Math.round(1024 * x) / 1024));
  for (const method of ['regular', 'bisection']) {
    const [unit, scaled] = [coarse, mapped(coarse, (point) => point.map(scale))].map((mesh) => [
      ...refineMesh(mesh, [], { method, levels: 2 }).mesh.cells.vertices,
    ]);
    expect(scaled).toEqual(unit);
  }
});

test('a formula whose bounds never close in is refined everywhere, with a note', () => {
  const coarse = cube(2, 3);
  const { mesh, notes } = refineMesh(coarse, [], { where: formula('abs(sin(x)^2 + cos(x)^2 - 1) > 1e-9') });
  expect([mesh.cells.count, notes]).toEqual([4 * coarse.cells.count, [expect.stringMatching(/not rule them out/)]]);
});

test.each([
  ['x == c', ([x], c) => x - c],
  ['x*y == c/2', ([x, y], c) => x * y - c / 2],
  ['abs(y - 0.5 - c*sin(40*x)/2) < 1e-15', ([x, y], c) => y - 0.5 - (c * Math.sin(40 * x)) / 2],
  [
    'abs(besselJ(0, 30*c*hypot(x, y))) < 1e-14 and x^2 + y^2 < (0.1/c)^2',
    ([x, y], c) => Math.hypot(x, y) - 2.404825557695773 / (30 * c),
  ],
])('each cell that the curve %s crosses gets its levels, and little else does', (text, side) => {
  const c = randomPoint(2, text.length)[0] / 2 + 0.25;
  const coarse = shakenBox(2, 12, text.length);
  const refined = refineMesh(coarse, [], { levels: 4, where: formula(text.replace(/\bc\b/g, c)) });
  const sides = cornersOf(refined.mesh, refined.mesh.cells).map((corners) => corners.map((at) => side(at, c) > 0));
  expect(least(generationsOf(refined, coarse).filter((_, cell) => new Set(sides[cell]).size === 2))).toBe(8);
  expect(refined.mesh.cells.count).toBeLessThan(0.25 * coarse.cells.count * 2 ** 8);
});

test('cells that only touch an oblique plane are not selected', () => {
  const { mesh, notes } = refineMesh(cube(3, 4), [], { where: formula('x - y > 0 and y - x > 0') });
  expect([mesh.cells.count, notes]).toEqual([6 * 4 ** 3, [expect.stringMatching(/holds nowhere/)]]);
});

test('the limit is exact for a refinement that just fits', { tags: 'long' }, () => {
  const coarse = shakenBox(2, 4, 1);
  for (const request of [
    { levels: 3 },
    { levels: 12, where: around([0.5, 0.5], 1e-9) },
    { levels: 10, where: formula('abs(x - y/3 - 0.3) < 1e-9') },
  ]) {
    const { count } = refineMesh(coarse, [], request).mesh.cells;
    expect(refineMesh(coarse, [], { ...request, maxCells: count }).mesh.cells.count).toBe(count);
    expect(() => refineMesh(coarse, [], { ...request, maxCells: count - 1 })).toThrow(/limit.*--max-cells/);
  }
});

test('a region too thin to hold a cell is refused from its growth', { tags: 'long' }, () => {
  const request = { levels: 30, where: formula('abs(x - y/3 - 0.3) < 1e-12') };
  expect(() => refineMesh(cube(3, 2), [], request)).toThrow(/some .* cells, over the limit of 20000000/);
});

test('cells too thin for double precision are refused, with their place', () => {
  const far = mapped(cube(2, 1), (point) => point.map((x) => 2 ** 50 + x));
  expect(() => refineMesh(far, [], { levels: 4 })).toThrow(/cells near .* limit of double precision/);
});
