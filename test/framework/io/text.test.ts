import { describe, expect, test } from 'vitest';
import { readText } from '#built/framework/io/text.js';
import { scratchFolder } from '../../scratch.js';

const { folder, path, file } = scratchFolder();

describe('text', () => {
  const text = 'title: Écoulement\nend: 1\n';
  test.each([
    ['UTF-8', Buffer.from(text)],
    ['a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['big-endian UTF-16 without a mark', Buffer.from(text, 'utf16le').swap16()],
    ['Latin-1', Buffer.from(text, 'latin1')],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
  ])('reads the same when saved with %s', (_, content) => {
    expect(readText(file('case.yaml', content))).toBe(text);
  });

  test.each([
    ['Windows-1252', Buffer.from('5 \x80 \x96 \x93Stra\xdfe\x94', 'latin1'), '5 € – “Straße”'],
    ['UTF-8 beyond Latin', Buffer.from('入口 🌊'), '入口 🌊'],
    ['UTF-16 beyond Latin', Buffer.from('\ufeff# 一 🌊', 'utf16le'), '# 一 🌊'],
    ['nothing', '', ''],
    ['a byte-order mark alone', '\ufeff', ''],
  ])('keeps every letter of %s', (_, content, expected) => {
    expect(readText(file('case.yaml', content))).toBe(expected);
  });

  test('a missing file and a folder are told apart', () => {
    expect(() => readText(path('absent'))).toThrow(/absent: there is no such file/);
    expect(() => readText(folder)).toThrow(/is a folder/);
  });
});
