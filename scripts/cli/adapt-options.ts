import { type Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_MAX_CELLS, type SizeLimits } from '../../adapt/request.js';
import {
  type CommonOptions,
  jsonOption,
  positiveInteger,
  positiveNumber,
  quietOption,
  repeated,
  workersOption,
} from './options.js';

export interface AdaptOptions extends CommonOptions, SizeLimits {
  readonly output: string;
  readonly metric?: string;
  readonly size?: string;
  readonly field?: readonly string[];
  readonly vertices?: number;
  readonly tolerance?: number;
  readonly fields?: string;
  readonly ignoreFeatures?: boolean;
}

function numberAboveOne(text: string): number {
  const value = Number(text);
  if (!(value > 1 && Number.isFinite(value))) throw new InvalidArgumentError('Give a number above 1, such as 1.5.');
  return value;
}

export function declareAdapt(program: Command): Command {
  const tolerance = new Option('--tolerance <error>', 'with --field: the relative interpolation error to reach');
  return program
    .command('adapt')
    .description('remesh to a metric, a size or a field, and carry the fields over')
    .argument('<mesh>', 'a Medit or Gmsh file')
    .requiredOption('-o, --output <file>', 'the mesh to write: .mesh, .meshb, .msh or .vtu')
    .option('--metric <file>', 'sizes or tensors at the vertices (.sol or .solb), obeyed as they are')
    .option('--size <formula>', 'the edge length, as a formula of x y z t')
    .option('--field <name>', 'resolve this field; may be repeated', repeated)
    .option('--vertices <n>', 'with --field: the vertex budget', positiveInteger)
    .addOption(tolerance.argParser(positiveNumber).conflicts('vertices'))
    .option('--fields <file>', 'fields at the vertices (default: the .sol beside a Medit mesh)')
    .option('--gradation <factor>', 'the most that a size may grow from one edge to the next', numberAboveOne)
    .option('--min-size <length>', 'the smallest size', positiveNumber)
    .option('--max-size <length>', 'the largest size', positiveNumber)
    .option('--max-cells <n>', `the limit on the number of cells (default: ${DEFAULT_MAX_CELLS})`, positiveInteger)
    .option('--ignore-features', "ignore the file's corners and ridges, and find them anew")
    .addOption(workersOption())
    .addOption(quietOption())
    .addOption(jsonOption());
}
