import type { Mesh } from '../../framework/mesh/mesh.js';
import { defineKernel } from '../../framework/parallel/kernel.js';
import { runRanges } from '../../framework/parallel/ranges.js';
import { cellLimitError, estimateCellCount } from '../metric/cell-limit.js';
import { type Background, backgroundOf, type MetricField, MetricSampler, metricAtVertices } from '../metric/sampler.js';
import { DEFAULT_MAX_CELLS } from '../request.js';
import { countLiveVertices, type Draft, draftOf, imposeMetric } from './draft.js';
import { editorFor, type Tally } from './editor.js';
import { type Adaptation, finishDraft } from './finish.js';
import { mergeParts } from './merge.js';
import { type EditedPart, loadPart, unloadPart } from './part.js';
import { type Partition, partition } from './partition.js';
import { CORNER, type Stratification, stratify } from './strata.js';
import { P } from './tuning.js';

export interface AdapterOptions {
  readonly maxCells?: number;
  /** Rounds spent on quality once sizes are about right. */
  readonly polish?: number;
  /** Vertices of the input that must stay where they are. */
  readonly pinned?: readonly number[];
}

interface Round {
  readonly draft: Draft;
  readonly cut: Partition;
  readonly background: Background;
  readonly settled: boolean;
}

function editPart({ draft, cut, background, settled }: Round, part: number): EditedPart & Tally {
  const editor = editorFor(draft.table.dim);
  editor.space.sampler = new MetricSampler(background);
  loadPart(editor.space, draft, cut, part);
  const tally = editor.sweep(settled);
  return { ...unloadPart(editor.space, draft), ...tally };
}
const editPartKernel = defineKernel(import.meta.url, editPart);

/** Remeshes one input mesh. Every metric that it is given is a field on that input. */
export class Adapter {
  private readonly stratification: Stratification;
  private draft: Draft;

  constructor(
    private readonly input: Mesh,
    private readonly options: AdapterOptions = {},
  ) {
    this.stratification = stratify(input);
    this.draft = draftOf(input, this.stratification);
    for (const vertex of options.pinned ?? []) this.draft.table.pieces[vertex] = CORNER;
  }

  get vertexCount(): number {
    return countLiveVertices(this.draft);
  }

  /** Edits until edges have about unit length in the metric, and cells are about regular in it. */
  conformTo(field: MetricField): void {
    const { input } = this;
    const { maxCells = DEFAULT_MAX_CELLS, polish = P.rounds } = this.options;
    const tensors = metricAtVertices(input, field);
    const estimate = estimateCellCount(input, tensors);
    if (!(estimate <= maxCells)) throw cellLimitError(`about ${estimate.toPrecision(2)}`, maxCells);
    const background = backgroundOf(input, field);
    imposeMetric(this.draft, background, tensors);

    let settledRounds = 0;
    for (let round = 0; round < 100 && settledRounds < polish; round++) {
      const { draft } = this;
      const cut = partition(draft, round);
      if (!cut) break;
      const t0 = performance.now();
      const parts = runRanges(editPartKernel, { draft, cut, background, settled: settledRounds > 1 }, cut.partCount, 1);
      this.draft = mergeParts(draft, cut, parts);
      const cells = this.draft.strata[input.dim - 1].count;
      if (cells > 2 * maxCells && cells > input.cells.count) throw cellLimitError(`more than ${cells}`, maxCells);
      const total = (key: keyof Tally): number => parts.reduce((sum, part) => sum + part[key], 0);
      if (total('forced') < 0.02 * this.vertexCount) settledRounds++;
      if (P.log)
        console.log(
          round,
          cut.partCount,
          'cells',
          cells,
          ...(['forced', 'splits', 'collapses', 'swaps', 'moves'] as const).flatMap((k) => [k, total(k)]),
          Math.round(performance.now() - t0),
          'ms',
        );
    }
  }

  finish(): Adaptation {
    return finishDraft(this.input, this.draft, this.stratification.labels);
  }
}

export function adaptMesh(mesh: Mesh, field: MetricField, options?: AdapterOptions): Adaptation {
  const adapter = new Adapter(mesh, options);
  adapter.conformTo(field);
  return adapter.finish();
}
