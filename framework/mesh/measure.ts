import { factorial, simplexDeterminant } from '../geometry/determinant.js';
import { Frame } from '../geometry/frame.js';
import { sharedFloats } from '../parallel/shared.js';
import type { Mesh } from './mesh.js';
import { distinctTags, type Simplices } from './simplices.js';

/** The measure of each simplex: signed for those of full dimension, unsigned for the others. */
export function measuresOf({ dim, coordinates }: Mesh, { size, count, vertices }: Simplices): Float64Array {
  const measures = sharedFloats(count);
  if (size === dim + 1) {
    const determinant = simplexDeterminant(dim);
    const scale = factorial(dim);
    for (let i = 0; i < count; i++) measures[i] = determinant(coordinates, vertices, i * size) / scale;
  } else {
    const frame = new Frame(dim);
    for (let i = 0; i < count; i++) measures[i] = frame.span(coordinates, vertices, i * size, size);
  }
  return measures;
}

/** Neumaier's compensated sum: conservation is judged to 1e-12, which a plain sum of many cells misses. */
export function accurateSum(terms: ArrayLike<number>): number {
  let sum = 0;
  let lost = 0;
  for (let i = 0; i < terms.length; i++) {
    const next = sum + terms[i];
    lost += Math.abs(sum) >= Math.abs(terms[i]) ? sum - next + terms[i] : terms[i] - next + sum;
    sum = next;
  }
  return sum + lost;
}

export function volumeOf(mesh: Mesh): number {
  return accurateSum(measuresOf(mesh, mesh.cells));
}

/** The total measure of each region or patch, by ascending tag. */
export function measureByTag(mesh: Mesh, simplices: Simplices): Map<number, number> {
  const measures = measuresOf(mesh, simplices);
  const { tags, extraTags } = simplices;
  const terms = new Map(distinctTags(simplices).map((tag): [number, number[]] => [tag, []]));
  for (let i = 0; i < tags.length; i++) terms.get(tags[i])?.push(measures[i]);
  for (let i = 0; i < extraTags.length; i += 2) terms.get(extraTags[i + 1])?.push(measures[extraTags[i]]);
  return new Map([...terms].map(([tag, values]) => [tag, accurateSum(values)]));
}

/** The integral of each vertex's hat function. */
export function vertexVolumes(mesh: Mesh): Float64Array {
  const { size, count, vertices } = mesh.cells;
  const measures = measuresOf(mesh, mesh.cells);
  const volumes = sharedFloats(mesh.vertexCount);
  for (let cell = 0; cell < count; cell++) {
    const share = measures[cell] / size;
    for (let i = cell * size; i < (cell + 1) * size; i++) volumes[vertices[i]] += share;
  }
  return volumes;
}

/** Of a plane mesh that is turned about the x axis. */
export function volumeOfRevolution(mesh: Mesh): number {
  return (
    2 * Math.PI * accurateSum(vertexVolumes(mesh).map((volume, vertex) => volume * mesh.coordinates[2 * vertex + 1]))
  );
}
