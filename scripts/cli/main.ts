#!/usr/bin/env node
import { Command, Option } from 'commander';
import { withWorkers } from '../../framework/parallel/ranges.js';
import { VERSION } from '../../framework/version.js';
import { declareAdapt } from './adapt-options.js';
import { reportFailure } from './exit.js';
import { declareInspect } from './inspect-options.js';
import { declareMesh } from './mesh-options.js';
import { type CommonOptions, jsonOption, quietOption, repeated, workersOption } from './options.js';
import { declareRefine } from './refine-options.js';
import { declareSmooth } from './smooth-options.js';

/** Takes a command's arguments, then its options, and returns its exit status. */
type Handler = (...parameters: never[]) => number | Promise<number>;

/** A command's code loads only when it is chosen, so that no command pays for the others at start-up. */
function lazily(load: () => Promise<Handler>) {
  return async function (this: Command): Promise<void> {
    const options = this.opts<CommonOptions>();
    const handler = await load();
    const parameters = [...this.processedArgs, options] as never[];
    process.exitCode = await withWorkers(options.workers, () => handler(...parameters));
  };
}

const program = new Command('driftmesh')
  .description('Time-dependent simulation on meshes that move and adapt.')
  .version(VERSION)
  .exitOverride();

program
  .command('run')
  .description('run a case file, or a case of the gallery by name')
  .argument('<case>', 'a YAML or JSON file, or a name that "driftmesh cases" lists')
  .option('--out <dir>', 'the folder for the results (default: results/NAME)')
  .option('--set <key.path=value>', 'change one value of the case; may be repeated', repeated)
  .addOption(new Option('--resume').hideHelp())
  .addOption(workersOption())
  .addOption(quietOption())
  .addOption(jsonOption())
  .action(lazily(async () => (await import('./run.js')).runCommand));

program
  .command('cases')
  .description('list the gallery, or print one case to start from')
  .argument('[name]', 'a case of the gallery')
  .addOption(jsonOption())
  .action(lazily(async () => (await import('./cases.js')).casesCommand));

declareAdapt(program).action(lazily(async () => (await import('./adapt.js')).adaptCommand));
declareMesh(program).action(lazily(async () => (await import('./mesh.js')).meshCommand));
declareSmooth(program).action(lazily(async () => (await import('./smooth.js')).smoothCommand));
declareRefine(program).action(lazily(async () => (await import('./refine.js')).refineCommand));
declareInspect(program).action(lazily(async () => (await import('./inspect.js')).inspectCommand));

// A reader that has seen enough, such as `head`, closes the pipe. That is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
