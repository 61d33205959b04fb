import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { coreQuota, defaultThreadCount } from '#built/framework/parallel/resources.js';
import { scratchFolder } from '../../scratch.js';

const version1 = (group, quota) => ({
  [`cpu/${group}/cpu.cfs_quota_us`]: quota,
  [`cpu/${group}/cpu.cfs_period_us`]: 50000,
});

test.each([
  ['a container, version 2', '0::/', { 'cpu.max': '200000 100000' }, 2],
  ['no quota, version 2', '0::/', { 'cpu.max': 'max 100000' }, Number.POSITIVE_INFINITY],
  ['a step of a job', '0::/job/step', { 'job/cpu.max': '150000 100000', 'job/step/cpu.max': '800000 100000' }, 1.5],
  ['a container, version 1', '5:cpuset:/other\n4:cpu,cpuacct:/docker/f00d\n0::/', version1('.', 100000), 2],
  ['a slice, version 1', '4:cpuacct,cpu:/user', { ...version1('.', -1), ...version1('user', 200000) }, 4],
  ['no quota, version 1', '4:cpu:/', version1('.', -1), Number.POSITIVE_INFINITY],
  ['no control groups', '', {}, Number.POSITIVE_INFINITY],
])('the quota of cores is found for %s', (_, groups, settings, cores) => {
  const { folder, path } = scratchFolder(onTestFinished);
  const files = Object.entries(settings).map(([name, text]) => [`sys/fs/cgroup/${name}`, text]);
  for (const [name, text] of [['proc/self/cgroup', groups], ...files]) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), `${text}\n`);
  }
  expect(coreQuota(folder)).toBe(cores);
});

test.each([
  [2, 64, 2],
  [2.5, 64, 2],
  [0.5, 64, 1],
  [96, 0.5, 2],
  [96, 0.1, 1],
])('%d cores and %d GiB give %i threads', (cores, gibibytes, threads) => {
  expect(defaultThreadCount(cores, gibibytes * 2 ** 30)).toBe(threads);
});
