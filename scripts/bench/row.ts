import type { Call } from './call.js';
import { describeCall, type Line, speedLine } from './tables.js';
import type { Workbench } from './workbench.js';

/** A part of the benchmark that can be run by name. */
export interface Row {
  readonly name: string;
  readonly summary: string;
  /** `selected` names all the rows of this run. */
  readonly run: (bench: Workbench, selected: readonly string[]) => Promise<Line[]>;
}

/** Our time beside Mmg's for the same work. */
export function raceLine(row: string, ours: Call, mmg: Call | undefined): Line {
  const value = (mmg?.seconds ?? Number.NaN) / ours.seconds;
  const check = { what: 'times as fast as Mmg', value, better: 'higher', floor: 1, target: 3 } as const;
  return speedLine(row, check, describeCall(ours), describeCall(mmg, 'Mmg'));
}
