import { describe, expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

const SQUARE = 'mesh: { box: { max: [L, L], cells: 6 } }';
const FLUID = 'model: flow, density: rho, viscosity: 0.1*rho*L*U';
const PEAK = 'monitors: { m: { probe: vx/(A*U), at: [L/2, L/2] } }';
const DRIVEN =
  'boundaries: { xmin: { type: outflow, pressure: (B + 0.8*A)*P }, xmax: { type: outflow, pressure: B*P } }';
const HEATED = `physics: { ${FLUID}, gravity: [0, -U/S*(1 - (u/K - B))], scalar: { diffusivity: 0.1*L*U } }
boundaries: { xmin: { value: K*(B + A) }, xmax: { value: K*B } }
monitors: { m: { probe: vy/(A*U), at: [L/6, L/2] } }`;

/**
 * In units of length L, time S, density rho and temperature K, each is driven with the amplitude A, over the offset B of its
 * pressure or temperature. For a small A the monitor m depends on none of them.
 */
const PROBLEMS = {
  'a steady channel': `physics: { ${FLUID} }\n${DRIVEN}\n${PEAK}`,
  'a channel that starts': `physics: { ${FLUID} }\n${DRIVEN}\n${PEAK}\ntime: { end: S }`,
  'a channel under a swinging force': `physics: { ${FLUID}, force: [A*P/L*sin(9*t/S), 0] }
boundaries: { xmin: { type: outflow, pressure: B*P }, xmax: { type: outflow, pressure: B*P } }\n${PEAK}\ntime: { end: S }`,
  'a lid over a heavy fluid': `physics: { ${FLUID}, gravity: [0, -B*U/S/1e3] }
boundaries: { ymax: { velocity: [A*U*sin(pi*x/L)^2, 0] } }\n${PEAK}`,
  'a tank under a gust': `physics: { ${FLUID}, gravity: [0, -U/S], surfaceTension: 0.01*P*L }
boundaries: { ymax: { type: free-surface, pressure: (B + A*x/L)*P }, default: { type: slip } }\n${PEAK}\ntime: { end: S }`,
  'steady convection': HEATED,
  'convection that starts': `${HEATED}\ninitial: { u: K*(B + A*(1 - x/L)) }\ntime: { end: S }`,
};

async function solve(problem, { A = 1e-3, B = 0, L = 1, S = 1, rho = 1, K = 1 } = {}) {
  const { m } = await monitorsOf(`
define: { A: ${A}, B: ${B}, L: ${L}, S: ${S}, rho: ${rho}, K: ${K}, U: L/S, P: rho*U^2 }
${SQUARE}
${PROBLEMS[problem]}`);
  return { value: m.at(-1), steps: m.length };
}

describe('a flow and its number of steps depend on no offset, unit or amplitude', () => {
  const check = async (problem) => {
    const random = seededRandom(7919 * (1 + Object.keys(PROBLEMS).indexOf(problem)));
    const power = (low, high) => 10 ** (low + (high - low) * random());
    // The weight of the fluid is itself an offset, against which a forcing has nine digits.
    const tiny = /gravity: \[0, -U/.test(PROBLEMS[problem]) ? 1e-8 : 1e-170;
    const plain = await solve(problem);
    expect(Math.abs(plain.value)).toBeGreaterThan(0.01);
    for (const variation of [
      { B: 1e6 },
      { B: -power(2, 6), L: power(-7, -3), S: power(-9, -3), rho: power(2, 4), K: power(1, 3) },
      { L: power(3, 7), S: power(9, 15), rho: power(-9, 0), K: power(-9, -3) },
      { A: tiny },
    ]) {
      const { value, steps } = await solve(problem, variation);
      expect(Math.abs(value / plain.value - 1), JSON.stringify(variation)).toBeLessThan(2e-3);
      expect(steps, JSON.stringify(variation)).toBeLessThanOrEqual(1.1 * plain.steps + 2);
    }
  };
  const names = Object.keys(PROBLEMS);
  const isSteady = (name) => !PROBLEMS[name].includes('time:');
  test.each(names.filter(isSteady))('%s', check);
  test.each(names.filter((name) => !isSteady(name)))('%s', { tags: 'long' }, check);
});

describe.each([1e2, 1e4, 1e6])('a channel %d times as long as wide has its parabola', (length) => {
  const channel = (inlet, rest = '') =>
    monitorsOf(`
mesh: { box: { max: [${length}, 1], cells: [12, 8] } }
physics: { model: flow, viscosity: 1 }
boundaries: { xmin: { ${inlet} }, xmax: { type: outflow, pressure: 1e5 } }
monitors: { peak: { probe: vx, at: [${length}/2, 0.5] }, drop: { mean: (pressure - 1e5)/${8 * length}, on: xmin } }
${rest}`);
  test.each([
    ['under a pressure', `type: outflow, pressure: 1e5 + 8*${length}`],
    ['from an inflow', 'velocity: [4*y*(1 - y), 0]'],
    ['in time', `type: outflow, pressure: 1e5 + 8*${length}`, 'time: { end: 1 }'],
  ])('%s', async (_, inlet, rest) => {
    const { peak, drop } = await channel(inlet, rest);
    expect(Math.abs(peak.at(-1) - 1)).toBeLessThan(0.02);
    expect(Math.abs(drop.at(-1) - 1)).toBeLessThan(0.02);
  });
});
