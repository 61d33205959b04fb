version: 1
title: A plume from a stack drifts over the saddle between two hills
define:
  width: 70
  emission: 100 # per second
  stack: exp(-((x - 500)^2 + (y - 950)^2 + (z - 340)^2)/width^2)/(pi^1.5*width^3)
mesh:
  terrain: { file: hill-plume.asc, top: 1000, tolerance: 5, groundSize: 200 } # the grid lies beside this file
physics:
  model: transport
  velocity: [5, 0, 0.3]
  diffusivity: 40
  source: emission*stack
boundaries:
  xmin: { value: 0 }
time: { end: 300 }
adapt: { field: u, vertices: 2000 }
monitors:
  airborne: { integral: u }
  # The wind is given, and does not flow round the hills, so it carries some of the plume through the ground.
  loss: { integral: u*(5*nx + 0.3*nz), on: ground }
  lost: { timeIntegral: loss }
  total: { formula: airborne + lost }
expect:
  total: { near: emission*300, within: 0.05% }
  volumeDrift: { over: max, below: 1e-14 }
