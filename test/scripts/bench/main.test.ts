import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readMesh } from '#built/framework/io/mesh-files.js';
import { scratchFolder } from '../../scratch.js';

const { folder, path, file } = scratchFolder();
const TINY = ['--scale', '20', '--passes', '1', '--data', path('no-data')];

function bench(parameters, env = {}) {
  const options = { encoding: 'utf8', env: { ...process.env, ...env } };
  return spawnSync(process.execPath, ['dist/scripts/bench/main.js', ...parameters], options);
}

function fakeMmg(script) {
  chmodSync(file('mmg3d_O3', `#!/bin/sh\n${script}\n`), 0o755);
  return { MMG_BIN: folder, PATH: '' };
}

/** These run another row's code on a dearer problem. */
const REPEATS = /^run-(?!ridge)|^polar-[12]$|^tesseract-(linear-2|wave)$|-shell$|^(corner|tilted)-layer$|^cube-/;
/** A row is of the first kind that fits its name. */
const KINDS = {
  'whole runs': /^(product|freefem|degree|gerris|cores|run-|remesh-)/,
  'space and time': /^(spacetime-|schemes)/,
  'optimal meshes': /^moess-/,
  'shapes and motion': /^(curved-|parabola|generate-|smooth-|sphere-|followed-)/,
  'the adapter': /./,
};
const kindOf = (name) => Object.keys(KINDS).find((kind) => KINDS[kind].test(name));

test.each(Object.keys(KINDS))('each row on %s runs, and gets a line in a table', { tags: 'long' }, (kind) => {
  const names = bench(['--list'])
    .stdout.match(/^\S+/gm)
    .filter((name) => kindOf(name) === kind && !REPEATS.test(name));
  expect(names).not.toEqual([]);
  const { stdout } = bench([...TINY, ...names, '--no-peers'], { PATH: '' });
  for (const name of names) expect(stdout).toContain(`| \`${name}\``);
  expect(stdout).not.toMatch(/Failures|NaN|undefined/);
});

test('rows share their meshes, name what they lack, and fail the run with a missed floor', { tags: 'long' }, () => {
  const names = ['linear', 'repeat', 'cylinder-linear', 'curved-solid'];
  const { status, stdout, stderr } = bench([...TINY, ...names, '--no-peers', '--out', path('kept')], { PATH: '' });
  expect(stdout).toMatch(/`cylinder-linear` +\| [^|]+cube-cylinder.mesh is missing.*ball: gmsh is not on PATH/s);
  expect(stderr.match(/ linear, pass 1:/g)).toHaveLength(1);
  expect(readMesh(path('kept/linear-driftmesh.mesh')).mesh.dim).toBe(3);
  // Meshes this coarse meet no floor of conformity.
  expect(status).toBe(1);
});

test('a peer runs beside ours, and one that is missing is named', { tags: 'long' }, () => {
  const { stdout } = bench([...TINY, 'repeat'], fakeMmg('[ "$1" = -h ] && echo Release 1.2.3 || /bin/cp "$4" "$8"'));
  expect(stdout).toMatch(/Mmg 1\.2\.3.*Missing peers: mmg2d_O3\..*Mmg: 0\.0% of 384 cells/s);
});

test('a peer that fails is reported, and misses no floor of ours', { tags: 'long' }, () => {
  const { status, stdout } = bench([...TINY, 'corner-layer'], fakeMmg('exit 7'));
  expect([status, stdout]).toEqual([0, expect.stringContaining('A peer failed: mmg3d_O3 ended with 7')]);
});

test('an unknown row is refused', () => {
  const { status, stderr } = bench(['liner']);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/Did you mean "linear"/)]);
});
