version: 1
title: Surface tension pinches a round jet in 3D, on half a wavelength
define:
  k: 0.628
  speed: 0.02*0.3375/besselI(1, k) # Rayleigh's growing mode
  r: max(hypot(y, z), 1e-9)
mesh:
  box: { max: [pi/k, 1], size: 0.25 }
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
time: { end: 20, stopWhen: neck < 0.05 }
adapt: { size: 0.25, curvature: 0.4 }
output: { every: 0.25 }
monitors:
  neck: { min: r, on: ymax }
expect:
  time: { near: 12.33, within: 1.5% } # as about the axis; Dai and Schmidt (2005) find 13.01
  volumeDrift: { over: max, below: 1e-14 }
