import { expect, test } from 'vitest';
import { Energy } from '#built/adapt/cavity/energy.js';
import { NewEdges } from '#built/adapt/cavity/new-edges.js';
import { range } from '../meshes.js';

// The larger rings have more vertices than an integer has bits.
test.each([3, 5, 30, 31, 70])('a star from a ring of %i adds an edge to all but its two neighbours', (count) => {
  const ring = range(count).map((i) => 2 + i);
  const vertices = Int32Array.from(ring.flatMap((vertex, i) => [0, 1, vertex, ring[(i + 1) % count]]));
  const squaredLength = (a, b) => 0.3 + (a * b) / count ** 2;
  const space = { cells: { size: 4, vertices }, vertexCount: count + 2, squaredLength };
  const energy = new Energy(3);
  const edges = new NewEdges({ space, energy, faceSize: 2, removed: { items: range(count), length: count } });
  const items = [0, 1, ...ring.toReversed()];

  edges.measure({ items, length: items.length });
  for (const apex of ring) {
    const far = ring.filter((other) => ![0, 1, count - 1].includes(Math.abs(other - apex)));
    const total = far.reduce((sum, other) => sum + energy.edge(squaredLength(apex, other)) - energy.edgeAllowance, 0);
    expect(edges.energies[items.indexOf(apex)]).toBeCloseTo(total, 10);
  }
});
