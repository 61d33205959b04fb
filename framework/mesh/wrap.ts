import { boundsOf, type Mesh } from './mesh.js';
import { distance } from './pairing/side.js';
import { carried, inverseOf } from './periodic.js';

/** A point more periods away than this is left there. */
const MOST_PERIODS = 100_000;

/** The periodic images of a point among which one lies in the mesh, if any does: the most central, and its neighbours. */
export function imagesNear(mesh: Mesh, point: Float64Array): Float64Array[] {
  if (mesh.periods.length === 0) return [];
  const { min, max } = boundsOf(mesh);
  const centre = min.map((low, k) => (low + max[k]) / 2);
  const ways = mesh.periods.map((period) => [period, inverseOf(period)]);
  let central = point;
  for (let count = 0; count < MOST_PERIODS; count++) {
    const nearer = ways
      .flatMap((maps) => maps.map((map) => carried(map, central)))
      .find((image) => distance(image, centre) < distance(central, centre));
    if (!nearer) break;
    central = nearer;
  }
  const images = [central];
  for (const maps of ways) images.push(...maps.flatMap((map) => images.map((image) => carried(map, image))));
  return images;
}
