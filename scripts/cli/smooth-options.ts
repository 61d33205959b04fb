import { type Command, InvalidArgumentError, Option } from 'commander';
import { METHODS, type SmoothOptions } from '../../adapt/smooth/options.js';
import type { AdaptOptions } from './adapt-options.js';
import { type CommonOptions, positiveInteger, positiveNumber, repeated, withCommonOptions } from './options.js';
import { ridgeAngleOption, withKeepingOptions } from './size-options.js';

export interface SmoothFlags
  extends CommonOptions,
    Omit<SmoothOptions, 'metric' | 'target' | 'frozen'>,
    Pick<
      AdaptOptions,
      'output' | 'metric' | 'size' | 'field' | 'fields' | 'freeze' | 'freezeBoundary' | 'ignoreFeatures' | 'periodic'
    > {
  readonly target?: string;
}

function share(text: string): number {
  const value = Number(text);
  if (text.trim() !== '' && value >= 0 && value < 1) return value;
  throw new InvalidArgumentError('Give a number from 0 to below 1, such as 0.5.');
}

export function declareSmooth(program: Command): Command {
  const target = new Option('--target <mesh>', 'the same cells at other places: each is to look as it does there');
  const command = program
    .command('smooth')
    .description('improve or untangle a mesh, keeping its vertex count')
    .argument('<mesh>', 'a Medit, Gmsh or VTU file, or a surface as STL, OBJ, OFF or PLY')
    .requiredOption('-o, --output <file>', 'the mesh to write: .mesh, .meshb, .msh, .vtu, .stl, .obj, .off or .ply')
    .addOption(new Option('--method <name>', 'the energy to lower').choices(METHODS).default('auto'))
    .option('--keep-cells', 'only move vertices; flip no edge or face')
    .option('--iterations <n>', 'the most for each stage of the method', positiveInteger)
    .option('--size-share <share>', 'how much the size of a cell counts beside its shape', share)
    .option('--regular', 'make cells regular even where they look stretched on purpose')
    .option('--metric <file>', 'move the vertices to follow these sizes or tensors (.sol or .solb)')
    .option('--size <formula>', 'move the vertices to follow this size, a formula of x y z t')
    .option('--field <name>', 'move the vertices to resolve this field; may be repeated', repeated)
    .addOption(target.conflicts(['metric', 'size', 'field', 'regular']))
    .option('--hausdorff <length>', 'how far facets may stray from those of the input', positiveNumber)
    .addOption(ridgeAngleOption());
  return withCommonOptions(withKeepingOptions(command));
}
