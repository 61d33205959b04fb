import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '#built/framework/errors.js';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { readMetric } from '#built/framework/io/metric-file.js';
import { REQUIRED, SHARP } from '#built/framework/mesh/simplices.js';
import { scratchFolder } from '../../scratch.js';
import { measures, plain, SQUARE, unitBox } from './samples.js';

const { path, file } = scratchFolder();
const read = (content) => readMesh(file('square.MESH', content));
const square = () => plain(read(SQUARE).mesh);

/** The square in a binary file, laid out from the format's description and not by our writer. */
function binarySquare(version, endian, bits?) {
  const real = (bits ?? (version < 2 ? 32 : 64)) === 32 ? 'Float' : 'Double';
  const bytes = Buffer.alloc(1024);
  let at = 0;
  const put = (type, value) => {
    at = bytes[`write${type}${endian}`](type === 'BigInt64' ? BigInt(value) : value, at);
  };
  const [offset, whole] = [version < 3 ? 'Int32' : 'BigInt64', version < 4 ? 'Int32' : 'BigInt64'];
  const section = (code, writeBody) => {
    put('Int32', code);
    const link = at;
    put(offset, 0);
    writeBody();
    const end = at;
    at = link;
    put(offset, end);
    at = end;
  };
  const table = (code, rows, reals = 0) =>
    section(code, () => {
      put(whole, rows.length);
      for (const row of rows) {
        for (const [k, value] of row.entries()) put(k >= reals ? whole : real, value);
      }
    });
  const rows = (from, to) =>
    SQUARE.split('\n')
      .slice(from, to)
      .map((line) => line.split(' ').map(Number));
  put('Int32', 1);
  put('Int32', version);
  section(3, () => put('Int32', 2));
  if (bits) section(155, () => put(whole, bits));
  table(6, rows(16, 18));
  table(150, [[9, 9, 9]]);
  table(4, rows(4, 8), 2);
  table(5, rows(10, 14));
  put('Int32', 54);
  return bytes.subarray(0, at);
}

describe('a Medit mesh', () => {
  test('keeps its tags, and a clean one needs no note', () => {
    const { mesh, notes } = read(SQUARE);
    expect(measures(mesh, mesh.cells)).toEqual({ 7: 0.5, 100000: 0.5 });
    expect(measures(mesh, mesh.facets)).toEqual({ 1: 1, 2: 1, 3: 1, 4: 1 });
    expect(notes).toEqual([]);
  });

  test.each([
    ['CRLF and tabs', SQUARE.replaceAll('\n', '\r\n').replaceAll(' ', '\t')],
    ['UTF-16', Buffer.from(`\ufeff${SQUARE}`, 'utf16le')],
    ['comments and blank lines', `# Vertices 9\n${SQUARE.replaceAll('\n', '# End\n\n')}`],
    ['Fortran exponents', SQUARE.replaceAll('1.0', '0.1D+01')],
    ['everything on one line', SQUARE.replaceAll('\n', ' ')],
    ['unknown sections', SQUARE.replace('Edges', 'Identifier\n"no Triangles here"\nNormals 1\n0.5 1\nEdges')],
    ['no End and no last newline', SQUARE.replace('\nEnd\n', '')],
    ['three coordinates', SQUARE.replace('Dimension 2', 'Dimension\n3').replace(/^(\S+ \S+) 0$/gm, '$1 0 0')],
  ])('reads the same with %s', (_, content) => {
    expect(plain(read(content).mesh)).toEqual(square());
  });

  test.each([0, 1, 2, 3, 4])('reads the same from binary version %i, in either byte order', (version) => {
    for (const endian of ['LE', 'BE']) expect(plain(read(binarySquare(version, endian)).mesh)).toEqual(square());
  });

  test.each([2, 3, 4])('has the precision that it states, whatever binary version %i implies', (version) => {
    for (const bits of [32, 64]) expect(plain(read(binarySquare(version, 'LE', bits)).mesh)).toEqual(square());
  });

  test.each(['inlet', 'far end', 'the End', 'Vertices 2', 'Süd #1'])(
    'takes the name %j from ReferenceStrings',
    (name) => {
      const named = SQUARE.replace('Edges', `ReferenceStrings\n2\n5 1 ${name}\n6 7 steel\n\nEdges`);
      for (const content of [named, named.replaceAll('\n', '\r\n')]) {
        const { mesh } = read(content);
        expect([mesh.facets.names, mesh.cells.names]).toEqual([{ 1: name }, { 7: 'steel' }]);
        expect(measures(mesh, mesh.facets)).toEqual({ 1: 1, 2: 1, 3: 1, 4: 1 });
      }
    },
  );

  test('keeps corners, ridges and required entities', () => {
    const marked = SQUARE.replace('Edges', 'Corners 2 1 2 RequiredVertices 1 2 Ridges 1 3 RequiredEdges 1 4 Edges');
    expect(plain(read(marked).mesh)).toMatchObject({
      points: { vertices: [0, 1], marks: [SHARP, SHARP | REQUIRED] },
      facets: { marks: [0, 0, SHARP, REQUIRED] },
    });
  });

  test.each([
    ['an index past the end', SQUARE.replace('1 3 4 1', '1 3 5 1'), /:18: Triangles refers to number 5.*4 vertices/],
    ['an index of zero', SQUARE.replace('1 2 3 7', '0 1 2 7'), /:17: .*counts from 1/],
    ['a ridge past the end', SQUARE.replace('End', 'Ridges 1 5'), /Ridges refers to number 5.*4 edges/],
    ['an absurd count', SQUARE.replace('Vertices\n4', 'Vertices\n2000000000'), /:4: Vertices claims 2000000000/],
    ['a count too high', SQUARE.replace('Edges\n4', 'Edges\n5'), /:15: Edges has "Triangles".*fewer entries/],
    ['a count too low', SQUARE.replace('Triangles\n2', 'Triangles\n1'), /:18: "1" follows the last entry/],
    ['a decimal comma', SQUARE.replace('1.0', '1,0'), /:6: .*with a point/],
    ['a space that only looks like one', SQUARE.replace('1.0 1.0', '1.0\u00a01.0'), /:7: .*"1.0\\u00a01.0"/],
    ['a coordinate that is NaN', SQUARE.replace('1.0', 'nan'), /:6: a coordinate is NaN/],
    ['a tag too large', SQUARE.replace('100000', '3000000000'), /:18: .*limit/],
    ['cubic elements', SQUARE.replace('End', 'TrianglesP3 0'), /TrianglesP3 cannot be read/],
    ['nothing in it', '', /empty/],
    ['another format', '# vtk DataFile Version 2.0\n', /VTK files cannot be read/],
  ])('with %s is refused, with the place', (_, content, message) => {
    expect(() => read(content)).toThrow(message);
  });

  test.each(['mesh', 'meshb', 'msh'])('saved as .%s and cut anywhere in its cells is refused', async (extension) => {
    await writeMesh(path(`whole.${extension}`), { ...unitBox(2), facets: { ...unitBox(2).facets, names: {} } });
    const bytes = readFileSync(path(`whole.${extension}`));
    for (let length = 0; length < bytes.length - 9; length += 3) {
      expect(() => read(bytes.subarray(0, length))).toThrow(InputError);
    }
  });
});

describe('a Medit solution', () => {
  const solution = (types, rows, dim = 2) =>
    `MeshVersionFormatted 2\nDimension ${dim}\nSolAtVertices\n${rows.length}\n${types}\n${rows.join('\n')}\nEnd\n`;
  const metricOf = (content) => readMetric(file('metric.sol', content), read(SQUARE).layout).metric;

  test('beside the mesh gives its fields, which follow the repair of the mesh', () => {
    const withUnused = SQUARE.replace('Vertices\n4', 'Vertices\n5').replace('Edges', '9 9 0\nEdges');
    file('unused.sol', solution('2 1 2', ['1 10 11', '2 20 21', '3 30 31', '4 40 41', 'nan 0 0']));
    expect(plain(readMesh(file('unused.mesh', withUnused)).fields)).toEqual([
      { name: 'field1', components: 1, values: [1, 2, 3, 4] },
      { name: 'field2', components: 2, values: [10, 11, 20, 21, 30, 31, 40, 41] },
    ]);
  });

  test('takes the names of its fields from ReferenceStrings', () => {
    const named = solution('2 1 1', Array(4).fill('1 2')).replace('End', 'ReferenceStrings\n1\n62 2 wall heat\nEnd');
    const { fields } = readMesh(file('square.mesh', SQUARE), { solution: file('named.sol', named) });
    expect(fields.map(({ name }) => name)).toEqual(['field1', 'wall heat']);
  });

  test('of another mesh is passed over if it only lies beside this one, and refused if it was named', () => {
    const stale = file('stale.sol', solution('1 1', [1, 2, 3]));
    expect(readMesh(file('stale.mesh', SQUARE)).notes[0]).toMatch(/stale.sol was not read/);
    expect(() => readMesh(path('stale.mesh'), { solution: stale })).toThrow(/for 3 vertices, but .* has 4/);
  });

  test('of sizes is an isotropic metric', () => {
    expect([...metricOf(solution('1 1', [0.5, 1, 1, 1]))].slice(0, 3)).toEqual([4, 0, 4]);
  });

  test.each([
    [solution('1 3', ['1 0 1', '1 0 1', '1 2 1', '1 0 1']), /vertex 3.*not positive definite/],
    [solution('1 3', ['-1 0 -1', '1 0 1', '1 0 1', '1 0 1']), /vertex 1.*not positive definite/],
    [solution('1 3', ['1 0 1', '1 NaN 1', '1 0 1', '1 0 1']), /vertex 2.*not finite/],
    [solution('1 1', [1, 1, 1, -1]), /size at vertex 4 is -1/],
    [solution('1 1', [1, 0, 1, 1]), /size at vertex 2 is 0/],
    [solution('1 3', Array(4).fill('1 0 1 0 0 1'), 3), /Dimension is 3, but .* dimension 2/],
    [solution('1 2', Array(4).fill('1 1')), /the file holds: vector/],
  ])('that is no metric is refused (%#)', (content, message) => {
    expect(() => metricOf(content)).toThrow(message);
  });
});
