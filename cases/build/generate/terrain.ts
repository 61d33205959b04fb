import type { GenerateOptions } from '../../../adapt/generate/options.js';
import { type Air, meshTerrain } from '../../../adapt/generate/terrain/mesh-terrain.js';
import type { TerrainOptions } from '../../../adapt/generate/terrain/options.js';
import { type GridScale, readHeightGrid } from '../../../framework/io/terrain/read.js';
import { boundaryOf } from '../../../framework/io/write-surface.js';
import type { Entry } from '../../file/entry.js';
import type { WrittenTerrain } from '../../file/mesh-schema.js';
import type { Scope } from '../scope.js';
import { inclusionsOf, type MeshEntry } from './shapes.js';
import { generateSolid } from './solid.js';

/** What the command line may ask of any domain. It counts over the keys of a case. */
export type DomainFlags = GenerateOptions & TerrainOptions & GridScale;

/** Meshes the air over a terrain, with its holes and regions. */
export function generateTerrain(entry: MeshEntry, scope: Scope, flags: DomainFlags): Air {
  const lines = entry.get('lines');
  if (lines) throw lines.error('has no meaning in 3D. Remove it.');
  if (entry.value.periodic)
    throw entry.child('periodic', null).error('cannot be met over a terrain, whose sides differ. Remove it.');
  const hasInclusions = inclusionsOf(entry, 3, []).length > 0;

  const terrain = entry.get('terrain') as Entry<string | WrittenTerrain>;
  const { value } = terrain;
  const options = { ...(typeof value === 'string' ? {} : readKeys(terrain.as(value), scope)), ...flags };
  const path = scope.existingPath(typeof value === 'string' ? terrain.as(value) : terrain.as(value).get('file'));
  const { grid, notes } = readHeightGrid(path, options);
  for (const note of notes) scope.note(`${path}: ${note}`);
  const air = meshTerrain(grid, options);
  if (!hasInclusions) return air;

  const shell = boundaryOf({ mesh: air.mesh, fields: [] }).mesh;
  return { ...air, mesh: generateSolid(entry, scope, { ...flags, ...air.sizes, keepBoundary: true }, shell) };
}

function readKeys(entry: Entry<WrittenTerrain>, scope: Scope): TerrainOptions & GridScale {
  const [top, range] = [entry.get('top'), entry.get('heightRange')];
  const [black, white] = range?.items().map((item) => scope.number(item)) ?? [];
  return {
    top: top && scope.number(top),
    tolerance: scope.above(0, entry.get('tolerance')),
    groundSize: scope.above(0, entry.get('groundSize')),
    cellSize: scope.above(0, entry.get('cellSize')),
    heightRange: range && [black, white],
  };
}
