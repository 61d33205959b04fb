version: 1
title: A mesh made for one number, the flux into a wall, leaves the layer on the other wall alone
define:
  kappa: 0.01
  layers: (1 - exp((x - 1)/kappa)) * (1 - exp((y - 1)/kappa))
mesh:
  box: { min: [0, 0], max: [1, 1], cells: [20, 20] }
physics:
  model: transport
  velocity: [1, 1]
  diffusivity: kappa
boundaries:
  default: { value: layers }
adapt: { estimator: goal, monitor: wallFlux, vertices: 800 }
monitors:
  wallFlux: { integral: -kappa*dudn, on: xmax }
expect:
  wallFlux: { near: 1 - kappa, within: 0.06% } # meshes as good are off by 0.002 to 0.03%, as errors cancel
  estimatedError: { below: 0.003 }
