import { withTag } from '#built/framework/mesh/simplices.js';

const GROUND = 5;

/** `height` takes a place that is counted from the first sample. */
export function gridOf(columns, rows, height, { origin = [0, 0], spacing = [1, 1] } = {}) {
  const heights = Float64Array.from({ length: columns * rows }, (_, at) =>
    height((at % columns) * spacing[0], Math.floor(at / columns) * spacing[1]),
  );
  return { columns, rows, origin, spacing, heights };
}

export function esriText({ columns, rows, origin, spacing, heights }) {
  const lines = Array.from({ length: rows }, (_, row) =>
    heights.subarray(row * columns, (row + 1) * columns).join(' '),
  );
  const header = `ncols ${columns}\nnrows ${rows}\nxllcenter ${origin[0]}\nyllcenter ${origin[1]}\ncellsize ${spacing[0]}`;
  return `${[header, ...lines.reverse()].join('\n')}\n`;
}

/** The greatest vertical distance of a sample from a mesh's ground, by brute force. Infinite if one has none under it. */
export function heightError({ columns, origin, spacing, heights }, { coordinates, facets }) {
  const triangles = Array.from(withTag(facets, GROUND), (facet) =>
    Array.from(facets.vertices.subarray(3 * facet, 3 * facet + 3), (vertex) => ({
      x: coordinates[3 * vertex] - origin[0],
      y: coordinates[3 * vertex + 1] - origin[1],
      z: coordinates[3 * vertex + 2],
    })),
  );
  const groundAt = (x, y) => {
    const area = (p, q) => (p.x - x) * (q.y - y) - (p.y - y) * (q.x - x);
    for (const [a, b, c] of triangles) {
      const whole = area(b, c) + area(c, a) + area(a, b);
      const [u, v, w] = [area(b, c) / whole, area(c, a) / whole, area(a, b) / whole];
      if (Math.min(u, v, w) > -1e-7) return u * a.z + v * b.z + w * c.z;
    }
    return Number.POSITIVE_INFINITY;
  };
  return heights.reduce((most, height, at) => {
    if (Number.isNaN(height)) return most;
    return Math.max(
      most,
      Math.abs(height - groundAt((at % columns) * spacing[0], Math.floor(at / columns) * spacing[1])),
    );
  }, 0);
}
