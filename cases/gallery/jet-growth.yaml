version: 1
title: A small wave grows on a viscous jet
define:
  k: 0.628
  speed: 1e-4*0.3/besselI(1, k)
mesh:
  box: { max: [pi/k, 1], cells: [50, 10] }
  map: [x, y*(1 + 1e-4*cos(k*x))]
  axisymmetric: true
physics: { model: flow, viscosity: 238.34^-0.5, surfaceTension: 1 }
initial:
  velocity:
    - -speed*besselI(0, k*y)*sin(k*x)
    - speed*besselI(1, k*y)*cos(k*x)
boundaries:
  ymax: { type: free-surface }
  ymin: { type: axis }
  default: { type: slip }
time: { end: 14 }
monitors:
  neck: { min: y, on: ymax }
  bulge: { max: y }
  wave: { formula: bulge - neck }
expect:
  wave: { over: growth, from: 8, near: 0.302577, within: 0.1% } # exact linear theory
