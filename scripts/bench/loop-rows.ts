import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type CaseRun, describeCost, runGalleryCase, scaledCount } from './case-run.js';
import { costOf } from './process-cost.js';
import { ourCommand } from './programs.js';
import type { Row } from './row.js';
import { formatNumber, type Line, RUNS, skippedLine, speedLine } from './tables.js';
import { verdictOn } from './verdict.js';
import type { Workbench } from './workbench.js';

const PHASES = ['setup', 'solve', 'adapt', 'monitors', 'output'] as const;
/** A phase with less than this share of the larger run is too short to time. */
const TIMED_SHARE = 0.02;

/** With this budget the ridge has about FreeFEM's error. */
const EQUAL_ERROR_VERTICES = 1200;

interface Loop {
  readonly name: string;
  readonly gallery: string;
  /** The changes that give it `times` its own vertices. */
  readonly sized: (bench: Workbench, times: number) => string[];
  /** At ten times the size it runs only a part of the way. */
  readonly shortened: (scale: number) => string;
  readonly leastGain?: number;
}

const budget =
  (vertices: number, dim: number): Loop['sized'] =>
  (bench, times) => [`adapt.vertices=${scaledCount(bench, times * vertices, dim, 100)}`];

/** It stops early and keeps its end, from which the lengths of its steps follow. */
const until =
  (time: number) =>
  (scale: number): string =>
    `time.stopWhen=t >= ${time / scale}`;

const LOOPS: readonly Loop[] = [
  { name: 'run-ridge', gallery: 'rotating-ridge', sized: budget(6000, 2), shortened: until(0.2) },
  { name: 'run-piston', gallery: 'piston-front', sized: budget(8000, 3), shortened: until(0.15), leastGain: 1.5 },
  {
    name: 'run-drop',
    gallery: 'oscillating-drop',
    sized: ({ settings }, times) =>
      ['mesh.ball', 'adapt'].map((key) => `${key}.size=${Math.min(0.6, (0.12 * settings.scale) / Math.cbrt(times))}`),
    // Long enough that meshing the ball and compiling, which one thread does, weigh as little as in a whole run.
    shortened: until(0.6),
    leastGain: 1.5,
  },
  { name: 'run-jet', gallery: 'capillary-jet', sized: budget(800, 2), shortened: until(3) },
  { name: 'run-front', gallery: 'spacetime-front', sized: budget(10_000, 4), shortened: until(1) },
];

const meanVertices = (run: CaseRun): number =>
  run.monitor('vertices').reduce((a, b) => a + b) / (run.summary.steps + 1);

function runLine(row: string, two: CaseRun, one: CaseRun | undefined, floor?: number): Line {
  const { steps, seconds, monitors } = two.summary;
  const gain = (one?.seconds ?? Number.NaN) / two.seconds;
  const entries = [
    formatNumber(meanVertices(two)),
    `${steps}, to ${Number(monitors.time.toPrecision(3))}`,
    ...PHASES.map((phase) => formatNumber(seconds[phase], 1)),
    describeCost(two),
    formatNumber(gain, 2),
  ];
  return { table: RUNS, row, entries, verdict: verdictOn([{ what: 'gain', value: gain, better: 'higher', floor }]) };
}

/** The phase whose time for a step has grown most, beside n log n. */
function growthLine(row: string, small: CaseRun, large: CaseRun): Line {
  const perStep = ({ summary }: CaseRun, phase: (typeof PHASES)[number]): number =>
    summary.seconds[phase] / summary.steps;
  const [[phase, growth]] = PHASES.filter(
    (name) => large.summary.seconds[name] > TIMED_SHARE * large.summary.seconds.total,
  )
    .map((name) => [name, perStep(large, name) / perStep(small, name)] as const)
    .sort((a, b) => b[1] - a[1]);
  const [n, m] = [small, large].map(meanVertices);
  const allowed = (m * Math.log(m)) / (n * Math.log(n));
  const check = { what: 'growth of a step, over n log n', value: growth / allowed, better: 'lower', floor: 1 } as const;
  return speedLine(
    row,
    check,
    `${phase}: ${formatNumber(growth, 1)} times`,
    `n log n: ${formatNumber(allowed, 1)} times`,
  );
}

async function loopLines(bench: Workbench, { name, gallery, sized, shortened, leastGain }: Loop): Promise<Line[]> {
  const { scale } = bench.settings;
  const short = shortened(scale);
  const run = (times: number, changes: string[], workers?: number): Promise<CaseRun> =>
    runGalleryCase(bench, gallery, [...sized(bench, times), ...changes], workers);
  const small = await run(1, [short]);
  // A trial shows only that the row works.
  const whole = scale === 1 && [runLine(name, await run(1, []), await run(1, [], 1))];
  const large = await run(10, [short]);
  return [
    ...(whole || []),
    runLine(name, large, whole ? await run(10, [short], 1) : undefined, leastGain),
    growthLine(name, small, large),
  ];
}

const describeRidge = (run: CaseRun): string =>
  `${describeCost(run)}, ${formatNumber(100 * run.summary.monitors.relativeError, 2)}% error`;

/** FreeFEM's script gives an error of 1% with these arguments, which is what the case expects of ours. */
async function freeFemLines(bench: Workbench): Promise<Line[]> {
  const { data, wantsPeers } = bench.settings;
  const command = ['FreeFem++-nw', '-v', '0', join(data, '../peers/rotating-ridge.edp'), '0.0047', '1600', '20'];
  if (!wantsPeers || !existsSync(command[3]) || spawnSync(command[0]).error)
    return [
      skippedLine('freefem', 'it needs FreeFem++-nw on PATH, and peers/rotating-ridge.edp beside the public data'),
    ];
  const theirs = await costOf(command);
  const ours = await runGalleryCase(bench, 'rotating-ridge', [
    'output={ every: pi/40 }',
    'expect={ relativeError: { below: 0.01 } }',
  ]);
  const check = {
    what: 'times as fast as FreeFEM',
    value: theirs.seconds / ours.seconds,
    better: 'higher',
    floor: 3,
    target: 10,
  } as const;
  const coarse = await runGalleryCase(bench, 'rotating-ridge', [
    'output={ every: pi/40 }',
    `adapt.vertices=${EQUAL_ERROR_VERTICES}`,
  ]);
  const equal = {
    what: 'the same, at about its error',
    value: theirs.seconds / coarse.seconds,
    better: 'higher',
  } as const;
  return [
    speedLine('freefem', check, describeRidge(ours), `FreeFEM: ${describeCost(theirs)}`),
    speedLine('freefem', equal, describeRidge(coarse)),
  ];
}

/** By degree: about the fewest vertices with which the ridge ends within 0.1%. */
const RIDGE_VERTICES = [0, 6700, 490];
const DEGREE_ROUNDS = 5;

/** The runs take turns, and the median of each counts. */
async function degreeLines(bench: Workbench): Promise<Line[]> {
  const isFullSize = bench.settings.scale === 1;
  const runs: CaseRun[][] = [[], []];
  for (let round = 0; round < (isFullSize ? DEGREE_ROUNDS : 1); round++) {
    for (const degree of [1, 2]) {
      const size = [`physics.degree=${degree}`, `adapt.vertices=${scaledCount(bench, RIDGE_VERTICES[degree], 2, 100)}`];
      const error = isFullSize ? ['expect={ relativeError: { below: 0.001 } }'] : [];
      runs[degree - 1].push(
        await runGalleryCase(bench, 'rotating-ridge', [...size, ...error, 'output={ every: pi/40 }']),
      );
    }
  }
  const [linear, quadratic] = runs.map((each) => each.sort((a, b) => a.seconds - b.seconds)[each.length >> 1]);
  const check = {
    what: 'degree 2, times as fast as degree 1',
    value: linear.seconds / quadratic.seconds,
    better: 'higher',
    floor: 3,
  } as const;
  return [speedLine('degree', check, describeRidge(quadratic), `degree 1: ${describeRidge(linear)}`)];
}

/** The greatest height of the centre of mass, from Gerris on 256 cells a side. Ours must come within 2% of it. */
const DAM_HEIGHT = 0.8;
const DAM_SIZE = 0.1;

async function gerrisLines(bench: Workbench): Promise<Line[]> {
  const { data, wantsPeers } = bench.settings;
  const command = ['gerris2D', '-DLEVEL=7', join(data, '../peers/dam-break.gfs')];
  if (!wantsPeers || !existsSync(command[2]) || spawnSync(command[0], ['-V']).error)
    return [skippedLine('gerris', 'it needs gerris2D on PATH, and peers/dam-break.gfs beside the public data')];
  const theirs = await costOf(command);
  const ours = await runGalleryCase(bench, 'dam-break', [
    `define.h=${DAM_SIZE}`,
    'time.end=8',
    `expect={ height: { from: 3, to: 7, over: max, near: ${DAM_HEIGHT}, within: 2% } }`,
  ]);
  const check = {
    what: 'times as fast as Gerris',
    value: theirs.seconds / ours.seconds,
    better: 'higher',
    floor: 1,
    target: 5,
  } as const;
  const height = formatNumber(ours.summary.verdicts[0].value, 3);
  return [speedLine('gerris', check, `${describeCost(ours)}, height ${height}`, `Gerris: ${describeCost(theirs)}`)];
}

/** No gain from a second worker can exceed this. Cores that are threads of one, or are shared with others, give far less than 2. */
async function coreLines({ settings: { scratch, scale } }: Workbench): Promise<Line[]> {
  const run = async (out: string): Promise<number> => {
    const stop = `time.stopWhen=t >= ${1.5 / scale}`;
    const size = `mesh.ball.size=${Math.min(0.6, 0.12 * scale)}`;
    const changes = [stop, size, 'adapt=null', 'expect={}'].flatMap((change) => ['--set', change]);
    return (
      await costOf([...ourCommand('run', 1), 'oscillating-drop', '--quiet', '--out', join(scratch, out), ...changes])
    ).seconds;
  };
  const alone = await run('one');
  const together = Math.max(...(await Promise.all([run('one'), run('other')])));
  const check = {
    what: 'work of two separate runs at once, over one',
    value: (2 * alone) / together,
    better: 'higher',
  } as const;
  return [speedLine('cores', check, `${formatNumber(together, 1)} s`, `alone: ${formatNumber(alone, 1)} s`)];
}

async function remeshMemoryLines(bench: Workbench): Promise<Line[]> {
  const run = (remeshes: number): Promise<CaseRun> => {
    const end = 0.001 * Math.ceil(remeshes / bench.settings.scale ** 2);
    return runGalleryCase(bench, 'rotating-ridge', [
      `time={ end: ${end}, step: 0.001 }`,
      'adapt={ vertices: 1000, interval: 0.001 }',
    ]);
  };
  // The allocator takes some hundreds of remeshes to reach its plateau.
  const [few, many] = [await run(1000), await run(2000)];
  const check = {
    what: 'peak memory after 1,000 more remeshes',
    value: many.bytes / few.bytes,
    better: 'lower',
    floor: 1.05,
  } as const;
  return [speedLine('remesh-memory', check, describeCost(many), describeCost(few))];
}

/** Whole simulations. */
export const LOOP_ROWS: readonly Row[] = [
  { name: 'freefem', summary: 'the rotating ridge, beside FreeFEM', run: freeFemLines },
  { name: 'degree', summary: 'the rotating ridge to 0.1%, at degrees 1 and 2', run: degreeLines },
  { name: 'gerris', summary: 'the dam break, beside Gerris', run: gerrisLines },
  { name: 'cores', summary: 'what this machine gains from its second core, at best', run: coreLines },
  ...LOOPS.map((loop) => ({
    name: loop.name,
    summary: `${loop.gallery} by phase, on one and two workers, and at ten times the size`,
    run: (bench: Workbench) => loopLines(bench, loop),
  })),
  { name: 'remesh-memory', summary: 'peak memory over 1,000 remeshes', run: remeshMemoryLines },
];
