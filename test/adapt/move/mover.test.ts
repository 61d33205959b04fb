import { expect, test } from 'vitest';
import { createMover } from '#built/adapt/move/mover.js';
import { InputError, StepError } from '#built/framework/errors.js';
import { boxMesh } from '#built/framework/mesh/box.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { pointOf } from '#built/framework/mesh/mesh.js';
import { withPeriods } from '#built/framework/mesh/pairing/periods.js';
import { seamGap } from '../../framework/mesh/seams.js';
import { ALL_SIDES, formulas, largest, mapped, roughBox, unitBox } from '../../physics/experiments.js';
import { retagged } from '../meshes.js';

const moverOf = (patches, ...velocity) => createMover({ motions: [{ patches, velocity: formulas(...velocity) }] });
function moved(mover, first, end, steps) {
  let mesh = first;
  for (let step = 0; step < steps; step++) {
    mesh = mover.move({ time: (end * step) / steps, mesh, fields: [] }, (end * (step + 1)) / steps);
  }
  return mesh;
}
const gap = (a, b) => largest(a.coordinates.map((x, i) => x - b.coordinates[i]));
const turned =
  (angle) =>
  ([x, y, ...rest]) => [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle), ...rest];
const verticesWhere = (mesh, holds) => [...Array(mesh.vertexCount).keys()].filter((v) => holds(pointOf(mesh, v)));

test('a piston compresses affinely, to the exact volume', () => {
  const box = roughBox(6, 4, 4);
  const mesh = moved(moverOf([2], -0.6, 0, 0), box, 1, 50);
  expect(Math.abs(volumeOf(mesh) - 0.4)).toBeLessThan(1e-14);
  expect(
    gap(
      mesh,
      mapped(box, ([x, y, z]) => [0.4 * x, y, z]),
    ),
  ).toBeLessThan(1e-12);
});

test('a turning boundary takes the inside along rigidly', () => {
  const box = roughBox(5, 5);
  expect(gap(moved(moverOf(ALL_SIDES, '-2*t*y', '2*t*x'), box, 2, 20), mapped(box, turned(4)))).toBeLessThan(1e-8);
});

test.each([0, 0.5])('walls at an angle of %d slide in their planes, and the far one stays', (angle) => {
  const box = roughBox(8, 6, 6);
  const bulge = `-0.2 - 0.1*sin(3*z)`;
  // The last component pushes against two walls, which the rim must not follow.
  const mover = moverOf([2], `(${bulge})*cos(${angle})`, `(${bulge})*sin(${angle})`, 0.02);
  const start = mapped(box, turned(angle));
  const end = moved(mover, start, 1, 4);
  const upright = mapped(end, turned(-angle));
  for (const axis of [1, 2]) {
    for (const v of verticesWhere(box, (point) => point[axis] % 1 === 0)) {
      expect(Math.abs(pointOf(upright, v)[axis] - pointOf(box, v)[axis])).toBeLessThan(1e-14);
    }
  }
  for (const v of verticesWhere(box, ([x]) => x === 0)) expect(pointOf(end, v)).toEqual(pointOf(start, v));
  for (const v of verticesWhere(box, ([x]) => x > 0.4))
    expect(pointOf(upright, v)[0]).toBeLessThan(pointOf(box, v)[0] - 0.05);
});

test('a curved wall beside a moving one stays', () => {
  const arch = mapped(roughBox(6, 6), ([x, y]) => [x, y * (1 + x * (1 - x))]);
  const mesh = moved(moverOf([2], -0.05, 0), arch, 1, 2);
  for (let v = 42; v < 48; v++) expect(pointOf(mesh, v)).toEqual(pointOf(arch, v));
});

test.each([
  [1e-4, 0],
  [10, 4e6],
])('a box of size %d at %d moves as a unit one does', (size, offset) => {
  const box = roughBox(12, 12);
  const place = (point) => point.map((x) => offset + size * x);
  const unit = moved(moverOf([4], 0, '0.2*cos(3*x)'), box, 1, 3);
  const scaled = moved(moverOf([4], 0, `${size}*0.2*cos(3*(x - ${offset})/${size})`), mapped(box, place), 1, 3);
  expect(gap(scaled, mapped(unit, place)) / size).toBeLessThan(1e-7);
});

test('a motion that would invert a cell is refused, with the place', () => {
  const crush = () => moved(moverOf([2], -2, 0), roughBox(4, 4), 1, 1);
  expect(crush).toThrow(StepError);
  expect(crush).toThrow(/cell at \(.*\) inside out/);
});

test.each([2, 3])('a wave travels along the wall of a periodic channel in %iD, as in a longer one', (dim) => {
  const channel = (length) =>
    withPeriods(
      boxMesh({
        min: [0, 0, 0].slice(0, dim),
        max: [length, 1, 1].slice(0, dim),
        cells: [8 * length, 4, 3].slice(0, dim),
      }),
      ['x', 'z'].slice(0, dim - 1),
    );
  const mover = moverOf([4], ...['0.2*sin(2*pi*(x - t))', '0.3*cos(2*pi*(x - t))', 0].slice(0, dim));
  const [short, long] = [1, 3].map((length) => moved(mover, channel(length), 0.4, 4));
  expect(seamGap(short)).toBeLessThan(1e-14);
  const middle = verticesWhere(channel(3), ([x]) => x >= 1 && x <= 2).flatMap((v) => [...pointOf(long, v)]);
  expect(largest(short.coordinates.map((x, i) => x + Number(i % dim === 0) - middle[i]))).toBeLessThan(1e-7);
  expect(gap(short, channel(1))).toBeGreaterThan(0.05);
});

test('the sides of a sector follow its turning hub, and stay matched', () => {
  const start = withPeriods(
    mapped(unitBox(12, 12), ([r, angle]) => turned(angle)([1 + r, 0])),
    ['y'],
  );
  const mesh = moved(moverOf([1], '-y', 'x'), start, 0.01, 1);
  expect(seamGap(mesh)).toBeLessThan(1e-14);
  // A harmonic displacement is that of circular Couette flow.
  const couette = mapped(start, ([x, y]) => turned((0.01 * (4 / (x * x + y * y) - 1)) / 3)([x, y]));
  expect(gap(mesh, couette)).toBeLessThan(1e-4);
});

test('the axis of a wedge stays on the axis', () => {
  const corner = withPeriods(unitBox(4, 4, 4), ['xmin:ymin']);
  const mesh = moved(moverOf([6], '0.1*(x - y)', '0.1*(x + y)', '0.2*(x*x + y*y) + 0.1'), corner, 1, 2);
  expect(seamGap(mesh)).toBeLessThan(1e-14);
  expect(pointOf(mesh, 100)[2]).toBeCloseTo(1.1, 9);
});

test('a patch that ends at the seam moves its neighbour across it', () => {
  const halved = retagged(unitBox(4, 4), 'facets', ([x], tag) => (tag === 4 && x < 0.5 ? 5 : tag));
  const mesh = moved(moverOf([5], '0.1 - x/5', 0.1), withPeriods(halved, ['x']), 0.1, 1);
  expect(seamGap(mesh)).toBeLessThan(1e-14);
  expect(pointOf(mesh, 24)[0]).toBeCloseTo(1.01, 3);
  expect(pointOf(mesh, 24)[1]).toBe(1);
});

test('a motion that is not periodic is refused, with the place', () => {
  const tilt = () => moved(moverOf([4], 0, '0.1*x'), withPeriods(unitBox(4, 4), ['x']), 1, 1);
  expect(tilt).toThrow(InputError);
  expect(tilt).toThrow(/^7: .*not periodic.*\(0, 1\).*\(1, 1\)/);
});
