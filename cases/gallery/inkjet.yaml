version: 1
title: A pulse throws a drop of ink from a nozzle, and its tail leaves a satellite
define:
  R: 10e-6
  pulse: 8e-6
  speed: if(t < pulse, 12*sin(pi*t/pulse), if(t < 1.5*pulse, -6*sin(2*pi*(t - pulse)/pulse), 0))
mesh:
  outline:
    - [-5*R, 0]
    - { to: [0, 0], name: axis }
    - { to: [0, R], name: surface }
    - { to: [-5*R, R], name: pipe }
    - { to: [-5*R, 0], name: inlet }
  size: R/5
  axisymmetric: true
physics: { model: flow, density: 1000, viscosity: 0.01, surfaceTension: 0.04 }
boundaries:
  surface: { type: free-surface }
  inlet: { velocity: [2*speed*(1 - y^2/R^2), 0] }
time: { end: 80e-6 }
adapt: { size: R/4, curvature: 0.35 }
output: { every: 1e-6 }
monitors:
  attached: { timeIntegral: pieces < 1.5 }
  flight: { max: x/R }
expect:
  pieces: [{ to: 20e-6, over: max, below: 1.5 }, { above: 2.5 }] # the nozzle, the drop and a satellite at least
  volume: { near: pi*R^2*(5*R + 18*pulse/pi), within: 2% } # what the pulse has brought
