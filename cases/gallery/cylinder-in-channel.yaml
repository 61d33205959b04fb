version: 1
title: Steady flow past a cylinder in a channel at Re 20 (Schäfer and Turek's 2D-1)
mesh:
  box: { max: [2.2, 0.41], size: 0.03 }
  holes:
    cylinder: { ball: { center: [0.2, 0.2], radius: 0.05 } }
physics: { model: flow, viscosity: 0.001 }
boundaries:
  xmin: { velocity: [1.2*y*(0.41 - y)/0.41^2, 0] }
  xmax: { type: outflow }
adapt: { field: [velocity, pressure], vertices: 12000 }
monitors:
  pull: { force: x, on: cylinder }
  push: { force: y, on: cylinder }
  drag: { formula: 500*pull }
  lift: { formula: 500*push }
  front: { probe: pressure, at: [0.15, 0.2] }
  back: { probe: pressure, at: [0.25, 0.2] }
  difference: { formula: front - back }
expect:
  drag: { near: 5.57954, within: 0.018% }
  lift: { near: 0.0106189, within: 5% }
  difference: { near: 0.117520, within: 0.4% } # meshes as good are off by 0.1 to 0.3%
