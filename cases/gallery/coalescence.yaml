version: 1
title: Two cylinders touch and coalesce in creeping flow, on a quarter of the plane
define: { h: 0.08 }
mesh: { box: { max: [2.2, 1.6], size: h } }
physics:
  model: flow
  density: 1e-9
  viscosity: 1
  surfaceTension: 1
  fill: hypot(x - 1.0001, y) < 1
  cutoff: 3e-3
boundaries: { default: { type: slip } }
time: { end: 2 }
adapt: { size: h, curvature: 1.5*h }
output: { every: 0.25 }
monitors:
  neck: { max: y, on: xmin }
expect: # Hopper's exact solution
  neck:
    - { to: 0.5, near: 0.52887, within: 1% }
    - { to: 1, near: 0.82578, within: 1% }
    - { near: 1.14399, within: 1% }
