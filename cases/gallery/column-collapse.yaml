version: 1
title: A column of water collapses on a dry floor (Martin and Moyce)
define: { a: 0.05715, g: 9.81, unit: sqrt(a/(2*g)) }
mesh: { box: { max: [7*a, 2.5*a], size: a/16 } }
physics: { model: flow, density: 1000, viscosity: 1e-3, gravity: [0, -g], fill: x < a and y < 2*a }
boundaries: { xmin: { type: slip } }
time: { end: 4.03*unit }
monitors:
  front: { max: x/a }
expect: # up to a fifth ahead of their measurements, whose gate delays the start
  front:
    - { to: 1.22*unit, near: 1.1*1.47, within: 0.147 }
    - { to: 2.00*unit, near: 1.1*2.29, within: 0.229 }
    - { to: 2.55*unit, near: 1.1*3.00, within: 0.300 }
    - { to: 3.35*unit, near: 1.1*4.13, within: 0.413 }
    - { near: 1.1*4.94, within: 0.494 }
