version: 1
title: A tap sheds one drop after another, and they leave through an outflow
define: { h: 0.3, inflow: 0.1 }
mesh:
  outline:
    - [-1, 0]
    - { to: [12, 0], name: axis }
    - { to: [12, 2.5], name: drain }
    - { to: [0, 2.5], name: casing }
    - { to: [0, 1], name: casing }
    - { to: [-1, 1], name: pipe }
    - { to: [-1, 0], name: inlet }
  size: h
  axisymmetric: true
physics:
  model: flow
  viscosity: 0.13
  surfaceTension: 1
  gravity: [0.47, 0]
  fill: x < 0 or hypot(x, y) < 1
boundaries:
  inlet: { velocity: [2*inflow*(1 - y^2), 0] }
  casing: { type: wall, contactAngle: 150 } # which pins the surface on the rim of the pipe
  drain: { type: outflow }
time: { end: 370 }
adapt: { size: h, curvature: 1.5*h }
output: { every: 2 }
monitors:
  shed: { formula: pi*inflow*t + 5*pi/3 - volume }
expect:
  shed: { above: 100 } # ten drops
