import { describe, expect, test } from 'vitest';
import { monitorsOf } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

const CELLS = 10;
const MESHES = {
  even: `mesh: { box: { max: [L, L], cells: ${CELLS} } }`,
  unstructured: `mesh: { box: { max: [L, L], size: L/${CELLS} } }`,
  solid: 'mesh: { box: { max: [L, L, L], cells: 6 } }',
  adapted: `mesh: { box: { max: [L, L], cells: ${CELLS} } }\nadapt: { vertices: 200 }`,
};

/**
 * A layer from one cell to a thousandth of a cell wide, in a box of any size L and a material of any conductivity K. It
 * lies at c L, every other one on a line of vertices. It counts for R L of the material.
 */
function layer(seed) {
  const random = seededRandom(7919 * (seed + 1));
  const [L, K] = [10 ** (8 * random() - 4), 10 ** (12 * random() - 6)];
  const [w, R] = [10 ** (-3 * random()) / CELLS, 10 ** (2 * random() - 0.5)];
  const c = seed % 2 ? 0.5 : 0.35 + 0.3 * random();
  return { c, w, R, define: `L: ${L}, K: ${K}, w: ${w}, R: ${R}, c: ${c}` };
}
const SEEDS = [0, 1, 2, 3];
const last = async (text) => (await monitorsOf(text)).m.at(-1);

describe.each(Object.entries(MESHES))('on a mesh that is %s', (name, mesh) => {
  const tags = name === 'even' || name === 'unstructured' ? [] : ['long'];

  test('a barrier has its resistance, however the cells lie', { tags }, async () => {
    for (const seed of SEEDS) {
      const { define, R } = layer(seed);
      const askew = `map: [x + 0.2*sin(pi*x/L)*(y - L/2), y${name === 'solid' ? ', z' : ''}], box:`;
      const m = await last(`
define: { ${define} }
${seed < 2 ? mesh : mesh.replace('box:', askew)}
physics: { model: transport, diffusivity: "K/(1 + R/w*(abs(x/L - c) < w/2))" }
boundaries: { xmin: { value: 0 }, xmax: { value: 1 } }
monitors: { m: { mean: L*dudx, on: xmin } }`);
      expect(Math.abs(m * (1 + R) - 1)).toBeLessThan(name === 'adapted' ? 0.03 : 1e-3);
    }
  });

  test('a sheet carries its flux along itself', { tags }, async () => {
    for (const seed of SEEDS) {
      const m = await last(`
define: { ${layer(seed).define}, k: "K*(1 + R/w*${seed < 2 ? '(abs(y/L - c) < w/2)' : 'exp(-pi*((y/L - c)/w)^2)'})" }
${mesh}
physics: { model: transport, diffusivity: k }
boundaries: { xmin: { flux: k/L }, xmax: { value: 0 } }
monitors: { m: { mean: 2*u } }`);
      expect(Math.abs(m - 1)).toBeLessThan(0.03);
    }
  });
});

test('a round barrier does not leak, however tight', async () => {
  for (const seed of SEEDS) {
    const { define, c, w } = layer(seed);
    const tightness = 100 ** seed;
    const m = await last(`
define: { ${define}, r: "hypot(x, y)/L" }
mesh: { ball: { center: [0, 0], radius: L, size: L/${CELLS} } }
physics: { model: transport, source: K/L^2*(r < 0.2), diffusivity: "K/(1 + ${tightness}/w*(abs(r - c) < w/2))" }
boundaries: { circle: { value: 0 } }
monitors: { m: { max: u } }`);
    const exact = 0.01 + 0.02 * (Math.log(5) + (tightness / w) * Math.log((2 * c + w) / (2 * c - w)));
    expect(Math.abs(m / exact - 1)).toBeLessThan(0.02);
  }
});

test('all the heat of a small conductor goes through its coating', async () => {
  for (const seed of SEEDS) {
    const { define, c, w, R } = layer(seed);
    const [a, d] = [c / 2, w / 10];
    const m = await last(`
define: { ${define}, r: "hypot(x, y)/L" }
mesh: { ball: { center: [0, 0], radius: L, size: L/${CELLS} } }
physics: { model: transport, source: K/L^2*(r < ${a}), diffusivity: "K*if(r < ${a}, 300, if(r < ${a + d}, ${d}/R, 1))" }
boundaries: { circle: { value: 0 } }
monitors: { m: { max: u } }`);
    const exact = (a * a * (1 / 600 + (R / d) * Math.log1p(d / a) - Math.log(a + d))) / 2;
    expect(Math.abs(m / exact - 1)).toBeLessThan(0.03);
  }
});

test('a laminate finer than the mesh has its harmonic mean across, and its arithmetic mean along', async () => {
  for (const [axis, mean] of Object.entries({ x: 2 / 1.01, y: 50.5 })) {
    const m = await last(`
define: { L: 1 }
${MESHES.even}
physics: { model: transport, diffusivity: "if(mod(${axis}, 0.02) < 0.01, 1, 100)" }
boundaries: { xmin: { flux: 1 }, xmax: { value: 0 } }
monitors: { m: { mean: 2*u } }`);
    expect(Math.abs(m * mean - 1)).toBeLessThan(0.02);
  }
});

describe.each(['ale', 'spacetime'])('with the scheme %s', (scheme) => {
  const tags = scheme === 'ale' ? [] : ['long'];

  test('nothing passes a perfect insulator', { tags }, async () => {
    for (const seed of SEEDS) {
      const m = await last(`
define: { ${layer(seed).define} }
${MESHES.unstructured}
physics: { model: transport, diffusivity: "L^2*(abs(x/L - c) > w/2)" }
boundaries: { xmin: { value: 1 } }
time: { end: 2, scheme: ${scheme} }
monitors: { m: { mean: abs(u), on: xmax } }`);
      // A slab's cells have mass across it, which cannot be lumped.
      expect(m).toBeLessThan(scheme === 'ale' ? 1e-4 : 0.01);
    }
  });

  test('a thin slow layer passes a wave on as a spring does', { tags }, async () => {
    for (const seed of [0, 1]) {
      const m = await last(`
define: { ${layer(seed).define} }
mesh: { box: { max: [L, L/10], size: L/40 } }
physics: { model: wave, speed: "L*if(abs(x/L - c) < 5e-5, 0.01, 1)" }
boundaries: { xmin: { value: t }, xmax: { type: absorbing } }
time: { end: 1.7, scheme: ${scheme} }
monitors: { m: { mean: u, on: xmax } }`);
      // The rate behind it rises as 1 - exp(-2 (t - 1)).
      expect(Math.abs(m / (0.7 + Math.expm1(-1.4) / 2) - 1)).toBeLessThan(0.05);
    }
  });
});

test('a thin film lubricates a shear flow, at the wall and within', async () => {
  for (const seed of SEEDS) {
    const { define, R } = layer(seed);
    const [height, mesh] = seed < 2 ? ['c', 'even'] : ['w/2', 'unstructured'];
    const m = await last(`
define: { ${define} }
${MESHES[mesh].replace('box:', 'periodic: [x], box:')}
physics: { model: flow, density: K/L, viscosity: "K/(1 + R/w*(abs(y/L - ${height}) < w/2))" }
boundaries: { ymax: { velocity: [1, 0] } }
monitors: { m: { mean: L*dvxdy, on: ymax } }`);
    expect(Math.abs(m * (1 + R) - 1)).toBeLessThan(0.03);
  }
});
