version: 1
title: A drop in 3D swings between long and flat, and viscosity damps it
mesh:
  ball: { center: [0, 0, 0], radius: 1, size: 0.12 }
  map: [1.02*x, y/sqrt(1.02), z/sqrt(1.02)]
physics: { model: flow, viscosity: 0.05, surfaceTension: 1 }
boundaries:
  default: { type: free-surface }
time: { end: 7 }
adapt: { size: 0.12 }
output: { every: 0.1 }
monitors:
  elongation: { integral: 2*x^2 - y^2 - z^2 }
expect: # from the exact linear theory of a viscous drop's second mode
  elongation: [{ over: frequency, near: 2.798522, within: 0.9% }, { over: decay, near: 0.218735, within: 2.4% }]
  volumeDrift: { over: max, below: 1e-14 }
