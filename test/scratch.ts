import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

/** A folder that lasts until `hook`, with a space and an accent in its path as users' folders have. */
export function scratchFolder(hook = afterAll) {
  const folder = mkdtempSync(join(tmpdir(), 'driftmesh é '));
  hook(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const file = (name, content) => {
    writeFileSync(path(name), content);
    return path(name);
  };
  return { folder, path, file };
}

/** A case file in a folder of its own, which goes when the test ends. */
export function scratchCase(text) {
  const { folder, path, file } = scratchFolder(onTestFinished);
  return { folder, file: file('case.yaml', text), out: path('out') };
}
