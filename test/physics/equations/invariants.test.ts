import { describe, expect, test } from 'vitest';
import { changes, monitorsOf, spread } from '../../cases/monitors.js';
import { seededRandom } from '../../random.js';

const MOVING = {
  plane:
    'mesh: { ball: { center: [0, 0], radius: 1, size: 0.4 } }\nmotion: { default: { velocity: [x + y^2/3, -y/2] } }',
  ring: 'mesh: { axisymmetric: true, box: { max: [1, 1], cells: [3, 3] } }\nmotion: { default: { velocity: [x*(1 + y), y*(1 - x/2)] } }',
  solid: 'mesh: { box: { max: [1, 1, 1], cells: [2, 2, 2] } }\nmotion: { default: { velocity: [x + y*z/3, y, z/2] } }',
};

describe.each(Object.keys(MOVING).flatMap((name) => [1, 2].map((degree) => [name, degree])))(
  'on a moving %s mesh at degree %i',
  (name, degree) => {
    const diffusing = (rest) => `${MOVING[name]}
physics: { model: equations, degree: ${degree}, fields: { u: scalar }, equations: { u: dt(u) = div(grad(u))/100 } }
time: { end: 0.2, step: 0.1 }
monitors: { low: { min: u }, high: { max: u } }
${rest}`;

    test('a constant stays constant', async () => {
      const { low, high } = await monitorsOf(diffusing('initial: { u: 3 }'));
      expect(spread([...low, ...high])).toBeLessThan(1e-11);
    });
  },
);

describe.each([1, 2])('at degree %i, through remeshes', { tags: 'long' }, (degree) => {
  test('what a wall binds is what the bulk loses', async () => {
    const { total, vertices, bound } = await monitorsOf(`
define: { binding: 3*c*(1 - s) - s }
mesh: { box: { max: [2, 1], cells: [8, 4] } }
physics:
  model: equations
  degree: ${degree}
  fields: { c: scalar, s: { on: ymin } }
  equations: { c: dt(c) = div(grad(c)), s: dt(s) = 0.1*div(grad(s)) + binding }
initial: { c: 1 + x }
boundaries: { ymin: { flux: { c: -binding } } }
time: { end: 0.4 }
adapt: { field: [c, s], vertices: 150, interval: 0.1 }
monitors: { free: { integral: c }, bound: { integral: s, on: ymin }, total: { formula: free + bound } }`);
    expect(changes(vertices)).toBeGreaterThan(1);
    expect(bound.at(-1)).toBeGreaterThan(0.5);
    expect(spread(total)).toBeLessThan(1e-10);
  });

  test('a periodic wave keeps its mass', async () => {
    const { mass, vertices, relativeError } = await monitorsOf(`
define: { w: "exp(3*sin(2*pi*(x - t)))*(2 + cos(2*pi*(y - t/2)))" }
mesh: { box: { max: [1, 1], cells: [12, 12] }, periodic: [x, y] }
physics: { model: equations, degree: ${degree}, fields: { u: scalar }, equations: { u: "dt(u) + div([1, 0.5]*u) = 0" } }
initial: { u: w }
exact: { u: w }
time: { end: 0.4 }
adapt: { vertices: 250 }
monitors: { mass: { integral: u } }`);
    expect(changes(vertices)).toBeGreaterThan(0);
    expect(spread(mass) / mass[0]).toBeLessThan(1e-12);
    expect(relativeError.at(-1)).toBeLessThan([0, 0.05, 0.004][degree]);
  });
});

test('results depend on no unit, offset or sign of the equations', { tags: 'long' }, async () => {
  const random = seededRandom(5);
  const run = async ([length, time, a, b, first, second], offset) => {
    const { mode } = await monitorsOf(`
define: { L: ${length}, T: ${time}, A: (a - ${offset})/${a}, B: b/${b} }
mesh: { box: { max: [L, L/2], cells: [10, 5] } }
physics:
  model: equations
  fields: { a: scalar, b: scalar }
  equations:
    a: ${first}*(T*dt(A) + dot([L, 0], grad(A)) - div(L^2*grad(A))/50 + A*B) = 0
    b: 0 = ${second}*(B - div(L^2*grad(B))/10 - A^2)
initial: { a: ${offset} + ${a}*(1 + cos(pi*x/L)) }
time: { end: T/2 }
monitors: { mode: { mean: A*B } }`);
    return mode.at(-1);
  };
  const plain = await run([1, 1, 1, 1, 1, 1], 0);
  for (let seed = 0; seed < 4; seed++) {
    const units = [0, 0, 0, 0, 1, 1].map(
      (isSigned) => 10 ** Math.round(24 * random() - 12) * (isSigned && random() < 0.5 ? -1 : 1),
    );
    expect(await run(units, units[2] * [0, 1e6][seed % 2]), `${units}`).toBeCloseTo(plain, 4);
  }
});

test.each([1, 2])(
  "a dam break of shallow water has Stoker's plateau, and a bore without ripples, at degree %i",
  { tags: 'long' },
  async (degree) => {
    const { plateau, high, low } = await monitorsOf(`
mesh: { box: { min: [-30, 0], max: [30, 2], cells: [${60 / degree}, ${2 / degree}] } }
physics:
  model: equations
  degree: ${degree}
  fields: { h: scalar, q: vector }
  equations: { h: dt(h) + div(q) = 0, q: "dt(q) + div(outer(q, q)/h + 9.81*h^2/2*I) = 0" }
initial: { h: "if(x < 0, 2, 1)" }
boundaries: { ymin: { value: { q: [null, 0] } }, ymax: { value: { q: [null, 0] } }, default: { value: { q: 0 } } }
time: { end: 4, tolerance: 0.01 }
monitors: { high: { max: h }, low: { min: h }, plateau: { probe: h, at: [4, 1] } }`);
    expect(plateau.at(-1)).toBeCloseTo(1.4538, 1.7);
    expect(high.at(-1)).toBeLessThan(2.02);
    expect(low.at(-1)).toBeGreaterThan(0.98);
  },
);

test('a source far narrower than a cell, and far shorter than a step, is delivered', async () => {
  const { mass } = await monitorsOf(`
define: { spot: exp(-((x - 410)^2 + (y - 530)^2)/0.01^2)/(pi*0.01^2) }
mesh: { box: { max: [1000, 1000], cells: [6, 6] } }
physics: { model: equations, fields: { u: scalar }, equations: { u: dt(u) = div((0.1 + u)*grad(u)) + spot*(t > 30000 and t < 30300)/300 } }
time: { end: 86400 }
monitors: { mass: { integral: u } }`);
  expect(mass.at(-1)).toBeCloseTo(1, 2);
});

test.each(['c*(1 - c)', 'c*(1 - c)^4', 'c^2 - c', 'c - 1', 'sin(pi*c)', 'c*(2 - c)'])(
  'a closed vessel keeps what settles in it with the flux %s',
  async (flux) => {
    const random = seededRandom(flux.length);
    const { mass } = await monitorsOf(`
mesh: { box: { max: [1, 1], cells: [6, 6] } }
physics:
  model: equations
  fields: { c: scalar }
  equations: { c: "dt(c) = div(1e-3*grad(c) + [${random()}, 1]*(${flux}))" }
initial: { c: ${0.1 + 0.3 * random()} + x/10 }
time: { end: 0.1 }
monitors: { mass: { integral: c } }`);
    expect(spread(mass)).toBeLessThan(1e-12);
  },
);

test.each([
  ['a drum', 'ball: { center: [0, 0], radius: 1, size: 0.4 }', 2],
  [
    'a box with a hole',
    'box: { max: [2, 2] }, holes: { hole: { ball: { center: [1, 1], radius: 0.4 } } }, size: 0.3',
    2,
  ],
  ['a ball', 'ball: { center: [0, 0, 0], radius: 1, size: 1.5 }', 3],
])('water stays at rest in %s, whose cells are curved', { tags: 'long' }, async (name, mesh, dim) => {
  const random = seededRandom(name.length);
  const vector = (entry) => `[${Array.from({ length: dim }, entry)}]`;
  const { speed } = await monitorsOf(`
mesh: { ${mesh} }
physics:
  model: equations
  fields: { v: vector, p: scalar }
  equations: { v: "div(1e-3*grad(v) - p*I) + ${vector(() => 1e4 * random())} = 0", p: div(v) = 0 }
boundaries: { default: { value: { v: ${vector(() => 0)} } } }
monitors: { speed: { max: norm(v) } }`);
  expect(speed.at(-1)).toBeLessThan(1e-6);
});
