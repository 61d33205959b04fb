import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TextEmitter } from '#built/framework/io/emitter.js';
import { TextScanner } from '#built/framework/io/text-scanner.js';

const scan = (text) => new TextScanner(Buffer.from(text), 'file');

test('decimals of any length are rounded as the language rounds them', () => {
  const digits = fc.stringMatching(/^[0-9]{1,22}$/);
  const decimal = fc
    .tuple(fc.constantFrom('', '-', '+'), digits, fc.nat(22), fc.integer({ min: -30, max: 30 }))
    .map(([sign, all, point, exponent]) => `${sign}${all.slice(0, point)}.${all.slice(point)}e${exponent}`);
  fc.assert(
    fc.property(decimal, (text) => Object.is(scan(text).real(), Number(text))),
    { seed: 1, numRuns: 5000 },
  );
});

test('doubles printed with 16 to 19 digits are rounded correctly', () => {
  const texts = Array.from({ length: 100_000 }, (_, i) =>
    (Math.sin(i + 1) * 10 ** ((i % 9) - 4)).toPrecision(16 + (i % 4)),
  );
  const scanner = scan(texts.join(' '));
  expect(texts.filter((text) => scanner.real() !== Number(text))).toEqual([]);
});

test('a decimal halfway between two doubles goes to the even one', () => {
  for (const text of ['9007199254740993', '9007199254740995', '4503599627370496.5', '4503599627370497.5']) {
    expect(scan(text).real()).toBe(Number(text));
  }
});

test('what the emitter writes reads back as the same numbers', () => {
  const rows = fc.array(fc.tuple(fc.integer(), fc.double({ noNaN: true })), { minLength: 1 });
  const roundTrip = (pairs) => {
    const out = new TextEmitter();
    const [bytes] = out.records(pairs.length, 2, (i) => {
      out.integer(pairs[i][0]);
      out.real(pairs[i][1]);
    });
    const scanner = scan(bytes);
    return pairs.every(([integer, real]) => scanner.integer() === integer && scanner.real() === real);
  };
  fc.assert(fc.property(rows, roundTrip), { seed: 1, numRuns: 200 });
});

test("Fortran's spellings are numbers", () => {
  const scanner = scan('1.0D-3 2.5d+2 1.5-100 .5 5. NaN -Infinity 3.000E+00');
  expect(Array.from({ length: 7 }, () => scanner.real())).toEqual([1e-3, 250, 1.5e-100, 0.5, 5, Number.NaN, -Infinity]);
  expect(scanner.integer()).toBe(3);
});

test.each(['.', '-', '1e', '1.2.3', '0x10', '1_0', '1,5'])('%s is not a number', (text) => {
  expect(() => scan(`\r\n\r\n${text}\n`).real()).toThrow(/file:3: .* where a number belongs/);
});
