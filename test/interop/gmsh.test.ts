import { describe, expect, test } from 'vitest';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { measuresOf } from '#built/framework/mesh/measure.js';
import { facetPairsOf } from '#built/framework/mesh/periodic.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { cellField, retagged } from '../adapt/meshes.js';
import { fieldOf, measures, unitBox } from '../framework/io/samples.js';
import { scratchFolder } from '../scratch.js';
import { gmsh, referee } from './outside.js';

const { path, file } = scratchFolder();

const PLATE = `
  Point(1) = {0, 0, 0, 0.4}; Point(2) = {2, 0, 0, 0.4}; Point(3) = {2, 1, 0, 0.4}; Point(4) = {0, 1, 0, 0.4};
  Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
  Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
`;
const BLOCKS = `${PLATE}
  low[] = Extrude {0, 0, 1} { Surface{1}; LAYERS };
  high[] = Extrude {0, 0, 0.5} { Surface{low[0]}; LAYERS };
  Physical Volume("steel", 7) = {low[1]}; Physical Volume("foam", 100000) = {high[1]};
  Physical Surface("floor", 1) = {1}; Physical Surface("both ends", 2) = {1, high[0]};
  Physical Surface("glue", 3) = {low[0]};
  Physical Curve("hinge", 4) = {1}; Physical Point("pin", 5) = {3};
`;
const TETRAHEDRA = BLOCKS.replaceAll('LAYERS', '');
const BLOCK_GROUPS = {
  cells: { steel: 2, foam: 1 },
  facets: { 0: 9, floor: 2, 'both ends': 4, glue: 2 },
  lines: { hinge: 2 },
  points: { pin: 1 },
};
const ENCODINGS = ['-format msh22', '-format msh22 -bin', '-format msh41', '-format msh41 -bin'];

function meshed(geometry, flags) {
  gmsh(file('model.geo', geometry), ...flags.split(' '), '-o', path('model.msh'));
  return readMesh(path('model.msh'));
}

function groupsOf(mesh) {
  const byName = (list) => Object.entries(measures(mesh, list)).map(([tag, size]) => [list.names[tag] ?? tag, size]);
  return Object.fromEntries(Object.keys(BLOCK_GROUPS).map((key) => [key, Object.fromEntries(byName(mesh[key]))]));
}

describe('a mesh that Gmsh made', () => {
  test('is the same in all four encodings', () => {
    const [first, ...others] = ENCODINGS.map((flags) => meshed(TETRAHEDRA, `-3 ${flags}`).mesh);
    for (const mesh of [first, ...others]) {
      expect(groupsOf(mesh)).toEqual(BLOCK_GROUPS);
      expect([...mesh.cells.vertices]).toEqual([...first.cells.vertices]);
      expect(mesh.coordinates.every((x, i) => Math.abs(x - first.coordinates[i]) < 1e-15)).toBe(true);
    }
  });

  test.each([
    ['saved with all elements', TETRAHEDRA, '-format msh41 -save_all'],
    ['saved with parametric coordinates', TETRAHEDRA, '-format msh41 -bin -save_parametric'],
    ['saved with them in format 2.2', TETRAHEDRA, '-format msh22 -save_parametric'],
    ['saved with them in binary 2.2', TETRAHEDRA, '-format msh22 -bin -save_parametric'],
    ['partitioned', TETRAHEDRA, '-format msh41 -part 3'],
    ['partitioned with ghosts', TETRAHEDRA, '-format msh41 -part 3 -part_ghosts'],
    ['partitioned in format 2.2', TETRAHEDRA, '-format msh22 -part 3'],
    ['of second order', TETRAHEDRA, '-format msh22 -bin -order 2'],
    ['of third order', TETRAHEDRA, '-format msh41 -order 3'],
    ['of prisms', BLOCKS.replaceAll('LAYERS', 'Layers{2}; Recombine;'), '-format msh22'],
    ['of hexahedra', `${BLOCKS.replaceAll('LAYERS', 'Layers{2}; Recombine;')} Recombine Surface{1};`, '-format msh41'],
  ])('keeps its groups when %s', (_, geometry, flags) => {
    expect(groupsOf(meshed(geometry, `-3 ${flags}`).mesh)).toEqual(BLOCK_GROUPS);
  });

  test.each([3, 4, 6].flatMap((order) => [0, 1].map((incomplete) => ({ order, incomplete }))))(
    'keeps its groups with tetrahedra, pyramids, prisms and hexahedra of %j',
    ({ order, incomplete }) => {
      const layered = `${BLOCKS.replace('LAYERS', 'Layers{1}; Recombine;').replace('LAYERS', '')}
        Mesh.RecombinationAlgorithm = 0; Recombine Surface{1}; Mesh.SecondOrderIncomplete = ${incomplete};\n`;
      expect(groupsOf(meshed(layered, `-3 -format msh41 -order ${order}`).mesh)).toEqual(BLOCK_GROUPS);
    },
  );

  test('without groups has the same tags whether it is partitioned or not', () => {
    const [whole, cut] = ['', ' -part 3'].map((flag) => groupsOf(meshed(PLATE, `-2 -format msh41${flag}`).mesh));
    expect(cut).toEqual(whole);
  });

  test.each(['msh41', 'msh41 -part_ghosts', 'msh41 -bin -part_ghosts', 'msh22'])(
    'in one file for each partition says so, and the parts make up the whole: %s',
    (format) => {
      gmsh(
        file('model.geo', TETRAHEDRA),
        ...`-3 -part 3 -part_split -format ${format} -o`.split(' '),
        path('part.msh'),
      );
      const parts = [1, 2, 3].map((part) => readMesh(path(`part_${part}.msh`)));
      for (const [k, { notes }] of parts.entries()) expect(notes.join()).toContain(`only partition ${k + 1} of`);
      const volumes = parts.flatMap(({ mesh }) => Object.entries(groupsOf(mesh).cells));
      expect(new Set(volumes.map(([name]) => name))).toEqual(new Set(['steel', 'foam']));
      expect(volumes.reduce((sum, [, volume]) => sum + volume, 0)).toBeCloseTo(3, 9);
    },
  );

  test.each([...ENCODINGS, '-format mesh'])('of a plane without groups is 2D, with %s', (flags) => {
    const { mesh } = meshed(PLATE, `-2 ${flags}`);
    expect(mesh.dim).toBe(2);
    expect(groupsOf(mesh)).toMatchObject({ cells: { 1: 2 }, facets: { 1: 2, 2: 1, 3: 2, 4: 1 } });
  });

  test('of the surface alone is a surface, whose patches are its regions', () => {
    const { mesh } = meshed(TETRAHEDRA, '-2 -format msh41 -save_all');
    expect(groupsOf(mesh)).toMatchObject({ cells: BLOCK_GROUPS.facets, facets: { hinge: 2 }, points: { pin: 1 } });
  });

  test.each(['msh41', 'stl', 'stl -bin'])('of a sphere is closed and has no seam, as %s', (format) => {
    const { mesh } = meshed('SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1};', `-2 -clmax 0.2 -format ${format}`);
    expect(mesh.facets.count).toBe(0);
    expect(shapeOfSurface(mesh).enclosedVolume / ((4 / 3) * Math.PI)).toBeCloseTo(0.985, 2);
  });
});

describe('periodic sides', () => {
  const CELL = `${PLATE}
    side[] = Extrude {0, 0, 1} { Surface{1}; };
    Periodic Surface{side[0]} = {1} Translate{0, 0, 1}; Periodic Surface{side[3]} = {side[5]} Translate{2, 0, 0};
    Physical Volume(1) = {side[1]}; Physical Surface(2) = {1, side[0], side[3], side[5]};
  `;
  const SECTOR = `
    Point(1) = {0, 0, 0, 0.2}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {Cos(1), Sin(1), 0, 0.2};
    Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {1, 3}; Curve Loop(1) = {1, 2, -3}; Plane Surface(1) = {1};
  `;
  /** The offset of each period, and the area of its side. */
  const sidesOf = (mesh) => {
    const areas = measuresOf(mesh, mesh.facets);
    const area = (period) => facetPairsOf(mesh, period).reduce((sum, facet) => sum + areas[facet] / 2, 0);
    return mesh.periods.map((period) => [...period.offset, Number(area(period).toPrecision(10))]).sort();
  };
  const CELL_SIDES = [
    [0, 0, 1, 2],
    [2, 0, 0, 1],
  ];

  test.each([...ENCODINGS, '-format msh41 -order 2'])('that Gmsh made are whole, with %s', (flags) => {
    expect(sidesOf(meshed(CELL, `-3 ${flags}`).mesh)).toEqual(CELL_SIDES);
  });

  test.each([' Rotate{{0, 0, 1}, {0, 0, 0}, 1}', ''])('of a sector turn by its angle, given as "%s"', (map) => {
    const { mesh } = meshed(`${SECTOR} Periodic Curve{3} = {1}${map};\n`, '-2 -format msh22');
    expect(mesh.periods[0].rotation[2]).toBeCloseTo(Math.sin(1), 10);
    expect(sidesOf(mesh)).toEqual([[0, 0, 1]]);
  });

  test.each(['2.2', '4.1'])(
    'that we wrote come through Gmsh %s, and stay out of the way in a Medit file',
    async (mshVersion) => {
      const { mesh } = meshed(CELL, '-3 -format msh41');
      await writeMesh(path('ours.msh'), mesh, [], { mshVersion });
      // Without this option Gmsh passes over the links of any file in format 2.2, its own too.
      const script = `Mesh.IgnorePeriodicity = 0; Merge "ours.msh"; Save "${path('theirs.msh')}";\n`;
      gmsh(file('resave.geo', script), '-parse_and_exit');
      expect(sidesOf(readMesh(path('theirs.msh')).mesh)).toEqual(CELL_SIDES);
      await writeMesh(path('ours.mesh'), mesh);
      gmsh(path('ours.mesh'), '-save', '-format', 'msh41', '-o', path('theirs.msh'));
      expect(readMesh(path('theirs.msh')).mesh.cells.count).toBe(mesh.cells.count);
      expect(referee('check', path('ours.mesh')).faults).toEqual({});
    },
  );
});

describe('Gmsh reads what we write', () => {
  const FORMS = ['2.2', '4.1'].flatMap((mshVersion) => [false, true].map((binary) => ({ mshVersion, binary })));

  test.each(FORMS)('as .msh %j, with every group and value', async (form) => {
    const { mesh } = meshed(TETRAHEDRA, '-3 -format msh41');
    await writeMesh(path('ours.msh'), mesh, [{ name: 'position', components: 3, values: mesh.coordinates }], form);
    const script = `Merge "ours.msh"; Save "${path('theirs.msh')}"; PostProcessing.Format = 5; Save View[0] "${path('view.msh')}";\n`;
    gmsh(file('resave.geo', script), '-parse_and_exit');
    for (const { mesh: read } of [readMesh(path('ours.msh')), readMesh(path('theirs.msh'))])
      expect([read.vertexCount, read.cells.count, groupsOf(read)]).toEqual([
        mesh.vertexCount,
        mesh.cells.count,
        BLOCK_GROUPS,
      ]);
    for (const { mesh: read, fields } of [readMesh(path('ours.msh')), readMesh(path('view.msh'))])
      expect(fields[0].values.every((x, i) => Math.abs(x - read.coordinates[i]) < 1e-15)).toBe(true);
  });

  test.each(FORMS)('as .msh %j, with negative tags and the values of cells', async (form) => {
    const mesh = retagged(unitBox(2), 'facets', (_, tag) => [-2, -1, 1, 2][tag - 1]);
    const heights = (of) => cellField(of, ([x, y]) => Math.round(600 * (x + 2 * y)) + 0.5);
    await writeMesh(path('ours.msh'), mesh, [], { ...form, cellFields: [heights(mesh)] });
    const script = `Merge "ours.msh"; PostProcessing.Format = 5; Save View[0] "${path('view.msh')}";\n`;
    gmsh(file('resave.geo', script), '-parse_and_exit');
    const theirs = readMesh(path('view.msh'));
    expect(measures(theirs.mesh, theirs.mesh.facets)).toEqual({ '-2': 1, '-1': 1, 1: 1, 2: 1 });
    expect(theirs.cellFields[0].values).toEqual(heights(theirs.mesh).values);
  });

  test('as .mesh, with every first tag', async () => {
    const { mesh } = meshed(TETRAHEDRA, '-3 -format msh41');
    await writeMesh(path('ours.mesh'), mesh);
    gmsh(path('ours.mesh'), '-save', '-format', 'msh41', '-o', path('theirs.msh'));
    const theirs = readMesh(path('theirs.msh')).mesh;
    expect(groupsOf(theirs)).toMatchObject({ cells: { 7: 2, 100000: 1 }, facets: { 1: 2, 2: 2, 3: 2 } });
  });

  test.each([
    [2.2, 1],
    [4.1, 0],
    [4.1, 1],
  ])('as a field, and saves it in format %d (binary: %i) for us to read', async (version, binary) => {
    const { mesh } = meshed(TETRAHEDRA, '-3 -format msh41');
    await writeMesh(path('ours.msh'), mesh, [{ ...fieldOf(mesh, 'position', 3), values: mesh.coordinates }]);
    const settings = `Mesh.MshFileVersion = ${version}; Mesh.Binary = ${binary}; PostProcessing.Format = 5;`;
    gmsh(file('view.geo', `Merge "ours.msh"; ${settings} Save View[0] "${path('view.msh')}";\n`), '-parse_and_exit');
    const theirs = readMesh(path('view.msh'));
    const [{ name, values }] = theirs.fields;
    expect(name).toBe('position');
    expect(values.every((x, i) => Math.abs(x - theirs.mesh.coordinates[i]) < 1e-15)).toBe(true);
  });
});
