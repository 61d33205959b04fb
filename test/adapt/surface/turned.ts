import { createMesh } from '#built/framework/mesh/mesh.js';
import { createSimplices } from '#built/framework/mesh/simplices.js';
import { sharedFloats } from '#built/framework/parallel/shared.js';
import { range } from '../meshes.js';

/** In radians, along a profile. */
const LEAST_BEND = 0.06;

/** Polylines of [radius, height] from the axis to the axis. The first segment is a cap, or else a cone. */
export const PROFILES = {
  prism: (between) => {
    const height = 10 ** between(-1.2, 0.8);
    return [
      [0, 0],
      [1, 0],
      [1, height],
      [0, height],
    ];
  },
  cone: (between) => [
    [0, 0],
    [1, 0],
    [0, 10 ** between(-1.2, 1)],
  ],
  spindle: (between) => [
    [0, -(10 ** between(-0.7, 0.7))],
    [1, 0],
    [0, 10 ** between(-0.7, 0.7)],
  ],
  'turned profile': (between) => {
    const profile = [
      [0, 0],
      [1, 0],
    ];
    let slope = Math.PI / 2;
    for (let bands = Math.floor(between(2, 5)); bands > 0; ) {
      const [[radius, height], length] = [profile.at(-1), between(0.3, 2)];
      const next = between(0, 1) < 0.4 ? 0 : between(-1.2, 1.2);
      const end = [radius + length * Math.sin(next), height + length * Math.cos(next)];
      if (Math.abs(next - slope) < LEAST_BEND || end[0] < 0.3 || end[0] > 2) continue;
      [slope, bands] = [next, bands - 1];
      profile.push(end);
    }
    const [radius, height] = profile.at(-1);
    const rise = between(0, 1) < 0.5 ? 0 : radius * between(0.3, 3);
    return [...profile, [0, height + (Math.abs(Math.atan2(-radius, rise) - slope) < LEAST_BEND ? 0 : rise)]];
  },
};

/** The triangles of a flat cap on the ring of `sides` vertices that follow its centre. */
export const CAPS = {
  fan: (sides) => range(sides).map((i) => [-1, i, (i + 1) % sides]),
  polygon: (sides) => range(sides - 2).map((i) => [0, i + 1, i + 2]),
  zigzag: (sides) => {
    const zigzag = range(sides).map((i) => (i % 2 ? (i + 1) / 2 : (sides - i / 2) % sides));
    return range(sides - 2).map((i) => (i % 2 ? [0, 2, 1] : [0, 1, 2]).map((k) => zigzag[i + k]));
  },
};

/** A random similarity and its inverse. Half of the time it also rounds, as STL does. */
export function randomPlace(random) {
  const angles = random() < 0.2 ? [0, 0, 0] : range(3).map(() => 2 * Math.PI * random());
  const scale = 10 ** (8 * random() - 4);
  const offset = range(3).map(() => 4 * scale * (random() - 0.5));
  const round = random() < 0.5 ? Math.fround : Number;
  const turn = (point, axis, angle) => {
    const [i, j] = [axis, (axis + 1) % 3];
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return point.with(i, cos * point[i] - sin * point[j]).with(j, sin * point[i] + cos * point[j]);
  };
  return {
    scale,
    there: (point) =>
      [0, 1, 2].reduce((p, k) => turn(p, k, angles[k]), point).map((x, k) => round(scale * x + offset[k])),
    back: (point) =>
      [2, 1, 0].reduce(
        (p, k) => turn(p, k, -angles[k]),
        point.map((x, k) => (x - offset[k]) / scale),
      ),
  };
}

/** The untagged surface of a profile turned in `sides` steps, and for each triangle the segment that it comes from. */
export function turned(profile, sides, cap, random, place = (point) => point) {
  const [points, triangles, bands] = [[], [], []];
  const add = (band, triangle) => triangles.push(triangle) && bands.push(band);
  const rings = profile.slice(1, -1).map(([radius, height]) =>
    range(sides).map((i) => {
      const angle = (2 * Math.PI * i) / sides;
      return points.push([radius * Math.cos(angle), radius * Math.sin(angle), height]) - 1;
    }),
  );
  for (const [band, ring, [, height], isUpward] of [
    [0, rings[0], profile[0], false],
    [rings.length, rings.at(-1), profile.at(-1), true],
  ]) {
    const cuts = CAPS[height === points[ring[0]][2] ? cap : 'fan'](sides);
    const centre = cuts[0][0] < 0 ? points.push([0, 0, height]) - 1 : -1;
    for (const cut of cuts)
      add(
        band,
        (isUpward ? cut : cut.toReversed()).map((i) => ring[i] ?? centre),
      );
  }
  for (const [band, upper] of rings.entries()) {
    for (const i of band > 0 ? range(sides) : []) {
      const quad = [rings[band - 1][i], rings[band - 1][(i + 1) % sides], upper[(i + 1) % sides], upper[i]];
      const [a, b, c, d] = random() < 0.5 ? quad : [...quad.slice(1), quad[0]];
      for (const triangle of [
        [a, b, c],
        [a, c, d],
      ])
        add(band, triangle);
    }
  }
  const coordinates = sharedFloats(points.flatMap((point) => place(point)));
  return { surface: createMesh({ dim: 3, coordinates, cells: createSimplices(3, triangles.flat()) }), bands };
}

function distanceToSegment(point, [a, b]) {
  const [along, offset] = [b, point].map((p) => [p[0] - a[0], p[1] - a[1]]);
  const share = Math.min(
    1,
    Math.max(0, (along[0] * offset[0] + along[1] * offset[1]) / Math.hypot(...along) ** 2 || 0),
  );
  return Math.hypot(offset[0] - share * along[0], offset[1] - share * along[1]);
}

/** How far a point is outside the space between the facets of a segment and its true surface of revolution. */
export function offBand([x, y, z], segment, sides) {
  const half = Math.PI / sides;
  const radius = Math.hypot(x, y);
  const fromMiddle = ((Math.atan2(y, x) + 2 * Math.PI) % (2 * half)) - half;
  // The radii of the circle and of the polygon through the point.
  const span = [radius, (radius * Math.cos(fromMiddle)) / Math.cos(half)].map((r) => [r, z]);
  const [[r0, z0], [r1, z1]] = segment;
  const crossing = [r0 + ((z - z0) / (z1 - z0)) * (r1 - r0), z];
  const ends = (z - z0) * (z - z1) <= 0 && z0 !== z1 ? [...segment, crossing] : segment;
  return Math.min(
    ...span.map((end) => distanceToSegment(end, segment)),
    ...ends.map((end) => distanceToSegment(end, span)),
  );
}
