import { coarsen } from './aggregation.js';
import { IncompleteLu } from './ilu.js';
import type { LinearMap } from './krylov.js';
import { type Level, vCycle } from './multigrid.js';
import { Operator, rangesFor } from './operator.js';
import { productOf, RowBuilder, type SparseMatrix, transposed } from './sparse.js';

/** On so few rows the coarse matrix is all but full, and its incomplete factors all but exact. */
const COARSEST_ROWS = 40;

/** On fewer, a drop has a coarse pressure that no coarse velocity feels, and its matrix is singular. */
const LEAST_AGGREGATES = 5;

/** A coarse matrix costs about as much as this many products with the fine one. */
const PROJECTION_COST = 16;

function withCopiedRows(
  { rows, offsets, columns, values }: SparseMatrix,
  copied: Int32Array,
  columnCount: number,
): SparseMatrix {
  const builder = new RowBuilder(columnCount);
  for (const row of [...new Array(rows).keys(), ...copied]) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) builder.add(columns[at], values[at]);
    builder.endRow();
  }
  return builder.finish();
}

/** Makes what writes `restriction matrix prolongation` into `coarse`, whose pattern must hold it. */
function projector({ matrix, restriction, prolongation }: Level, coarse: Operator): () => void {
  const { arena, width } = matrix;
  const parts = rangesFor(matrix, PROJECTION_COST * width * width);
  const arrays = [restriction, matrix, prolongation, coarse].flatMap((factor) => factor.arrays);
  const parameters = [...arrays, width * width, coarse.rows, arena.ints(parts * coarse.rows), parts];
  return () => arena.spread('project', parameters, parts, parts);
}

/** Multigrid for coupled fields. All share the aggregates of one Laplacian, which last as long as its pattern. */
export class BlockMultigrid {
  /** One V-cycle, for the values of the last `update`. */
  readonly cycle: LinearMap;
  private readonly updates: (() => void)[] = [];

  /** Rows beyond the Laplacian's are interpolated as their `owners` are, and have no neighbours that those lack. */
  constructor(matrix: Operator, laplacian: SparseMatrix, owners: Int32Array) {
    this.cycle = this.cycleFrom(matrix, laplacian, owners);
  }

  update(): void {
    for (const update of this.updates) update();
  }

  private cycleFrom(matrix: Operator, laplacian: SparseMatrix, owners?: Int32Array): LinearMap {
    const smoother = new IncompleteLu(matrix);
    this.updates.push(() => smoother.factorise());
    const coarsening = laplacian.rows > COARSEST_ROWS ? coarsen(laplacian, LEAST_AGGREGATES) : undefined;
    if (!coarsening?.count) return smoother.solve;

    const { prolongation: plain, count } = coarsening;
    const below = productOf(transposed(plain, count), productOf(laplacian, plain, count), count);
    const whole = owners?.length ? withCopiedRows(plain, owners, count) : plain;
    const [restriction, prolongation] = [transposed(whole, count), whole].map((transfer) =>
      Operator.copyOf(transfer, matrix.arena),
    );
    const [level, coarse] = [
      { matrix, smoother, restriction, prolongation },
      new Operator(matrix.arena, below, matrix.width),
    ];
    this.updates.push(projector(level, coarse));
    return vCycle(level, this.cycleFrom(coarse, below));
  }
}
