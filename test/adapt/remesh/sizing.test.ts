import { expect, test } from 'vitest';
import { recoverGradients } from '#built/adapt/estimate/gradient.js';
import { magnitudeOf, recoverCurvatures } from '#built/adapt/estimate/hessian.js';
import { adaptOnce } from '#built/adapt/remesh/adapt-once.js';
import { cellQualities } from '#built/framework/mesh/quality.js';
import { interpolationError } from '#built/scripts/bench/measures.js';
import { cube, expectSameDomain, layerTensor, least, mapped, sampled, scalarField } from '../meshes.js';

function adaptedTo(functions, request, { dim = 2, passes = 5, divisions = dim === 2 ? 16 : 6 } = {}) {
  let mesh = cube(dim, divisions);
  for (let pass = 0; pass < passes; pass++) {
    const fields = functions.map((valueAt, i) => scalarField(mesh, valueAt, `f${i}`));
    mesh = adaptOnce(mesh, fields, { fields: fields.map(({ name }) => name), ...request }).mesh;
  }
  expectSameDomain(mesh, cube(dim, 1));
  return mesh;
}

const front = ([x, y]) => Math.tanh((x - 0.5 - 0.2 * Math.sin(4 * y)) / 0.02);

test.each([2, 3, 4])('derivatives of a quadratic are exact at every vertex of a %iD mesh stretched 1000:1', (dim) => {
  const mesh = mapped(cube(dim, 4), ([x, y, ...rest]) => [0.6 * x - 8e-4 * y, 0.8 * x + 6e-4 * y, ...rest]);
  const normal = [0.8, -0.6, 0, 0].slice(0, dim);
  const height = (point) => point.reduce((sum, value, k) => sum + value * normal[k], 0);
  const field = scalarField(
    mesh,
    (point) => point.reduce((sum, value) => sum + (value * value) / 2, 0) - 5e5 * height(point) ** 2,
  );
  const [gradients] = recoverGradients(mesh, [field]);
  const exact = sampled(mesh, (point) => point.map((value, k) => value - 1e6 * height(point) * normal[k]));
  for (const [i, value] of exact.entries()) expect(gradients[i]).toBeCloseTo(value, 2);
  const [curvatures] = recoverCurvatures(mesh, [[field]]);
  const absolute = layerTensor(normal, (1e6 - 1) ** -0.5, 1);
  for (const [i, value] of curvatures.entries()) {
    expect(Math.abs(value * magnitudeOf([field]) - absolute[i % absolute.length])).toBeLessThan(
      1e-5 * Math.abs(absolute[i % absolute.length]) + 0.01,
    );
  }
});

test('a budget is met within 10%, and the error falls as its inverse', { tags: 'long' }, () => {
  const errors = [500, 2000, 8000].map((vertices) => {
    const mesh = adaptedTo([front], { vertices });
    expect(Math.abs(mesh.vertexCount / vertices - 1)).toBeLessThan(0.1);
    return interpolationError(mesh, front);
  });
  expect(Math.log(errors[0] / errors[2]) / Math.log(16)).toBeGreaterThan(0.9);
  expect(errors[1]).toBeLessThan(interpolationError(cube(2, 44), front) / 20);
});

test.each([1e-2, 1e-3])('a tolerance of %f is met, without gross excess', (tolerance) => {
  const bump = ([x, y]) => Math.exp(-50 * ((x - 0.5) ** 2 + (y - 0.5) ** 2));
  const variation = Math.sqrt(Math.PI / 100 - (Math.PI / 50) ** 2);
  const error = interpolationError(adaptedTo([bump], { tolerance }), bump) / variation;
  expect(error).toBeLessThan(tolerance);
  expect(error).toBeGreaterThan(tolerance / 3);
});

test.each([
  { name: 'zero', valueAt: () => 0 },
  { name: 'constant', valueAt: () => 3e7 },
  { name: 'linear', valueAt: ([x, y]) => 300 + x - 2 * y },
])('a $name field gets a uniform mesh within the budget', ({ valueAt }) => {
  const mesh = adaptedTo([valueAt], { vertices: 700 }, { passes: 1 });
  expect(Math.abs(mesh.vertexCount / 700 - 1)).toBeLessThan(0.1);
  expect(least(cellQualities(mesh))).toBeGreaterThan(0.6);
});

test.each([
  { name: 'a field of one direction', dim: 3, valueAt: ([x]) => Math.sin(6 * x) },
  { name: 'a jump', dim: 2, valueAt: ([x, y]) => Number(Math.hypot(x, y) < 0.7) },
  { name: 'a jump', dim: 3, valueAt: ([x, y, z]) => Number(x + y + z < 1.3) },
])('$name in $dim dimensions gets a mesh within the budget', { tags: 'long' }, ({ dim, valueAt }) => {
  expect(Math.abs(adaptedTo([valueAt], { vertices: 1000 }, { dim }).vertexCount / 1000 - 1)).toBeLessThan(0.1);
});

test.each([1, 8])(
  'from %i divisions, a parabola gets cells as long as the square, and the error of 128 strips',
  (divisions) => {
    const parabola = ([x]) => 100 * x * x;
    const mesh = adaptedTo([parabola], { vertices: 235 }, { divisions, passes: 4 });
    expect(mesh.cells.count).toBeLessThanOrEqual(256);
    expect(interpolationError(mesh, parabola)).toBeLessThan((1.2 * 100) / 128 ** 2 / Math.sqrt(30));
  },
);

test('a small bump beside a straight front is found', () => {
  const ramp = ([x]) => Math.tanh((x - 0.3) / 0.02);
  const both = ([x, y]) => ramp([x]) + 0.3 * Math.exp(-2000 * ((x - 0.72) ** 2 + (y - 0.41) ** 2));
  expect(interpolationError(adaptedTo([both], { vertices: 1000 }, { divisions: 8 }), both)).toBeLessThan(2e-4);
});

test('two fields whose sizes differ by a million are both resolved', { tags: 'long' }, () => {
  const turned = ([x, y]) => front([y, x]);
  const mesh = adaptedTo([(point) => 1e6 * front(point), turned], { vertices: 2000 });
  const ratio = interpolationError(mesh, front) / interpolationError(mesh, turned);
  expect(Math.abs(Math.log(ratio))).toBeLessThan(Math.log(1.5));
});

test('size limits win over the budget', () => {
  expect(adaptedTo([front], { vertices: 5000, minSize: 0.05 }, { passes: 2 }).vertexCount).toBeLessThan(600);
  expect(adaptedTo([front], { vertices: 100, maxSize: 0.03 }, { passes: 2 }).vertexCount).toBeGreaterThan(1000);
});
