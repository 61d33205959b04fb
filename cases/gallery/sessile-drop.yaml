version: 1
title: A hemisphere spreads into a spherical cap that meets the floor at 60 degrees
define:
  angle: pi/3
  radius: (2/(2 - 3*cos(angle) + cos(angle)^3))^(1/3) # of the cap with the volume of a unit hemisphere
mesh:
  box: { max: [1, 1], cells: 12 }
  map: ["x*max(x, y)/max(hypot(x, y), 1e-12)", "y*max(x, y)/max(hypot(x, y), 1e-12)"]
  axisymmetric: true
physics: { model: flow, viscosity: 0.5, surfaceTension: 1 }
boundaries:
  xmin: { type: slip, contactAngle: 60 }
  ymin: { type: axis }
  default: { type: free-surface }
time: { end: 12 }
adapt: { size: 0.08 }
output: { every: 0.5 }
monitors:
  height: { max: x }
  foot: { max: y, on: xmin }
expect:
  height: { near: radius*(1 - cos(angle)), within: 0.5% }
  foot: { near: radius*sin(angle), within: 0.12% }
