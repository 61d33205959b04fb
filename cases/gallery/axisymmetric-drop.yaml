version: 1
title: The oscillating drop about its axis, on a quarter of its section
define:
  viscosity: 0.05
  round: max(x, y)/max(hypot(x, y), 1e-12) # takes the square to a quarter disk
mesh:
  box: { max: [1, 1], cells: 20 }
  map: [1.005*x*round, y*round/sqrt(1.005)]
  axisymmetric: true
physics: { model: flow, viscosity: viscosity, surfaceTension: 1 }
boundaries:
  xmin: { type: slip }
  ymin: { type: axis }
  default: { type: free-surface }
time: { end: 7 }
monitors:
  elongation: { integral: 2*x^2 - y^2 }
expect: # from the exact linear theory of a viscous drop's second mode
  elongation: [{ over: frequency, near: 2.798522, within: 0.02% }, { over: decay, near: 0.218735, within: 0.25% }]
  volumeDrift: { over: max, below: 1e-14 }
