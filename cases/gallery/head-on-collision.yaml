version: 1
title: Two drops collide head on and flatten, at We 61.4 and Re 296.5
define:
  speed: sqrt(61.4/8)
  viscosity: 4*speed/296.5
  bridge: 0.2 # the radius over which they touch at first
  centre: sqrt(1 - bridge^2)
  strain: 2*(dvxdx^2 + dvydy^2 + (vy/y)^2) + (dvxdy + dvydx)^2
mesh:
  outline:
    - [0, 0]
    - { to: [centre + 1, 0], name: axis }
    - { to: [0, bridge], through: [centre, 1], name: surface }
    - { to: [0, 0], name: middle }
  size: 0.03
  axisymmetric: true
physics: { model: flow, viscosity: viscosity, surfaceTension: 1 }
initial: { velocity: [-speed, 0] }
boundaries:
  axis: { type: axis }
  middle: { type: slip }
  surface: { type: free-surface }
time: { end: 1.1 }
adapt: { size: 0.04, curvature: 0.2, minSize: 0.004 }
output: { every: 0.05 }
monitors:
  kinetic: { integral: (vx^2 + vy^2)/2 }
  area: { integral: 1/(4*pi), on: surface }
  power: { integral: viscosity*strain/(pi*speed^2) }
  dissipation: { timeIntegral: power }
expect:
  area:
    - { over: max, near: 1.503, within: 0.5% } # on a mesh twice as fine; Dai and Schmidt (2005) find 1.407
    - { over: timeOfMax, near: 1.05, within: 0.025 } # to a step, since the peak is flat
  dissipation: { to: 1.05, near: 0.364, within: 1.5% } # theirs, by the time of the largest area
  volumeDrift: { over: max, below: 1e-14 }
