import { describe, expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

const VALUES = 'boundaries: { xmin: { value: 0 }, ymin: { value: 0 } }';

describe.each([
  ['at a steady state', '', VALUES],
  ['in steps', 'ale', VALUES],
  ['in steps, where no value is given', 'ale', ''],
  ['in a slab', 'spacetime', VALUES],
  ['in a slab, where no value is given', 'spacetime', ''],
])('%s', (_, scheme, boundaries) => {
  const delivers = async (seed) => {
    const random = seededRandom(104729 * seed);
    const [x, y, slope] = [(seed - 0.7 * random()) / 12, 0.4 + 0.1 * random(), seed % 2 ? 0.3 * random() : 0];
    const width = 10 ** (-1 - 2 * random()) / 12;
    const { least, mass, outflow } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: 12 } }
physics:
  model: transport
  velocity: [1, ${slope}]
  source: exp(-((x - ${x})^2 + (y - ${y})^2)/${width}^2)/(pi*${width}^2)
${boundaries}
${scheme && `time: { end: 0.25, scheme: ${scheme} }`}
monitors: { least: { min: u }, mass: { integral: u }, outflow: { integral: u, on: xmax } }`);
    expect(Math.abs((scheme ? mass.at(-1) / 0.25 : outflow[0]) - 1)).toBeLessThan(0.01);
    expect(Math.min(...least)).toBeGreaterThan(-1e-9);
  };
  const tags = scheme === 'spacetime' ? ['long'] : [];

  test.each([1, 2, 4])('a narrow source in cell %i from the inlet delivers its integral', { tags }, delivers);
});

test.each(['ale', 'spacetime'])('by %s, an inlet without a value follows du/dn = 0 to second order', async (scheme) => {
  const errorOn = async (cells) => {
    const { relativeError } = await monitorsOf(`
define: { U: "exp(-t)*(2 + cos(3*x)*cos(2*y))" }
mesh: { box: { max: [1, 1], cells: ${cells} } }
physics: { model: transport, velocity: [1, 0.5], reaction: 1, source: "-exp(-t)*(3*sin(3*x)*cos(2*y) + cos(3*x)*sin(2*y))" }
initial: { u: U }
exact: { u: U }
boundaries: { ymin: { value: U } }
time: { end: 0.5, step: ${0.5 / cells}, scheme: ${scheme} }`);
    return relativeError.at(-1);
  };
  expect(Math.log2((await errorOn(8)) / (await errorOn(16)))).toBeGreaterThan(1.8);
});
