version: 1
title: A vortex winds a front into a spiral while two walls close in
define:
  r: max(sqrt(x^2 + y^2), 1e-9)
  spin: 1.5*sqrt(3) * tanh(r) / (r*cosh(r)^2) # the fastest ring has speed 1
  spiral: tanh((y*cos(spin*t) - x*sin(spin*t)) / 0.25) # each ring turns rigidly, so this is exact
mesh:
  box: { min: [-4, -2.5], max: [4, 2.5], cells: [48, 30] }
physics:
  model: transport
  velocity: [-spin*y, spin*x]
motion:
  xmin: { velocity: [0.25, 0] }
  xmax: { velocity: [-0.25, 0] }
initial: { u: spiral }
exact: { u: spiral }
boundaries:
  default: { value: spiral }
time: { end: 4, tolerance: 0.005 }
adapt: { field: u, vertices: 2500 }
output: { every: 0.1 }
expect:
  relativeError: { over: max, below: 0.01 }
  volume: { near: 30, within: 3e-13 }
