import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createMesh } from '#built/cases/library.js';
import { explainWriteFailure, requireWritable, writeAtomically, writeTogether } from '#built/framework/io/atomic.js';
import { writeMesh } from '#built/framework/io/write-mesh.js';
import { scratchFolder } from '../../scratch.js';

const read = (path) => fs.readFileSync(path, 'utf8');
const modeOf = (path) => fs.statSync(path).mode & 0o777;
const contentsOf = (folder) => fs.readdirSync(folder).map((name) => [name, read(`${folder}/${name}`)]);

/** The call of `name` after `successes` others fails with `code`. */
function failAfter(name, successes, code) {
  const original = fs[name];
  let calls = 0;
  const spy = vi.spyOn(fs, name).mockImplementation((...given) => {
    if (calls++ === successes) throw Object.assign(new Error(code), { code, syscall: name });
    return original(...given);
  });
  syncBuiltinESMExports();
  return () => {
    spy.mockRestore();
    syncBuiltinESMExports();
  };
}

describe('an atomic write', () => {
  const { path, file } = scratchFolder();
  test('that fails leaves the old file and nothing else', () => {
    writeAtomically(path('new/data.txt'), ['old', Buffer.from(' content')]);
    function* failing() {
      yield 'half';
      throw new Error('interrupted');
    }
    expect(() => writeAtomically(path('new/data.txt'), failing())).toThrow('interrupted');
    expect(read(path('new/data.txt'))).toBe('old content');
    expect(fs.readdirSync(path('new'))).toEqual(['data.txt']);
  });

  test('explains why it cannot be done', () => {
    expect(() => writeAtomically(`${file('plain', '')}/data.txt`, '')).toThrow(/is a file, not a folder/);
    expect(explainWriteFailure({ code: 'ENOSPC', syscall: 'write' }, 'out').message).toMatch(/out: the disk is full/);
  });

  test.each([0o600, 0o664, 0o444, 0o755])('keeps the mode %i', (mode) => {
    const target = file(`mode-${mode}`, 'old');
    fs.chmodSync(target, mode);
    writeAtomically(target, 'new');
    expect([read(target), modeOf(target)]).toEqual(['new', mode]);
  });

  test('goes through links, also to a file that is yet to be made', () => {
    fs.mkdirSync(path('store/deep'), { recursive: true });
    fs.symlinkSync('store/deep', path('shortcut'));
    fs.symlinkSync('../real', path('store/deep/near'));
    fs.symlinkSync('shortcut/near', path('far'));
    for (const content of ['first', 'second']) {
      requireWritable(path('far'));
      writeAtomically(path('far'), content);
      expect([fs.readlinkSync(path('far')), read(path('store/real'))]).toEqual(['shortcut/near', content]);
    }
    fs.symlinkSync('circle', path('circle'));
    expect(() => writeAtomically(path('circle'), '')).toThrow(/circle: this link leads round/);
  });

  test('feeds a pipe, and leaves it there', async () => {
    execFileSync('mkfifo', [path('pipe')]);
    const reader = spawn('cat', [path('pipe')]);
    onTestFinished(() => void reader.kill());
    writeAtomically(path('pipe'), 'content');
    expect(fs.statSync(path('pipe')).isFIFO()).toBe(true);
    expect(await text(reader.stdout)).toBe('content');
  });
});

describe('files that belong together', () => {
  const triangle = (side) => createMesh({ dim: 2, coordinates: [0, 0, side, 0, 0, side], cells: [0, 1, 2] });
  const fields = (value) => [{ name: 'u', components: 1, values: new Float64Array(3).fill(value) }];

  test.each([
    ['writeFileSync', 'ENOSPC', 'p.mesh'],
    ['writeFileSync', 'ENOSPC', 'p.meshb'],
    ['closeSync', 'EDQUOT', 'p.mesh'],
    ['renameSync', 'EPERM', 'p.mesh'],
  ])('are all old or all new, whichever %s fails with %s for %s', async (call, code, name) => {
    const { folder, path } = scratchFolder(onTestFinished);
    for (const side of [1, 2]) {
      const before = contentsOf(folder);
      let failures = 0;
      for (; ; failures++) {
        const mend = failAfter(call, failures, code);
        const error = await writeMesh(path(name), triangle(side), fields(side)).catch((caught) => caught);
        mend();
        if (!(error instanceof Error)) break;
        expect(contentsOf(folder)).toEqual(before);
      }
      expect(failures).toBeGreaterThanOrEqual(2);
      expect(contentsOf(folder).map(([, content], k) => content !== before[k]?.[1])).toEqual([true, true]);
    }
  });

  test('are as private as the one that was there', () => {
    const { path, file } = scratchFolder(onTestFinished);
    fs.chmodSync(file('p.mesh', 'old'), 0o600);
    writeTogether(['p.mesh', 'p.sol'].map((name) => ({ path: path(name), chunks: 'new' })));
    expect([modeOf(path('p.mesh')), modeOf(path('p.sol'))]).toEqual([0o600, 0o600]);
  });
});
