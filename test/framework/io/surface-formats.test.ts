import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { clipEars } from '#built/framework/io/ear-clipping.js';
import { readMesh, writeMesh } from '#built/framework/io/mesh-files.js';
import { volumeOf } from '#built/framework/mesh/measure.js';
import { createSimplices, SHARP } from '#built/framework/mesh/simplices.js';
import { shapeOfSurface } from '#built/framework/mesh/surface.js';
import { range } from '../../adapt/meshes.js';
import { seededRandom } from '../../random.js';
import { scratchFolder } from '../../scratch.js';
import { CUBE_FACES, CUBE_POINTS, CUBE_TRIANGLES, fieldOf, measures, plain, surfaceOf, unitBox } from './samples.js';

const { path, file } = scratchFolder();
const read = (name, content) => readMesh(file(name, content));
const lines = (rows, line) => rows.map((row, i) => `${line(row, i)}\n`).join('');

const objVertices = lines(CUBE_POINTS, (point) => `v ${point.join(' ')}`);
const objFaces = (faces, word = (v) => v + 1) => lines(faces, (face) => `f ${face.map((v) => word(v)).join(' ')}`);
const OBJ = objVertices + objFaces(CUBE_FACES);
const table = (extra = '') =>
  lines(CUBE_POINTS, (point) => point.join(' ') + extra) + lines(CUBE_FACES, (face) => `4 ${face.join(' ')}`);
const OFF = `OFF\n8 6 12\n${table()}`;
const PLY = `ply
format ascii 1.0
element vertex 8
property float x
property float y
property float z
element face 6
property list uchar int vertex_indices
end_header
${table()}`;

const facet = (corners) =>
  `facet normal 0 0 0\n outer loop\n${lines(corners, (v) => `  vertex ${CUBE_POINTS[v].join(' ')}`)} endloop\nendfacet`;
const solid = (name, triangles) => `solid ${name}\n${lines(triangles, facet)}endsolid ${name}\n`;
const STL = solid('cube', CUBE_TRIANGLES);

function binaryStl(title, count = 12) {
  const bytes = Buffer.alloc(84 + 50 * 12);
  bytes.write(title, 'latin1');
  bytes.writeUInt32LE(count, 80);
  CUBE_TRIANGLES.forEach((triangle, i) => {
    for (const [k, x] of triangle.flatMap((v) => CUBE_POINTS[v]).entries()) bytes.writeFloatLE(x, 96 + 50 * i + 4 * k);
  });
  return bytes;
}

/** Faces come first, properties are of many types and out of order, and the data opens with a line feed. */
function binaryPly(order) {
  const header = `ply\nformat binary_${order}_endian 1.0\nelement camera 1\nproperty uchar mode\nelement face 6
property short label\nproperty list ushort uint vertex_index\nproperty list uint8 float32 texcoord\nelement vertex 8
property double z\nproperty char heat\nproperty float x\nproperty int16 y\nend_header\n`;
  const number = (type, size, value) => {
    const view = new DataView(new ArrayBuffer(size));
    view[`set${type}`](0, value, order === 'little');
    return Buffer.from(view.buffer);
  };
  const faces = CUBE_FACES.flatMap((face, i) => [
    number('Int16', 2, i < 2 ? -5 : 300),
    number('Uint16', 2, 4),
    ...face.map((v) => number('Uint32', 4, v)),
    number('Uint8', 1, 1),
    number('Float32', 4, 0.5),
  ]);
  const vertices = CUBE_POINTS.flatMap(([x, y, z], v) => [
    number('Float64', 8, z),
    number('Int8', 1, -v),
    number('Float32', 4, x),
    number('Int16', 2, y),
  ]);
  return Buffer.concat([Buffer.from(`${header}\n`), ...faces, ...vertices]);
}

function expectCube({ mesh }) {
  expect([mesh.dim, mesh.vertexCount, mesh.cells.count, volumeOf(mesh)]).toEqual([3, 8, 12, 6]);
  expect(shapeOfSurface(mesh).enclosedVolume).toBe(1);
}

const TEXTS = Object.entries({ obj: OBJ, off: OFF, ply: PLY, stl: STL });

describe('the unit cube is read', () => {
  test.each(TEXTS)('from %s text, however it was saved', (extension, text) => {
    const saved = [
      text,
      text.trimEnd(),
      `\ufeff${text.replaceAll('\n', '\r\n')}`,
      text.replaceAll('\n', '\r').replaceAll(' ', '\t'),
      Buffer.from(`\ufeff${text}`, 'utf16le'),
    ];
    for (const content of saved) expectCube(read(`cube.${extension.toUpperCase()}`, content));
    expectCube(read('misnamed.mesh', text));
  });

  test.each([
    ['stl', 'in capitals, with Fortran exponents', STL.toUpperCase().replaceAll(' 1', ' 0.1D+01')],
    ['stl', 'on one line', STL.replaceAll('\n', ' ')],
    ['stl', 'with normals that are no numbers', STL.replace('0 0 0', '-1.#IND00 nan 1.#QNAN')],
    ['stl', 'with its ends as two words', STL.replace(/end(loop|facet|solid)/g, 'end $1')],
    ['stl', 'with "outerloop" as one', STL.replaceAll('outer loop', 'outerloop')],
    ['stl', 'with a negative zero', STL.replace('vertex 0', 'vertex -0')],
    ['stl', 'with a corner rounded otherwise', STL.replace(/(.*)vertex 1 1 1/s, '$1vertex 1 1 0.9999999')],
    ['stl', 'binary', binaryStl('')],
    ['stl', 'binary, titled as text is', binaryStl('solid cube\nfacet normal')],
    ['stl', 'binary, titled in UTF-16', binaryStl('c\0u\0b\0e\0 \0o\0n\0e\0')],
    ['stl', 'binary, with padding', Buffer.concat([binaryStl('solid'), Buffer.alloc(7)])],
    ['stl', 'binary, without a count', binaryStl('solid', 0)],
    [
      'obj',
      'with textures and normals',
      `vt 0 0\nvn 0 0 1\n${objVertices}${objFaces(CUBE_FACES, (v) => `${v + 1}/1/1`)}`,
    ],
    ['obj', 'counting backwards', `${objVertices}${objFaces(CUBE_FACES, (v) => `${v - 8}//1`)}`],
    ['obj', 'with faces first', objFaces(CUBE_FACES) + objVertices],
    ['obj', 'with continued lines', OBJ.replace('f 1 3 ', 'f 1 \\\r\n3\\\n').replace('v 1 1 ', 'v 1 1 \\\n')],
    ['obj', 'with colours and comments', `mtllib a b.mtl\ns off\n${OBJ.replace(/^v.*/gm, '$& 1 0 0 # red')}`],
    ['off', 'with comments, and counts on its first line', `# cube\nOFF 8 6 0 # counts\n\n${table()}`],
    ['off', 'with no space after its keyword', OFF.replace('\n', '')],
    ['off', 'without its keyword', OFF.slice(4)],
    ['off', 'with normals and colours', `CNOFF\n8 6 0\n${table(' 0 0 1 9 9 9 255').replace(/^4.*/gm, '$& 1 0 0')}`],
    ['ply', 'as a strip', PLY.replace('face 6', 'tristrips 1').replace(/^4.*/ms, '14 6 7 2 3 1 7 5 6 4 2 0 1 4 5')],
  ])('from %s %s', (extension, _, content) => expectCube(read(`cube.${extension}`, content)));

  test.each(['little', 'big'])('from %s-endian PLY, with its tags and its field', (order) => {
    const cube = read('cube.ply', binaryPly(order));
    expectCube(cube);
    expect(measures(cube.mesh, cube.mesh.cells)).toEqual({ '-5': 2, 300: 4 });
    expect(plain(cube.fields)).toEqual([{ name: 'heat', components: 1, values: [0, -1, -2, -3, -4, -5, -6, -7] }]);
  });
});

describe('groups', () => {
  const groupsOf = ({ mesh }) => [mesh.cells.names, measures(mesh, mesh.cells)];
  const [ends, sides] = [objFaces(CUBE_FACES.slice(0, 2)), objFaces(CUBE_FACES.slice(2))];

  test.each([
    ['stl', solid('both ends', CUBE_TRIANGLES.slice(0, 4)) + solid('sides', CUBE_TRIANGLES.slice(4))],
    ['obj', `o cube\n${objVertices}g both ends\nusemtl red\n${ends}g sides\nusemtl blue\n${sides}`],
    ['obj', `g cube\n${objVertices}usemtl both ends\n${ends}usemtl sides\n${sides}`],
  ])('that tell faces apart are named tags (%s)', (extension, content) => {
    expect(groupsOf(read(`cube.${extension}`, content))).toEqual([
      { 1: 'both ends', 2: 'sides' },
      { 1: 2, 2: 4 },
    ]);
  });

  test.each([
    ['small numbers are tags', [0, 7], { 0: 2, 7: 4 }, /tags of 2 regions/],
    ['colours are not', [0x7c00, 0x801f], { 0: 6 }, /not read: they seem to be colours/],
  ])('in the attributes of binary STL: %s', (_, [end, side], areas, note) => {
    const bytes = binaryStl('');
    for (let triangle = 0; triangle < 12; triangle++)
      bytes.writeUInt16LE(triangle < 4 ? end : side, 132 + 50 * triangle);
    const cube = read('cube.stl', bytes);
    expect([groupsOf(cube), cube.notes[0]]).toEqual([[{}, areas], expect.stringMatching(note)]);
  });

  test('that hold everything give no tag', () => {
    expect(groupsOf(read('cube.stl', STL))).toEqual([{}, { 0: 6 }]);
    expect(groupsOf(read('cube.obj', `g cube\n${OBJ}`))).toEqual([{}, { 0: 6 }]);
  });

  test('of OBJ lines are patches, and lines without one are ridges', () => {
    const { facets } = read('cube.obj', `${OBJ}l 1 2\ng rim\nl 5 6 8`).mesh;
    expect(plain(facets)).toMatchObject({ vertices: [0, 1, 4, 5, 5, 7], tags: [0, 1, 1], marks: [SHARP, 0, 0] });
  });
});

describe('a polygon', () => {
  const areaOf = (outline) => {
    const tilted = lines(outline, ([u, v]) => `v ${0.6 * u} ${v} ${0.8 * u}`);
    const { mesh, notes } = read('face.obj', `${tilted}f ${outline.map((_, i) => i + 1).join(' ')}`);
    expect(notes.join()).not.toMatch(/turned|no area/);
    return volumeOf(mesh);
  };

  test('that is not convex is covered once', () => {
    const radii = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 4, maxLength: 30 });
    const property = fc.property(radii, (r) => {
      const step = (2 * Math.PI) / r.length;
      const area = r.reduce((sum, radius, i) => sum + (radius * r.at(i - 1) * Math.sin(step)) / 2, 0);
      expect(areaOf(r.map((radius, i) => [radius * Math.cos(i * step), radius * Math.sin(i * step)]))).toBeCloseTo(
        area,
        10,
      );
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test.each([0, 0.3])('dented by %f costs far less than the square of its corners', (depth) => {
    const readsFor = (count) => {
      const random = seededRandom(1);
      const x = range(count).flatMap((i) => {
        const [angle, radius] = [(2 * Math.PI * i) / count, 1 - depth * random()];
        return [radius * Math.cos(angle), radius * Math.sin(angle), 0];
      });
      let reads = 0;
      const get = (_, key) => {
        reads++;
        return x[key];
      };
      expect(clipEars(new Proxy(x, { get }), range(count))).toHaveLength(count - 2);
      return reads;
    };
    expect(Math.log(readsFor(1600) / readsFor(200)) / Math.log(8)).toBeLessThan(1.5);
  });

  // biome-ignore format: one outline to a line
  test.each([
    ['corners in a row', [[0, 0], [1, 0], [2, 0], [3, 0], [3, 1], [2, 1], [2, 3], [1, 3], [1, 1], [0, 1]], 5],
    ['a hole', [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]], 8],
  ])('with %s keeps its area', (_, outline, area) => expect(areaOf(outline)).toBeCloseTo(area, 12));
});

describe('a damaged file', () => {
  test.each([
    ['obj', OBJ.replace('f 5', 'f 9'), /:10: .*number 9, which is out of range/],
    ['obj', OBJ.replace('f 5', 'f 0'), /:10: .*counts from 1/],
    ['obj', OBJ.replace('f 5', 'f -9'), /:10: .*8 vertices precede/],
    ['obj', OBJ.replace('v 1 0 0', 'v 1 0'), /:2: a vertex has too few numbers/],
    ['obj', OBJ.replace('v 1 0 0', 'v 1,5 0 0'), /:2: .*decimals with a point/],
    ['obj', OBJ.slice(0, -5), /:14: .*cut short/],
    ['obj', `${OBJ}surf 0 1 0 1 1 2 3 4`, /:15: .*free-form/],
    ['obj', objVertices, /no faces/],
    ['obj', `${objVertices}f 1 1 2`, /no face .* has any area/],
    ['off', OFF.replace('8 6', '2000000000 6'), /:2: .*claims 2000000000/],
    ['off', OFF.replace('8 6', '8 5'), /:16: .*more follow/],
    ['off', OFF.replace('4 4 5', '4 8 5'), /:12: .*out of range/],
    ['off', OFF.replace('OFF', 'OFF BINARY'), /binary OFF/],
    ['ply', PLY.replace('vertex 8', 'vertex 2000000000'), /"vertex" claims 2000000000/],
    ['ply', PLY.replace('4 4 5', '4 8 5'), /:19: .*out of range/],
    ['ply', PLY.replace('4 4 5', '2000000000 4 5'), /cut short/],
    ['ply', PLY.replace('float y', 'real y'), /:5: .*unknown type "real"/],
    ['ply', PLY.replace('float z', 'float w'), /no property z/],
    ['stl', STL.replace('vertex 1 1 0', 'vertex 1 nan 0'), /:6: a coordinate is NaN/],
    ['stl', STL.replace('vertex 1 1 0', ''), /:7: .*where "vertex" belongs/],
    ['stl', binaryStl('solid', 2e9), /byte 84: .*claims 2000000000/],
  ])('is refused with the place and the cause (%s, %#)', (extension, content, message) => {
    expect(() => read(`bad.${extension}`, content)).toThrow(message);
  });

  test.each([
    ['off', OFF.trimEnd()],
    ['ply', PLY.trimEnd()],
    ['ply', binaryPly('big')],
    ['stl', STL.slice(0, -' cube\n'.length)],
    ['stl', binaryStl('solid cube')],
  ])('is refused wherever it was cut (%s, %#)', (extension, content) => {
    for (let length = content.length - 1; length > 0; length -= 7) {
      expect(() => read(`cut.${extension}`, content.slice(0, length))).toThrow(/^\S.*cut\.\w+(:\d+)?: /);
    }
  });
});

describe('a written surface', () => {
  const points = CUBE_POINTS.map((point) => point.map((x) => 4e6 + x / 3));
  const mesh = surfaceOf(points, CUBE_TRIANGLES, {
    tags: CUBE_TRIANGLES.map((_, i) => [0, 7, 100000][i >> 2]),
    names: { 7: 'entrée' },
    facets: createSimplices(2, [0, 1], { tags: [3], names: { 3: 'hinge' } }),
  });
  const fields = [fieldOf(mesh, 'x', 1), fieldOf(mesh, 'wind [m/s]', 3)];
  const cornersOf = ({ cells, coordinates }) =>
    [...cells.vertices].map((v) => [...coordinates.subarray(3 * v, 3 * v + 3)]);

  test.each([
    ['mesh', []],
    ['msh', []],
    ['ply', []],
    ['obj', ['fields']],
    ['stl', ['edges', 'fields']],
    ['off', ['triangles', 'edges', 'fields']],
  ])('comes back from .%s with every bit, but for %j, which a note names', async (extension, lost) => {
    const notes = (await writeMesh(path(`out.${extension}`), mesh, fields)).join();
    const back = readMesh(path(`out.${extension}`));
    expect(cornersOf(back.mesh)).toEqual(cornersOf(mesh));
    const pairs = { triangles: [back.mesh.cells, mesh.cells], edges: [back.mesh.facets, mesh.facets] };
    for (const [part, both] of Object.entries({ ...pairs, fields: [back.fields, fields] })) {
      expect(notes.includes(part)).toBe(lost.includes(part));
      const [found, given] = both.map((list) => plain(part === 'fields' ? list : [list.tags, list.names]));
      if (!lost.includes(part)) expect(found).toEqual(given);
    }
  });

  test('of a solid is its boundary, facing outward, with its patches', async () => {
    const box = unitBox(3, 3);
    const x = { name: 'p', components: 1, values: box.coordinates.filter((_, i) => i % 3 === 0) };
    expect((await writeMesh(path('box.ply'), box, [x])).join()).toMatch(/only the boundary/);
    const back = readMesh(path('box.ply'));
    expect(back.notes).toEqual([]);
    expect(back.mesh.cells.names).toEqual(box.facets.names);
    expect(measures(back.mesh, back.mesh.cells)).toEqual(measures(box, box.facets));
    expect([...back.fields[0].values]).toEqual([...back.mesh.coordinates.filter((_, i) => i % 3 === 0)]);
  });

  test('keeps a slit open where its sides are listed, and otherwise says that it cannot', async () => {
    const text = 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 0 0\nv 0 1 0\nv 1 1 1\nf 1 2 3\nf 4 6 5\n';
    expect(read('glued.obj', text).mesh.vertexCount).toBe(4);
    const slit = read('slit.obj', `${text}l 2 3\nl 4 5`).mesh;
    expect(await writeMesh(path('again.obj'), slit)).toEqual([]);
    expect(readMesh(path('again.obj')).mesh.vertexCount).toBe(6);
    expect((await writeMesh(path('slit.stl'), slit)).join()).toMatch(/slit/);
  });
});
