import { angleBetween, minus, vectorAt } from '../../framework/geometry/vector3.js';
import type { IntSet } from '../../framework/int-list.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { type Draft, draftOf } from '../cavity/draft.js';
import { shapeOf } from '../cavity/finish.js';
import { mergeParts } from '../cavity/merge.js';
import { type EditedPart, loadPart, unloadPart } from '../cavity/part.js';
import { type Partition, partition } from '../cavity/partition.js';
import { metricStride, NEEDS_SWAP, setDeterminant } from '../cavity/vertex-table.js';
import type { Shaped } from '../surface/geometry.js';
import { Gauge, type Problem } from './energy/objective.js';
import { Flipper, type FlipRule } from './flipper.js';
import { tensorOf } from './spacing.js';

/** Each round cuts the mesh elsewhere, and takes up what the last one's flips and rims have left. */
const ROUNDS = 2;
/** In sixths, but for rounding. */
const FULL_TURN = 5.999;

interface FlipJob extends Problem, FlipRule {
  readonly draft: Draft;
  readonly cut: Partition;
  readonly held: Uint8Array;
  readonly ideals?: Float64Array;
}

function flipPart(
  { draft, cut, layout, objective, held, ideals, ...rule }: FlipJob,
  part: number,
): EditedPart & { touched: number[] } {
  const flipper = new Flipper(layout.dim, draft.rank, rule, (vertex) => held[numbers[vertex]]);
  const { space } = flipper;
  loadPart(space, draft, cut, part);
  const numbers: Int32Array = space.table.hints;
  const gauge = new Gauge(layout, objective);
  const simplex = new Int32Array(space.size);
  space.judgeBy((vertices, at) => {
    for (let i = 0; i < simplex.length; i++) simplex[i] = numbers[vertices[at + i]];
    return gauge.measureSimplex(simplex, 0);
  });
  const touched: number[] = [];
  const onFlip = ({ items, length }: IntSet): void => {
    for (let n = 0; n < length; n++) touched.push(numbers[items[n]]);
  };
  if (ideals) flipper.evenOut((vertex) => ideals[numbers[vertex]], onFlip);
  else flipper.sweep(onFlip);
  return { ...unloadPart(space, draft), touched };
}
const flipKernel = defineKernel(import.meta.url, flipPart);

/** How many neighbours each vertex of a plane mesh would have if all angles were 60°. */
function idealNeighbourCounts({ coordinates, vertexCount, cells: { vertices } }: Mesh): Float64Array {
  const counts = sharedFloats(vertexCount);
  for (const [i, vertex] of vertices.entries()) {
    const [a, b, c] = [0, 1, 2].map((step) => vectorAt(coordinates, vertices[i - (i % 3) + ((i + step) % 3)], 2));
    counts[vertex] += (3 * angleBetween(minus(b, a), minus(c, a))) / Math.PI;
  }
  for (const [vertex, cells] of counts.entries()) counts[vertex] = cells > FULL_TURN ? 6 : cells + 1;
  return counts;
}

/**
 * The mesh with the same vertices, reconnected around those that are `due` for a lower energy; itself if nothing gains.
 * The vertices of new cells are set `awake`, and faces of `held` vertices stay. Give each call another `turn`, so that it cuts the mesh elsewhere.
 */
export function flipped(
  shaped: Shaped,
  { layout, objective }: Problem,
  rule: FlipRule,
  { due, awake, held, turn }: { due: Uint8Array; awake: Uint8Array; held: Uint8Array; turn: number },
): Shaped {
  const { mesh, geometry } = shaped;
  const { dim, vertexCount } = mesh;
  let draft = draftOf(mesh, geometry);
  const { table } = draft;
  for (let v = 0; v < vertexCount; v++) {
    tensorOf(dim, layout, v, table.metric, v * metricStride(dim));
    setDeterminant(table, v, layout.sizes[v] ** (-2 * dim));
    // No background is sampled here, so the hint is free to tell a part's vertex its number in the mesh.
    table.hints[v] = v;
    table.flags[v] = due[v] * NEEDS_SWAP;
  }
  const ideals = rule.evensOut ? idealNeighbourCounts(mesh) : undefined;
  let hasFlipped = false;
  for (let round = 0; round < ROUNDS; round++) {
    const cut = partition(draft, turn * ROUNDS + round);
    if (!cut) break;
    const parts = runRanges(flipKernel, { ...rule, draft, cut, layout, objective, held, ideals }, cut.partCount, 1);
    draft = mergeParts(draft, cut, parts);
    for (const { touched } of parts) for (const vertex of touched) awake[vertex] = 1;
    hasFlipped ||= parts.some(({ touched }) => touched.length > 0);
  }
  return hasFlipped ? shapeOf(draft, shaped, { ...mesh, vertexPieces: geometry.vertexPieces }, table.hints) : shaped;
}
