version: 1
title: A heavy fluid sinks into a light one, on half a wavelength
define:
  k: pi
  tension: 0.05
  # Rayleigh's inviscid rate, for layers of depth 1
  growth: sqrt(((3 - 1)*k - tension*k^3)*tanh(k)/(3 + 1))
mesh:
  box: { min: [0, -1], max: [1, 1], size: 0.01 + 0.15*abs(y) }
  regions:
    heavy: { box: { min: [-1, 0], max: [2, 2] } }
  map: [x, y + 1e-4*cos(k*x)*(1 - y^2)]
physics:
  model: flow
  density: { heavy: 3, default: 1 }
  viscosity: 1e-6
  surfaceTension: tension
  gravity: [0, -1]
boundaries:
  heavy: { type: interface }
  default: { type: slip }
time: { end: 5 }
output: { every: 0.1 }
monitors:
  wave: { max: y, on: { patch: heavy } }
expect:
  wave: { over: growth, from: 3, near: growth, within: 1% }
