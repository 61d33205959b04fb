import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PUFF = `
physics: { model: transport, velocity: [1, 0.2], diffusivity: 0.002 }
initial: { u: exp(-((x - 0.3)^2 + (y - 0.4)^2)/0.02) }
monitors: { mass: { integral: u }, dose: { timeIntegral: seen*t }, seen: { probe: u, at: [0.5, 0.5] } }`;
const SQUARE = 'mesh: { box: { max: [1, 1], cells: 10 } }';
const BENDING = 'motion: { ymax: { velocity: [0, -0.5*x^2] } }';

/** Small runs that between them use every part that remembers something. */
export const RESUMABLE = {
  transport: `${SQUARE}${PUFF}\n${BENDING}\ntime: { end: 0.5 }\nadapt: { vertices: 300 }\noutput: { boundary: true }`,
  flow: `
mesh: { ball: { center: [0, 0], radius: 1 }, size: 0.25, map: [1.3*x, y/1.3] }
physics: { model: flow, viscosity: 0.02, surfaceTension: 1 }
boundaries: { default: { type: free-surface } }
time: { end: 1.5 }
adapt: { size: 0.25, curvature: 0.2, interval: 0.4 }
monitors: { width: { max: x }, pull: { force: x, on: circle } }`,
  'a flow whose terms use its fields': `
mesh: { box: { max: [1, 0.5], cells: [6, 3] }, map: [x, y*(1 + 0.05*cos(pi*x))] }
physics: { model: flow, viscosity: 0.01*exp(-u), gravity: [0, -1], force: [-speed*vx, -speed*vy], scalar: { diffusivity: 0.1*u } }
boundaries: { ymax: { type: free-surface, pressure: 0.01*nx + 0.1*vy, flux: -0.1*u^4 }, default: { type: slip } }
initial: { u: 1 + x }
time: { end: 1, step: 0.07 }`,
  slabs: `${SQUARE}${PUFF}\n${BENDING}\ntime: { end: 0.5, scheme: spacetime, slab: 0.13, step: 0.02 }\nadapt: { vertices: 250, estimator: residual }`,
  tolerance: `${SQUARE}${PUFF}\ntime: { end: 0.3 }\nadapt: { estimator: gradient, tolerance: 0.2, by: both }`,
  equations: `
mesh: { ball: { center: [0, 0], radius: 1 }, size: 0.4 }
physics:
  model: equations
  degree: 2
  fields: { u: scalar, w: scalar, s: { on: circle }, c: constant }
  equations: { u: "dt(u) + u*dudx = div(grad(w))/50", w: w = u + c, s: dt(s) = u - s, c: c = u^2 }
initial: { u: exp(-8*(x^2 + y^2)) }
motion: { circle: { velocity: [0.3*x, 0] } }
time: { end: 0.3, tolerance: 0.01 }
adapt: { vertices: 60, interval: 0.1 }`,
  'a front in linear equations': `${SQUARE}
physics: { model: equations, fields: { u: scalar }, equations: { u: "dt(u) + dot([1, 0.2], grad(u)) = 0" } }
initial: { u: x < 0.3 }
boundaries: { xmin: { value: 1 }, ymin: { value: x < 0.3 + t } }
time: { end: 0.5, tolerance: 0.01 }`,
  'equations that stiffen, until they take complete factors': `
mesh: { box: { max: [1, 1], cells: 40 } }
physics:
  model: equations
  fields: { u: scalar, v: scalar }
  equations: { u: "dt(u) = div(10^(8*t - 5)*grad(u)) + v", v: "dt(v) = div(1e-3*grad(v)) - u" }
initial: { u: cos(3*x), v: x*y }
time: { end: 1.2 }`,
  'r-adaptation': `${SQUARE}${PUFF}\n${BENDING}\ntime: { end: 0.3 }\nadapt: { field: u, by: motion }\noutput: { every: 0.1 }`,
  'repairs alone': `
mesh: { ball: { center: [0, 0], radius: 1 }, size: 0.2, holes: { rotor: { box: { min: [-0.4, -0.1], max: [0.4, 0.1] } } } }
motion: { rotor: { velocity: [-y, x] } }
time: { end: 3 }`,
  'a layer on a wall that bends': `
mesh: { box: { max: [1, 1], cells: [8, 10] }, map: [x, (exp(6*y) - 1)/(exp(6) - 1)] }
motion: { ymin: { velocity: [0, 0.85*sin(pi*x)^2] } }
time: { end: 1 }`,
  'a float that heaves': `
mesh: { box: { min: [0, -2], max: [2.5, 0], size: 0.3 }, holes: { body: { ball: { center: [0, 0], radius: 1 } } } }
physics: { model: flow, viscosity: 0.05, gravity: [0, -1] }
boundaries: { ymax: { type: free-surface }, default: { type: slip } }
motion: { body: { velocity: [0, -0.15] } }
time: { end: 2.5 }`,
  'a wave in 3D': `
mesh: { box: { max: [1, 1, 1], cells: 4 }, periodic: y }
physics: { model: wave }
initial: { u: exp(-10*(x^2 + z^2)) }
motion: { xmax: { velocity: [-0.3*z, 0, 0] } }
boundaries: { zmax: { type: absorbing } }
time: { end: 0.3 }
adapt: { vertices: 250 }`,
  'sloshing with a dye': `
mesh: { box: { max: [1, 0.5], cells: [10, 5] }, map: [x, y*(1 + 0.2*cos(pi*x))] }
physics: { model: flow, viscosity: 0.01, gravity: [0, -1 + 0.1*u], surfaceTension: 0.01, scalar: { diffusivity: 0.01 } }
initial: { u: x }
boundaries: { ymax: { type: free-surface }, default: { type: slip } }
time: { end: 1 }`,
  'a drop that lands beside a pool, and merges with it': `
mesh: { box: { max: [3, 2], size: 0.25 } }
physics: { model: flow, viscosity: 0.05, gravity: [0, -1], fill: "hypot(x - 1.9, y - 0.7) < 0.5 or hypot(x, y) < 0.9" }
boundaries: { default: { type: slip } }
time: { end: 1.6 }`,
  'a 3D drop': `
mesh: { ball: { center: [0, 0, 0], radius: 1 }, size: 0.5, map: [1.2*x, y, z] }
physics: { model: flow, viscosity: 0.1, surfaceTension: 1 }
boundaries: { default: { type: free-surface } }
time: { end: 0.3 }`,
};

/** All of a run's files that hold no seconds, by name. */
export function resultsIn(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => /\.(vtu|pvd|mesh|sol|csv|tmp)$/.test(name));
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
}

/** The names of the files in which two runs differ. */
export function differencesBetween(one, other) {
  const [first, second] = [resultsIn(one), resultsIn(other)];
  return Object.keys({ ...first, ...second }).filter((name) => first[name] !== second[name]);
}
