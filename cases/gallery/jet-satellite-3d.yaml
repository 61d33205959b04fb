version: 1
title: A round jet in 3D breaks into a main drop and a satellite
define:
  h: 0.24
  k: 0.628
  speed: 0.02*0.3375/besselI(1, k) # Rayleigh's growing mode
  r: max(hypot(y, z), 1e-9)
mesh:
  box: { max: [pi/k, 1], size: h }
  revolve: 360
  map: [x, y*(1 + 0.02*cos(k*x)), z*(1 + 0.02*cos(k*x))]
physics: { model: flow, viscosity: 238.34^-0.5, surfaceTension: 1 }
initial:
  velocity:
    - -speed*besselI(0, k*r)*sin(k*x)
    - speed*besselI(1, k*r)*cos(k*x)*y/r
    - speed*besselI(1, k*r)*cos(k*x)*z/r
boundaries:
  ymax: { type: free-surface }
  default: { type: slip }
time: { end: 14 }
adapt: { size: h, curvature: 2*h }
output: { every: 0.25 }
monitors:
  satellite: { integral: x > 3 }
expect:
  pieces: [{ to: 11.5, over: max, below: 1.5 }, { above: 1.5 }]
  satellite: { near: 0.576, within: 10% } # as about the axis
  volumeDrift: { over: max, below: 1e-9 }
