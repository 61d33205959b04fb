version: 1
title: Water sloshes in a deep tank, and viscosity damps it
mesh:
  box: { min: [0, -2], max: [1, 0], cells: [24, 48] }
  map: [x, y + 0.01*cos(pi*x)*(1 + y/2)]
physics: { model: flow, viscosity: 0.005, gravity: [0, -1] }
boundaries:
  ymax: { type: free-surface }
  default: { type: slip }
time: { end: 15 }
adapt: { field: velocity, vertices: 1500 }
output: { every: 0.1 }
monitors:
  height: { max: y, on: xmin }
expect: # from the exact dispersion relation of small viscous waves
  height: [{ over: frequency, near: 1.760972, within: 0.05% }, { over: decay, near: 0.086888, within: 1.2% }]
  volumeDrift: { over: max, below: 1e-14 }
