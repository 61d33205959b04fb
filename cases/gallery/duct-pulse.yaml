version: 1
title: A pulse spreads as it is carried down a half-round duct, given as a surface
define:
  kappa: 0.01
  pulse: exp(-(x - 0.5 - t)^2/(4*kappa*(1 + t)))/sqrt(1 + t)
mesh:
  surface: duct-pulse.obj # beside this file
  size: 0.15
  patches: { inlet: nx < -0.9, outlet: nx > 0.9, floor: nz < -0.9, roof: nz > 0.1 }
physics:
  model: transport
  velocity: [1, 0, 0]
  diffusivity: kappa
initial: { u: pulse }
exact: { u: pulse }
boundaries:
  inlet: { value: pulse }
time: { end: 0.5 }
adapt: { field: u, vertices: 1200 }
monitors:
  level: { mean: u }
expect:
  relativeError: { over: max, below: 0.02 }
  level: { near: sqrt(pi*kappa), within: 0.5% }
  volume: { near: pi/4, within: 1% }
