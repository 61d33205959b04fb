import { type Command, Option } from 'commander';
import { type GenerateOptions, METHODS } from '../../adapt/generate/options.js';
import { type CommonOptions, jsonOption, quietOption, workersOption } from './options.js';
import { withSizeOptions } from './size-options.js';

export interface MeshOptions extends CommonOptions, Omit<GenerateOptions, 'size' | 'onNote'> {
  readonly output: string;
  readonly size?: string;
  readonly constrainedOnly?: boolean;
  readonly quads?: boolean;
}

export function declareMesh(program: Command): Command {
  const command = program
    .command('mesh')
    .description('generate a mesh from an outline, a closed surface, or the shapes of a case')
    .argument('<domain>', 'a .poly outline, a surface (STL, OBJ, OFF, PLY, Medit, Gmsh), or a case file or name')
    .requiredOption('-o, --output <file>', 'the mesh to write: .mesh, .meshb, .msh or .vtu')
    .option('--size <formula>', 'the edge length, as a formula of x y z (default: 1/40 of the diagonal; 1/20 in 3D)')
    .addOption(new Option('--method <name>', 'how vertices are placed (default: quality)').choices(METHODS))
    .addOption(
      new Option('--constrained-only', 'add no vertex that is not needed: --method constrained').conflicts('method'),
    )
    .option('--keep-boundary', 'keep the given segments or triangles, rather than remesh them to the size')
    .option('--quads', 'in 2D: write quadrilaterals');
  return withSizeOptions(command).addOption(workersOption()).addOption(quietOption()).addOption(jsonOption());
}
