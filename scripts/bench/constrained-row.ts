import { join } from 'node:path';
import { readMesh, writeMesh } from '../../framework/io/mesh-files.js';
import { publicMesh } from './inputs.js';
import { costOf } from './process-cost.js';
import { meshCommand } from './programs.js';
import type { Row } from './row.js';
import { describeCall, formatNumber, type Line, speedLine } from './tables.js';
import type { Workbench } from './workbench.js';

const NAME = 'generate-constrained';

async function constrainedLines({ settings: { scratch, data, wantsPeers }, peerFailures }: Workbench): Promise<Line[]> {
  // TetGen writes beside its input.
  const [input, out] = [join(scratch, 'bracket.off'), join(scratch, 'constrained.mesh')];
  await writeMesh(input, publicMesh(data, 'surfaces/bracket.off'));
  const cost = await costOf([...meshCommand(2), input, '--constrained-only', '-o', out]);
  const noteFailure = (error: Error): undefined => void peerFailures.add(error.message.replace(/\s+/g, ' '));
  const tetgen = wantsPeers ? await costOf(['tetgen', '-p', input]).catch(noteFailure) : undefined;
  const value = cost.seconds / (tetgen?.seconds ?? Number.NaN);
  const check = { what: "times TetGen's time", value, better: 'lower', floor: 5, target: 1 } as const;
  const beside = tetgen && `TetGen: ${formatNumber(tetgen.seconds, 2)} s`;
  return [speedLine(NAME, check, describeCall({ ...cost, mesh: readMesh(out).mesh }), beside)];
}

export const CONSTRAINED_ROW: Row = {
  name: NAME,
  summary: 'time for bracket.off, constrained only, beside TetGen',
  run: constrainedLines,
};
