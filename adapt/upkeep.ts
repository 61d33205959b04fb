import type { FieldDeclaration, State } from '../framework/driver/contracts.js';
import { brief } from '../framework/errors.js';
import { tensorKernels, tensorSize } from '../framework/geometry/tensor.js';
import type { Mesh } from '../framework/mesh/mesh.js';
import { cellQualities, worstQualityOf } from '../framework/mesh/quality.js';
import { verticesAround } from '../framework/mesh/topology.js';
import { rememberLast } from '../framework/remember.js';
import { type AdapterOptions, adaptMesh } from './cavity/adapter.js';
import { tuningFor } from './cavity/tuning.js';
import type { GuidingRemesher } from './move/options.js';
import type { BoundaryOptions } from './request.js';
import { presumedMetric } from './smooth/spacing.js';
import { carriedPieces } from './surface/carried.js';
import { geometryOf, type Shaped } from './surface/geometry.js';
import { wallsOf } from './surface/walls.js';
import { transferFields } from './transfer/transfer.js';

/** Repairs are due once the worst quality has fallen to this share. */
export const WORN_SHARE = 0.9;
/** A mesh that the user has not asked to be adapted is left alone for longer. */
const RUINED_SHARE = 0.5;
/** Squared lengths of edges that are worth a repair. */
const [SHORT, LONG] = [0.65 ** 2, 1.5 ** 2];
const REPAIR_POLISH = 4;

/** The worst quality to measure wear from. One poor repair must not lower the standard for the next by as much. */
export const standardAfter = (repaired: number, earlier: number): number =>
  Math.max(repaired, Math.sqrt(repaired * earlier));

/** Has the adapter work around poor cells and edges far from unit length, and nowhere else. */
export function repairHints(
  mesh: Mesh,
  metric: Float64Array,
): Pick<AdapterOptions, 'due' | 'polish' | 'removesSlivers'> {
  const { dim, coordinates, vertexCount, cells } = mesh;
  const due = new Uint8Array(vertexCount);
  const { thoroughQuality } = tuningFor(dim);
  for (const [cell, quality] of cellQualities(mesh, metric).entries()) {
    for (let i = cell * cells.size; quality < thoroughQuality && i < (cell + 1) * cells.size; i++)
      due[cells.vertices[i]] = 1;
  }
  const { offsets, items } = verticesAround(mesh);
  const { squaredLength } = tensorKernels(dim);
  for (let a = 0; a < vertexCount; a++) {
    for (let at = offsets[a]; at < offsets[a + 1]; at++) {
      const squared = squaredLength(coordinates, a, items[at], metric, a * tensorSize(dim));
      if (items[at] !== a && (squared < SHORT || squared > LONG)) due[a] = due[items[at]] = 1;
    }
  }
  return { due, polish: REPAIR_POLISH, removesSlivers: true };
}

interface Saved {
  readonly first: Mesh;
  readonly metric: Float64Array;
  readonly fresh: number;
  readonly earlier?: Shaped;
  readonly made?: Shaped;
}

/** For a moving mesh that has no `adapt`: it keeps its cells until the motion ruins some, and then its own sizes. */
export class Upkeep implements GuidingRemesher {
  private first!: Mesh;
  private metric!: Float64Array;
  private fresh = Number.NaN;
  private earlier?: Shaped;

  constructor(
    private readonly declarations: readonly FieldDeclaration[],
    private readonly note: (text: string) => void,
    private readonly options: BoundaryOptions = {},
    /** The adaptation that made the first mesh, if any did. */
    private made?: Shaped,
  ) {}

  start(state: State, stateOn: (guess: State) => State): State {
    this.first = state.mesh;
    this.metric = presumedMetric(state.mesh);
    this.fresh = worstQualityOf(state.mesh, this.metric);
    return stateOn(state);
  }

  isDue({ mesh }: State): boolean {
    const share = this.earlier ? WORN_SHARE : RUINED_SHARE;
    return worstQualityOf(mesh, this.metric) < share * this.fresh;
  }

  remesh(state: State): State {
    if (!this.isDue(state)) return state;
    const { mesh, time } = state;
    if (!this.earlier)
      this.note(`at time ${brief(time)} the motion has worn out cells; from here on such cells are remade`);
    const repaired = adaptMesh(
      mesh,
      { tensors: this.metric },
      {
        ...this.options,
        ...repairHints(mesh, this.metric),
        earlier: this.shaped(),
        walls: wallsOf(state),
        spared: { pieces: carriedPieces(this.shaped(), state) },
      },
    );
    this.earlier = repaired;
    this.metric = repaired.metric;
    this.fresh = standardAfter(worstQualityOf(repaired.mesh, this.metric), this.fresh);
    return {
      time,
      walls: state.walls,
      mesh: repaired.mesh,
      fields: transferFields(mesh, state.fields, repaired, this.declarations, this.options.isAxisymmetric),
    };
  }

  metricOn(): Float64Array {
    return this.metric;
  }

  shaped(): Shaped {
    return this.earlier ?? this.made ?? this.shapeOf(this.first);
  }

  private readonly shapeOf = rememberLast((mesh: Mesh) => ({ mesh, geometry: geometryOf(mesh, this.options) }));

  save(): Saved {
    const { first, metric, fresh } = this;
    const [earlier, made] = [this.earlier, this.made].map(
      (each) => each && { mesh: each.mesh, geometry: each.geometry },
    );
    return { first, metric, fresh, earlier, made };
  }

  restore({ first, metric, fresh, earlier, made }: Saved): void {
    [this.first, this.metric, this.fresh, this.earlier, this.made] = [first, metric, fresh, earlier, made];
  }
}
