import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { requireWritable } from '../../framework/io/atomic.js';
import { EXIT, reportFailure } from '../cli/exit.js';
import { positiveInteger, positiveNumber } from '../cli/options.js';
import { describeConditions, STANDARD_PASSES } from './conditions.js';
import { findMmg, MMG_DIMENSIONS, type Peer } from './programs.js';
import { ROWS, runRows, selectRows } from './run-rows.js';
import { scratchFolder } from './scratch.js';
import { formatTables } from './tables.js';
import { Workbench } from './workbench.js';

const PUBLIC_DATA = fileURLToPath(new URL('../../../../shared/data', import.meta.url));

interface BenchOptions {
  readonly list?: boolean;
  readonly peers: boolean;
  readonly data: string;
  readonly out?: string;
  readonly scale: number;
  readonly passes: number;
}

function listRows(): number {
  const width = Math.max(...ROWS.map(({ name }) => name.length));
  for (const { name, summary } of ROWS) console.log(`${name.padEnd(width)}  ${summary}`);
  return EXIT.done;
}

async function runBenchmark(
  names: string[],
  { peers: wantsPeers, data, out, scale, passes }: BenchOptions,
): Promise<number> {
  const rows = selectRows(names);
  if (out) requireWritable(join(out, 'any.mesh'));
  const peers = new Map<number, Peer>();
  for (const dim of wantsPeers ? MMG_DIMENSIONS : []) {
    const mmg = findMmg(dim);
    if (mmg) peers.set(dim, mmg);
  }
  const bench = new Workbench({
    scale,
    passes,
    wantsPeers,
    peers,
    data,
    out,
    scratch: scratchFolder(),
    tell: console.error,
  });
  const lines = await runRows(bench, rows);
  console.log([...describeConditions(bench), ...formatTables(lines)].join('\n\n'));
  return lines.some(({ verdict }) => verdict.missed) ? EXIT.expectationFailed : EXIT.done;
}

const program = new Command('npm run bench --')
  .description(
    'Measure the adapter beside Mmg, from MMG_BIN or PATH. Prints Markdown; exits with 1 if a floor is missed.',
  )
  .argument('[row...]', 'the rows to run (default: all)')
  .option('--list', 'list the rows')
  .option('--no-peers', 'run driftmesh alone')
  .option('--data <folder>', 'the public meshes', PUBLIC_DATA)
  .option('--out <folder>', 'keep the meshes there')
  .option('--scale <factor>', 'multiply every size, for a quick trial', positiveNumber, 1)
  .option('--passes <n>', 'passes from the box to a converged mesh', positiveInteger, STANDARD_PASSES)
  .exitOverride()
  .action(async (names: string[], options: BenchOptions) => {
    process.exitCode = options.list ? listRows() : await runBenchmark(names, options);
  });

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
