import { expect, test } from 'vitest';
import { InputError } from '#built/cases/library.js';
import { scratchCase } from '../scratch.js';
import { runHere } from './monitors.js';

function run(...lines) {
  const { file, out } = scratchCase(lines.join('\n'));
  return runHere(file, { out });
}

const BOX = 'mesh: { box: { max: [1, 1], cells: 4 } }';
const PIPE = 'mesh: { box: { max: [1, 1], cells: 4 }, axisymmetric: true }';
const withRegion = (shape) => `mesh: { box: { max: [1, 1], size: 0.2 }, regions: { oil: ${shape} } }`;
const BUBBLE = withRegion('{ ball: { center: [0.5, 0.5], radius: 0.25 } }');
const LOCK = withRegion('{ box: { min: [-1, -1], max: [0.5, 2] } }');
const LAYERS = withRegion('{ box: { min: [-1, 0.5], max: [2, 2] } }');
const flow = (keys = '') => `physics: { model: flow, viscosity: 1, ${keys} }`;
const TWO_FLUIDS = flow('density: { oil: 0.9, default: 1 }, gravity: [0, -1]');
const HEAT = 'physics: { model: transport, diffusivity: 1, reaction: 1 }';
const END = 'time: { end: 0.1, step: 0.05 }';
const on = (conditions) => `boundaries: { ${conditions} }`;

// biome-ignore format: one case a line
test.each([
  ['tension without an interface', 2, /Add boundaries: \{ oil: \{ type: interface/, [BUBBLE, flow('surfaceTension: 1'), END]],
  ['tension without a surface', 2, /Give a patch \{ type: free-surface/, [BOX, flow('surfaceTension: 1'), END]],
  ['a bubble that cannot rise', 2, /differ in density.*Add boundaries: \{ oil: \{ type: interface/, [BUBBLE, TWO_FLUIDS, END]],
  ['a lock that cannot open', 2, /differ in density.*oil: \{ type: interface/, [LOCK, TWO_FLUIDS, END]],
  ['a steady bubble', 2, /differ in density.*Add time.*oil: \{ type: interface/, [BUBBLE, TWO_FLUIDS]],
  ['an outer interface', 3, /Write \{ type: free-surface/, [BOX, flow(), on('ymax: { type: interface }'), END]],
  ['an inner free surface', 3, /write \{ type: interface/, [BUBBLE, flow(), on('oil: { type: free-surface }'), END]],
  ['an inner outflow', 3, /cells on both sides/, [BUBBLE, flow(), on('oil: { type: outflow }')]],
  ['an inner absorber', 3, /cells on both sides/, [BUBBLE, 'physics: { model: wave }', on('oil: { type: absorbing }'), END]],
  ['an upright axis of a flow', 3, /does not lie on y = 0/, [PIPE, flow(), on('xmin: { type: axis }')]],
  ['an upright axis of heat', 3, /does not lie on y = 0/, [PIPE, HEAT, on('xmin: { type: axis }')]],
  ['a wall on the axis', 3, /Write \{ type: axis/, [PIPE, flow(), on('ymin: { type: wall }')]],
  ['an inflow on the axis', 3, /Write \{ type: axis/, [PIPE, flow(), on('ymin: { velocity: [0, 1] }, ymax: { type: outflow }')]],
  ['an angle without a surface', 3, /the case has none/, [BOX, flow(), on('ymin: { type: slip, contactAngle: 60 }'), END]],
  ['an angle without tension', 3, /Add physics.surfaceTension/, [BOX, flow(), on('ymax: { type: free-surface }, xmin: { type: slip, contactAngle: 60 }'), END]],
  ['an angle in radians', 3, /radians. Write 60\./, [BOX, flow('surfaceTension: 1'), on('ymax: { type: free-surface }, xmin: { type: slip, contactAngle: pi/3 }'), END]],
])('%s is refused at its line, with the fix', async (_, line, message, lines) => {
  const error = await run(...lines).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.place.line).toBe(line);
  expect(error.reason).toMatch(message);
});

// biome-ignore format: one case a line
test.each([
  [/gravity\[1\] is radial/, [PIPE, flow('gravity: [0, -1]')]],
  [/force\[1\] is radial/, [PIPE, flow('force: [0, u], scalar: { diffusivity: 1 }'), END]],
  [/velocity\[1\] is radial/, [PIPE, 'physics: { model: transport, velocity: [0, 1] }', END]],
  [/xmin.value uses t, but the problem is steady/, [BOX, HEAT, on('xmin: { value: sin(t) }')]],
  [/initial has no effect/, [BOX, HEAT, 'initial: { u: 1 }']],
  [/output.every has no effect/, [BOX, HEAT, 'output: { every: 1 }']],
  [/timeIntegral has no effect/, [BOX, HEAT, 'monitors: { m: { timeIntegral: volume } }']],
  [/time.tolerance has no effect/, [BOX, HEAT, 'time: { end: 1, step: 1, tolerance: 1e-6 }']],
  [/initial.u uses z/, [BOX, HEAT, 'initial: { u: x*z }', END]],
  [/xmax has one pressure at all heights/, [BOX, flow('gravity: [0, -1]'), on('xmax: { type: outflow }')]],
  [/value cannot spread/, [BOX, flow('scalar: {}'), on('xmin: { value: 1 }'), END]],
])('a run notes that %s', async (note, lines) => {
  expect((await run(...lines)).notes).toEqual([expect.stringMatching(note)]);
});

// biome-ignore format: one case a line
test.each([
  ['layers at rest', [LAYERS, TWO_FLUIDS, END]],
  ['steady layers at rest', [LAYERS, TWO_FLUIDS]],
  ['layers that flow side by side', [LAYERS, flow('density: { oil: 0.9, default: 1 }'), on('xmin: { type: outflow, pressure: 1 }, xmax: { type: outflow }')]],
  ['a viscous sponge', [LOCK, 'physics: { model: flow, density: { oil: 1, default: 1 }, viscosity: { oil: 9, default: 1 } }', on('xmax: { velocity: [-1, 0] }, xmin: { type: outflow }')]],
  ['a tension that is switched off', [BOX, flow('surfaceTension: 0')]],
  ['gravity along the axis, and a centrifuge', [PIPE, flow('gravity: [-1, 0], force: [0, y]'), on('ymin: { type: axis }')]],
  ['a default that reaches the axis', [PIPE, flow(), on('xmin: { type: slip }, default: { type: free-surface }'), END]],
  ['a hydrostatic outlet, and a level one', [BOX, flow('gravity: [0, -1]'), on('xmax: { type: outflow, pressure: 1 - y }, ymax: { type: outflow }')]],
  ['a formula for any dimension', [BOX, HEAT, 'initial: { u: "hypot(x, y, z)" }', END]],
])('%s passes without a word', async (_, lines) => {
  expect(await run(...lines)).toMatchObject({ status: 'done', notes: [] });
});
