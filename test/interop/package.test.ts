import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { readMesh } from '#built/cases/library.js';
import { scratchFolder } from '../scratch.js';
import { readWithVtk } from './outside.js';

const { path } = scratchFolder();
const MINUTES = 60_000;
/** As a user's shell has it: npm's own variables would lead back to this repository, or skip its build. */
const ENVIRONMENT = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_(local_prefix|ignore_scripts))/.test(name),
    ),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  BROWSER: 'true',
};

function shell(cwd, script, variables = {}) {
  mkdirSync(cwd, { recursive: true });
  const { status, stdout, stderr } = spawnSync('bash', ['-ec', script], {
    cwd,
    encoding: 'utf8',
    env: { ...ENVIRONMENT, ...variables },
  });
  expect(status, `${script}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

const sources = {};

// From a copy, so that no build disturbs other tests.
beforeAll(() => {
  const copy = path('repository');
  cpSync('.', copy, {
    recursive: true,
    filter: (name) => !['node_modules', '.git', 'results'].includes(basename(name)),
  });
  shell(copy, 'git init -q && git add . && git -c user.name=test -c user.email=test@example.invalid commit -qm copy');
  symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));
  // The copy holds the build. The install from git makes its own.
  sources['npm pack'] = join(copy, shell(copy, 'npm pack --ignore-scripts').trim().split('\n').at(-1));
  sources['a git URL'] = `git+${decodeURI(pathToFileURL(copy).href)}`;
});

test.each(['npm pack', 'a git URL'])(
  'installed from %s, it runs on two workers, and its examples type-check and run',
  { timeout: 10 * MINUTES },
  (source) => {
    const folder = path(`from ${source}`);
    shell(folder, `echo '{ "type": "module" }' > package.json && npm install "$DRIFTMESH"`, {
      DRIFTMESH: sources[source],
    });
    for (const tool of ['typescript', 'vitest', 'esbuild', '@kitware'])
      expect(existsSync(join(folder, 'node_modules', tool))).toBe(false);
    const summary = JSON.parse(shell(folder, 'npx driftmesh run followed-ring --workers 2 --json'));
    expect([summary.status, existsSync(join(folder, summary.folder, 'report.html'))]).toEqual(['done', true]);
    const map = JSON.parse(readFileSync(join(folder, 'node_modules/driftmesh/dist/cases/run.js.map'), 'utf8'));
    expect(map.sourcesContent[0]).toContain('export function prepareRun');

    cpSync(join(folder, 'node_modules/driftmesh/examples'), folder, { recursive: true });
    const compile =
      '"$TOOLS/.bin/tsc" --strict --module nodenext --target es2022 --types node --typeRoots "$TOOLS/@types" *.ts';
    shell(folder, compile, { TOOLS: resolve('node_modules') });
    shell(folder, 'node adapt-arrays.js');
    // The integral of the metric's density, over the area of a unit triangle.
    const ideal = (10 * 5 * Math.log(201)) / (Math.sqrt(3) / 4);
    expect(readMesh(join(folder, 'layer.vtu')).mesh.cells.count / ideal).toSatisfy(
      (ratio) => ratio > 0.9 && ratio < 1.15,
    );
    if (source === 'npm pack') expect(shell(folder, 'node gray-scott.js')).toMatch(/^done/);
  },
);

test('the tutorial works word for word', { timeout: 10 * MINUTES }, () => {
  const folder = path('tutorial');
  let printed = '';
  for (const [, name, text] of readFileSync('docs/tutorial.md', 'utf8').matchAll(
    /^```\w+(?: title="(.*)")?\n([^`]*)```/gm,
  )) {
    if (name) writeFileSync(join(folder, name), text);
    else printed += shell(folder, text, { DRIFTMESH: sources['npm pack'] });
  }
  expect(printed).toMatch(/concrete.* pipe .* top .*PASS {2}.*hottest.* order .*1 of 1 passed/s);
  const frames = readWithVtk(join(folder, 'results/slab/solution.pvd'));
  expect([frames.length, frames[10].time, Math.max(...frames[10].pointData.u.values)]).toEqual([
    11,
    1,
    expect.closeTo(1, 3),
  ]);
});
