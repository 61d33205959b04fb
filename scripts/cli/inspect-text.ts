import { describePoint } from '../../framework/errors.js';
import type { SurfaceShape } from '../../framework/mesh/surface.js';
import { describeFaults } from '../../framework/mesh/validate.js';
import type { Group, Spread, Survey } from './inspect-survey.js';
import { nameOf } from './inspect-validity.js';
import { aligned, MEASURES, printable, rounded, table } from './text-table.js';

const BAR_WIDTH = 40;
const cellDimension = ({ surface, dimension }: Survey): number => (surface ? 2 : dimension);

/** The survey of a mesh, for people. */
export function formatSurvey(path: string, survey: Survey): string {
  const { unitEdges } = survey;
  const dim = cellDimension(survey);
  const space = unitEdges === undefined ? '' : ' in the metric';
  const blocks = [
    overview(path, survey),
    table(
      ['Crossings', 'and', 'pairs', 'first near'],
      survey.crossings.map(({ between, count, first }) => [...between.map(nameOf), `${count}`, describePoint(first)]),
    ),
    groupTable('Regions', 'cells', dim, survey.regions),
    groupTable('Patches', 'facets', dim - 1, survey.patches),
    groupTable('Lines', 'edges', 1, survey.lines),
    groupTable('Points', 'points', 0, survey.points),
    table(
      ['Periods', 'onto patches', 'vertex pairs', 'turn (degrees)', 'then shift'],
      survey.periods.map(({ from, to, pairs, angle, offset }) => [
        from.join(', '),
        to.join(', '),
        `${pairs}`,
        rounded(angle, 6),
        describePoint(offset),
      ]),
    ),
    fieldTable('Fields', survey.fields),
    fieldTable('Cell fields', survey.cellFields),
    histogram(`Quality${space}`, survey.quality),
    histogram(`Edge length${space}`, survey.edgeLength),
    [
      `Smallest ${dim > 2 ? 'dihedral ' : ''}angle: ${rounded(survey.minAngle, 4)} degrees`,
      ...(unitEdges === undefined ? [] : [`Edges of unit length (0.71 to 1.41): ${rounded(100 * unitEdges, 4)}%`]),
    ],
  ];
  const paragraphs = blocks.filter((lines) => lines.length > 0).map((lines) => lines.map(printable).join('\n'));
  return `${paragraphs.join('\n\n')}\n`;
}

function overview(path: string, survey: Survey): string[] {
  const { dimension, vertices, cells, facets, corners, ridges, required, bounds } = survey;
  const counts = Object.entries({ vertices, cells, facets, corners, ridges, required }).filter(([, n]) => n > 0);
  return [
    `${path}: ${survey.valid ? 'a valid' : 'an INVALID'} ${survey.surface ? 'surface in 3D' : `${dimension}D mesh`}`,
    `  ${counts.map(([name, count]) => `${name} ${count}`).join(', ')}`,
    `  ${MEASURES[cellDimension(survey)]} ${rounded(survey.volume, 10)}, from ${describePoint(bounds.min)} to ${describePoint(bounds.max)}`,
    ...(survey.surface ? describeSurface(survey.surface) : []),
    ...survey.faults.map((fault) => `  fault: ${describeFaults([fault])}`),
    ...survey.notes.map((note) => `  note: ${note}`),
  ];
}

function describeSurface(shape: SurfaceShape): string[] {
  const { closed, orientable, components, boundaryEdges, nonManifoldEdges, enclosedVolume } = shape;
  const traits = [
    closed ? 'closed' : 'open',
    ...(orientable ? [] : ['not orientable']),
    `components ${components}`,
    ...(enclosedVolume === undefined ? [] : [`enclosed volume ${rounded(enclosedVolume, 10)}`]),
  ];
  const edges = Object.entries({ boundary: boundaryEdges, 'non-manifold': nonManifoldEdges });
  return [
    `  ${traits.join(', ')}`,
    ...edges.flatMap(([kind, { count, first }]) =>
      first ? `  ${kind} edges ${count} (first: near ${describePoint(first)})` : [],
    ),
  ];
}

function groupTable(title: string, items: string, dim: number, groups: Group[]): string[] {
  return table(
    [title, 'name', items, MEASURES[dim]],
    groups.map(({ tag, name = '', count, measure }) => [`${tag}`, name, `${count}`, dim ? rounded(measure, 10) : '']),
  );
}

function histogram(title: string, { min, mean, max, histogram: bins }: Spread): string[] {
  const most = Math.max(1, ...bins.map(({ count }) => count));
  const rows = bins.map(({ from, to, count }) => [
    `  ${rounded(from, 3)}`,
    `to ${rounded(to, 3)}`,
    `${count}`.padStart(`${most}`.length),
    '#'.repeat(Math.ceil((BAR_WIDTH * count) / most)),
  ]);
  return [`${title}: min ${rounded(min, 4)}, mean ${rounded(mean, 4)}, max ${rounded(max, 4)}`, ...aligned(rows)];
}

function fieldTable(title: string, fields: Survey['fields']): string[] {
  return table(
    [title, 'components', 'min', 'max'],
    fields.map(({ name, components, min, max }) => [name, `${components}`, rounded(min, 6), rounded(max, 6)]),
  );
}
