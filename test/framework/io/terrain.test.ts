import { deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readHeightGrid } from '#built/framework/io/terrain/read.js';
import { isHeightGridFile } from '#built/framework/io/terrain/recognise.js';
import { scratchFolder } from '../../scratch.js';

const { file } = scratchFolder();
const read = (name, content, scale) => readHeightGrid(file(name, content), scale);

const CLEAN = `ncols 3
nrows 2
xllcorner 559705.5
yllcorner 4380220
cellsize 2
NODATA_value -1
1.5 2 3
4 -1 6
`;
const GRID = {
  columns: 3,
  rows: 2,
  origin: [559706.5, 4380221],
  spacing: [2, 2],
  heights: Float64Array.of(4, Number.NaN, 6, 1.5, 2, 3),
};

test.each([
  ['as it is', CLEAN],
  ['in upper case, with tabs', CLEAN.toUpperCase().replaceAll(' ', '\t')],
  ['with CRLF and a byte-order mark', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['as UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['by centres', CLEAN.replace('corner 559705.5', 'center 559706.5').replace('corner 4380220', 'center 4380221')],
  ['in another order, with dx and dy', `dy 2\ndx 2\n${CLEAN.replace('cellsize 2\n', '')}`],
  ['wrapped anywhere', CLEAN.replace('2 3\n4', '2\n\n3 4')],
  ['with decimal commas', CLEAN.replaceAll('.', ',')],
  ['with the default for no data', CLEAN.replace('NODATA_value -1\n', '').replace('-1', '-9999')],
  ['with NaN for no data', CLEAN.replaceAll('-1', 'nan')],
  ['with NA for no data', CLEAN.replaceAll('-1', 'NA')],
  ['with a rounded float for no data', CLEAN.replace('-1', '-3.4028234663852886e+38').replace('-1 ', '-3.40282e+38 ')],
])('an ESRI grid is known and read %s', (_, content) => {
  const path = file('grid.txt', content);
  expect(isHeightGridFile(path)).toBe(true);
  expect(readHeightGrid(path).grid).toEqual(GRID);
});

test('a grid in degrees is laid out in metres, unless it is given a cell size', () => {
  const text = 'ncols 2\nnrows 2\nxllcenter 10\nyllcenter 59.9995\ncellsize 0.001\n0 10\n20 30';
  const { grid, notes } = read('degrees.asc', text);
  expect(grid.spacing).toEqual([expect.closeTo(55.6, 1), expect.closeTo(111.2, 1)]);
  expect(notes).toEqual([expect.stringMatching(/in degrees/)]);
  expect(read('degrees.asc', text, { cellSize: 30 })).toMatchObject({ grid: { spacing: [30, 30] }, notes: [] });
});

const WGS84 =
  'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]';
const WGS84_WKT2 = `GEOGCRS["WGS 84",DATUM["World Geodetic System 1984",ELLIPSOID["WGS 84",6378137,298.257223563,LENGTHUNIT["metre",1]]],
  PRIMEM["Greenwich",0,ANGLEUNIT["degree",0.0174532925199433]],CS[ellipsoidal,2],
  AXIS["latitude",north],AXIS["longitude",east],ANGLEUNIT["degree",0.0174532925199433],ID["EPSG",4326]]`;
const UTM = `PROJCS["WGS_1984_UTM_Zone_32N",${WGS84},PROJECTION["Transverse_Mercator"],PARAMETER["Central_Meridian",9.0],UNIT["Meter",1.0]]`;
const near60North = (heights) => `ncols 2\nnrows 2\nxllcenter 10\nyllcenter 59.9995\ncellsize 0.001\n${heights}`;

test.each([
  ['WKT', WGS84, 0.001],
  ['WKT 2', WGS84_WKT2, 0.001],
  ['WKT in UTF-16', Buffer.from(`\ufeff${WGS84}\r\n`, 'utf16le'), 0.001],
  ["Arc/Info's keys", 'Projection    GEOGRAPHIC\nDatum         WGS84\nUnits         DD\n', 0.3],
])('a level grid is in degrees if its .prj file says so, as %s', (_, projection, metres) => {
  file('level.prj', projection);
  const { spacing } = read('level.asc', near60North('2 2 2 2')).grid;
  // At 60° a degree of longitude is 55,800 m long, and one of latitude 111,412 m.
  expect(Math.max(Math.abs(spacing[0] - 55.8), Math.abs(spacing[1] - 111.412))).toBeLessThan(metres);
});

test('a projected grid stays as it is, however steep', () => {
  file('steep.prj', UTM);
  expect(read('steep.asc', near60North('0 10 20 30'))).toMatchObject({ grid: { spacing: [0.001, 0.001] }, notes: [] });
});

test('a plain in degrees is known without a .prj file', () => {
  expect(read('plain.asc', near60North('2 2.05 2.03 2.08')).grid.spacing[1]).toBeCloseTo(111.2, 1);
});

/** A PNG of two columns, from the bytes of its rows. */
function png(depth, colourType, rows, extra = {}) {
  const word = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  const chunk = ([name, data]) => {
    const body = Buffer.concat([Buffer.from(name), Buffer.from(data)]);
    // A gzip stream ends with the same checksum, and the length.
    return Buffer.concat([word(data.length), body, gzipSync(body).subarray(-8, -4).reverse()]);
  };
  const IHDR = [...word(2), ...word(rows.length), depth, colourType, 0, 0, 0];
  const IDAT = deflateSync(Buffer.from(rows.flatMap((row) => [0, ...row])));
  const chunks = Object.entries({ IHDR, ...extra, IDAT, IEND: [] }).map(chunk);
  return Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), ...chunks]);
}
const hex = (text) => text.split('/').map((row) => Buffer.from(row.replaceAll(' ', ''), 'hex'));
const GREY = png(8, 0, hex('00 33 / cc ff'));

test.each([
  ['8-bit grey', GREY, [204, 255, 0, 51], 255],
  ['16-bit grey', png(16, 0, hex('0001 0100 / 1234 ffff')), [0x1234, 0xffff, 1, 256], 65535],
  ['4-bit grey', png(4, 0, hex('03 / cf')), [12, 15, 0, 3], 15],
  ['grey as RGB', png(8, 2, hex('000000 333333 / cccccc ffffff')), [204, 255, 0, 51], 255],
  ['a palette', png(8, 3, hex('01 00 / 00 01'), { PLTE: [9, 9, 9, 70, 70, 70] }), [9, 70, 70, 9], 255],
  ['alpha, where clear is no data', png(8, 4, hex('05ff 3300 / cc80 ffff')), [204, 255, 5, Number.NaN], 255],
  ['a clear shade', png(16, 0, hex('0001 0100 / 1234 ffff'), { tRNS: [1, 0] }), [0x1234, 0xffff, 1, Number.NaN], 65535],
])('a PNG is read with north up: %s', (_, content, shades, white) => {
  const { grid, notes } = read('map.png', content, { cellSize: 5, heightRange: [100, 100 + white] });
  expect(Array.from(grid.heights, (height) => Number((height - 100).toFixed(6)))).toEqual(shades);
  expect([grid.spacing, notes]).toEqual([[5, 5], []]);
});

test('a world file places an image, and the user is told of the scale that was assumed', () => {
  file('placed.pgw', '10\r\n0\r\n0\r\n-20\r\n500005\r\n4000090\r\n');
  const { grid, notes } = read('placed.png', GREY);
  expect(grid).toMatchObject({ origin: [500005, 4000070], spacing: [10, 20] });
  expect(notes).toEqual([expect.stringMatching(/placed by/), expect.stringMatching(/white as 2;.*--height-range/)]);
});

test.each([{}, { heightRange: [0, 100] }])(
  'an image that a world file places in degrees is laid out in metres: %j',
  (scale) => {
    file('degrees.pgw', '0.001\n0\n0\n-0.001\n10\n60.0005\n');
    const { spacing, heights } = read('degrees.png', GREY, scale).grid;
    expect(spacing).toEqual([expect.closeTo(55.6, 1), expect.closeTo(111.2, 1)]);
    expect(heights[1]).toBeCloseTo(scale.heightRange?.[1] ?? 11.1, 1);
  },
);

test.each([
  ['a.asc', CLEAN.replace(' 6', ''), /a.asc:8: the grid ends after 5 values/],
  ['a.asc', `${CLEAN}7`, /a.asc:9: .*goes on with "7"/],
  ['a.asc', CLEAN.replace('nrows 2', 'nrows 2000000'), /ends after 6 values/],
  ['a.asc', CLEAN.replace('nrows 2', 'nrows 2e9'), /past the limit/],
  ['a.asc', CLEAN.replace('cellsize', 'celsize'), /a.asc:5: .*Did you mean "cellsize"/],
  ['a.asc', CLEAN.replace('cellsize 2', 'cellsize 0'), /a.asc:5: cellsize is 0/],
  ['a.asc', CLEAN.replace('1.5 2 3', '1.5,2,3'), /a.asc:7: .*spaces between numbers/],
  ['a.asc', CLEAN.replace('1.5 2 3\n4 -1 6', '-1 '.repeat(6)), /no cell of the grid has data/],
  ['a.png', GREY.subarray(0, 50), /a.png: the PNG is damaged/],
  ['a.png', CLEAN, /no PNG/],
  ['a.tif', 'II*\0data', /gdal_translate/],
])('a faulty %s is refused with its cause (%#)', (name, content, message) => {
  expect(() => read(name, content)).toThrow(message);
});
