import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  type BoundaryOptions,
  DEFAULT_MAX_CELLS,
  DEFAULT_RIDGE_ANGLE,
  type SizeLimits,
  STEEPEST_RIDGE_ANGLE,
} from '../../adapt/request.js';
import {
  type CommonOptions,
  jsonOption,
  positiveInteger,
  positiveNumber,
  quietOption,
  repeated,
  workersOption,
} from './options.js';

export interface AdaptOptions extends CommonOptions, SizeLimits, Omit<BoundaryOptions, 'frozen'> {
  readonly output: string;
  readonly metric?: string;
  readonly size?: string;
  readonly field?: readonly string[];
  readonly vertices?: number;
  readonly tolerance?: number;
  readonly fields?: string;
  readonly ignoreFeatures?: boolean;
  readonly freeze?: readonly string[];
  readonly freezeBoundary?: boolean;
  readonly periodic?: readonly string[];
}

function numberAboveOne(text: string): number {
  const value = Number(text);
  if (!(value > 1 && Number.isFinite(value))) throw new InvalidArgumentError('Give a number above 1, such as 1.5.');
  return value;
}

function ridgeAngle(text: string): number {
  const value = Number(text);
  if (text.trim() !== '' && value >= 0 && value <= STEEPEST_RIDGE_ANGLE) return value;
  throw new InvalidArgumentError(`Give degrees from 0 to ${STEEPEST_RIDGE_ANGLE}.`);
}

export function declareAdapt(program: Command): Command {
  const tolerance = new Option('--tolerance <error>', 'with --field: the relative interpolation error to reach');
  return program
    .command('adapt')
    .description('remesh to a metric, a size or a field, and carry the fields over')
    .argument('<mesh>', 'a Medit or Gmsh file, or a surface as STL, OBJ, OFF or PLY')
    .requiredOption('-o, --output <file>', 'the mesh to write: .mesh, .meshb, .msh, .vtu, .stl, .obj, .off or .ply')
    .option('--metric <file>', 'sizes or tensors at the vertices (.sol or .solb), obeyed as they are')
    .option('--size <formula>', 'the edge length, as a formula of x y z t')
    .option('--field <name>', 'resolve this field; may be repeated', repeated)
    .option('--vertices <n>', 'with --field: the vertex budget', positiveInteger)
    .addOption(tolerance.argParser(positiveNumber).conflicts('vertices'))
    .option('--curvature <ratio>', 'edge length over the radius of curvature, on curved boundaries', positiveNumber)
    .option(
      '--hausdorff <length>',
      'how far facets may stray from a curved boundary (default: keeps volume to 1%)',
      positiveNumber,
    )
    .option('--fields <file>', 'fields at the vertices (default: the .sol beside a Medit mesh)')
    .option('--gradation <factor>', 'the most that a size may grow from one edge to the next', numberAboveOne)
    .option('--min-size <length>', 'the smallest size', positiveNumber)
    .option('--max-size <length>', 'the largest size', positiveNumber)
    .option('--max-cells <n>', `the limit on the number of cells (default: ${DEFAULT_MAX_CELLS})`, positiveInteger)
    .option('--ignore-features', "ignore the file's corners and ridges, and find them anew")
    .option(
      '--ridge-angle <degrees>',
      `a sharper bend is a ridge; 0 keeps a polyhedron (default: ${DEFAULT_RIDGE_ANGLE})`,
      ridgeAngle,
    )
    .option('--keep-volume', 'keep the volume within curved boundaries to rounding')
    .option('--freeze <patch>', 'leave this patch, or else region, as it is; may be repeated', repeated)
    .option('--freeze-boundary', 'leave all boundaries and interfaces as they are')
    .option(
      '--periodic <sides>',
      'keep matched the sides along an axis (x), or two patches (3:4); may be repeated',
      repeated,
    )
    .addOption(workersOption())
    .addOption(quietOption())
    .addOption(jsonOption());
}
