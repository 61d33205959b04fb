version: 1
title: The head-on collision in 3D, for one of the two drops
define:
  speed: sqrt(61.4/8)
  viscosity: 4*speed/296.5
  bridge: 0.2 # the radius over which they touch at first
  centre: sqrt(1 - bridge^2)
mesh:
  outline:
    - [0, 0]
    - [centre + 1, 0]
    - { to: [0, bridge], through: [centre, 1], name: surface }
    - { to: [0, 0], name: middle }
  revolve: 360
physics: { model: flow, viscosity: viscosity, surfaceTension: 1 }
initial: { velocity: [-speed, 0, 0] }
boundaries:
  middle: { type: slip }
  surface: { type: free-surface }
time: { end: 1.1 }
adapt: { size: 0.15, curvature: 0.5, minSize: 0.04, maxStretch: 1.5 }
output: { every: 0.05 }
monitors:
  area: { integral: 1/(4*pi), on: surface }
expect:
  area: { over: max, near: 1.503, within: 0.4% } # what head-on-collision converges to about the axis
  volumeDrift: { over: max, below: 1e-14 }
  minAngle: { over: min, above: 10 }
