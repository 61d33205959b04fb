#!/usr/bin/env node
import { Command } from 'commander';
import { withWorkers } from '../../framework/parallel/ranges.js';
import { withProgress } from '../../framework/progress.js';
import { VERSION } from '../../framework/version.js';
import { declareAdapt } from './adapt-options.js';
import { declareCases, declareCheck, declareRun, declareSweep } from './case-options.js';
import { declareConvert } from './convert-options.js';
import { EXAMPLES, examplesText } from './examples.js';
import { reportFailure, watchStreams } from './exit.js';
import { declareInspect } from './inspect-options.js';
import { declareMesh } from './mesh-options.js';
import type { CommonOptions } from './options.js';
import { display } from './progress.js';
import { declareRefine } from './refine-options.js';
import { declareSmooth } from './smooth-options.js';
import { declareView } from './view-options.js';

/** Takes a command's arguments, then its options, and returns its exit status. */
type Handler = (...parameters: never[]) => number | Promise<number>;

/** A command's code loads only when it is chosen, so that no command pays for the others at start-up. */
function lazily(load: () => Promise<Handler>): (this: Command) => Promise<void> {
  return async function (this: Command): Promise<void> {
    const options = this.opts<CommonOptions>();
    const handler = await load();
    const parameters = [...this.processedArgs, options] as never[];
    const show = options.quiet ? undefined : (status: string): void => display.showStatus(status);
    process.exitCode = await withProgress(show, () =>
      withWorkers(options.workers, () => handler(...parameters)),
    ).finally(() => display.clear());
  };
}

const program = new Command('driftmesh')
  .description('Time-dependent simulation on meshes that move and adapt.')
  .version(VERSION)
  .exitOverride();

declareRun(program).action(lazily(async () => (await import('./run.js')).runCommand));
declareCheck(program).action(lazily(async () => (await import('./check.js')).checkCommand));
declareSweep(program).action(lazily(async () => (await import('./sweep.js')).sweepCommand));
declareCases(program).action(lazily(async () => (await import('./cases.js')).casesCommand));
declareAdapt(program).action(lazily(async () => (await import('./adapt.js')).adaptCommand));
declareMesh(program).action(lazily(async () => (await import('./mesh.js')).meshCommand));
declareSmooth(program).action(lazily(async () => (await import('./smooth.js')).smoothCommand));
declareRefine(program).action(lazily(async () => (await import('./refine.js')).refineCommand));
declareInspect(program).action(lazily(async () => (await import('./inspect.js')).inspectCommand));
declareConvert(program).action(lazily(async () => (await import('./convert.js')).convertCommand));
declareView(program).action(lazily(async () => (await import('./view.js')).viewCommand));

program.addHelpText('after', examplesText(Object.values(EXAMPLES).map(([first]) => first)));
for (const command of program.commands) command.addHelpText('after', examplesText(EXAMPLES[command.name()]));

watchStreams();
try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
