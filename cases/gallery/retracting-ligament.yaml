version: 1
title: Surface tension draws a ligament into a drop, at an Ohnesorge number of 0.2
define:
  half: 4 # of the cylinder's length, between its round ends
  radius: (1 + 1.5*half)^(1/3) # of the drop with its volume
mesh:
  outline:
    - [0, 0]
    - { to: [half + 1, 0], name: axis }
    - { to: [half, 1], center: [half, 0], name: surface }
    - { to: [0, 1], name: surface }
    - { to: [0, 0], name: middle }
  size: 0.1
  axisymmetric: true
physics: { model: flow, viscosity: 0.2, surfaceTension: 1 }
boundaries:
  axis: { type: axis }
  middle: { type: slip }
  surface: { type: free-surface }
time: { end: 30 }
adapt: { size: 0.12 }
output: { every: 0.5 }
monitors:
  tip: { max: x }
  inside: { mean: pressure }
expect:
  tip: { near: radius, within: 0.3% }
  inside: { near: 2/radius, within: 0.12% }
  volumeDrift: { over: max, below: 1e-14 }
